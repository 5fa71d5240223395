-- Three transmitters in turn, the raised one last
local here = string.gsub(debug.getinfo(1, "S").source, "@", "")
dofile(here .. "\\bitoperations.lua")
_, fuse = ar1.ReadRegister(0xFFFFE214, 0, 31)
SAMPLES, LOOPS = 2 ^ 7, 32
if bit_rshift(bit_and(fuse, 0x03FC0000), 18) ~= 0x70 then SAMPLES = 64 end
if ar1.ChanNAdcConfig(1, 1, 1, 1, 1, 1, 1, 2, 1, 1) ~= 0 then return end
ar1.LVDSLaneConfig(0, 1, 1, 0, 0, 1, 0, 0)
ar1.ProfileConfig(0, 77, 20, 6, 40, 0, 0, 0, 0, 0, 0, 30, 1, SAMPLES, 5000, 0, 0, 30)
for chirp, on in ipairs({{1, 0, 0}, {0, 0, 1}, {0, 1, 0}}) do
    ar1.ChirpConfig(chirp - 1, chirp - 1, 0, 0, 0, 0, 0, unpack(on))
    WriteToLog(string.format("chirp %d\n", chirp), "green")
end
ar1.FrameConfig(0, 2, 3, LOOPS, 50, 0, 0, 1)
while true do
    ar1.StartFrame()
    RSTD.Sleep(1000)
end
