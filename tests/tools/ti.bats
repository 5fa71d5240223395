#!/usr/bin/env bats
# TI's configurations and captures. The samples are made and packed in NumPy, as the chips do it.
load ../support/common

setup_file() {
    export CFG=$ROOT/tests/fuzz/seeds/ti_cfg/three.cfg
    export JSON=$ROOT/tests/fuzz/seeds/ti_json/three.mmwave.json LUA=$ROOT/tests/fuzz/seeds/ti_lua/three.lua
}

# bats test_tags=quick
@test "a .cfg, a .mmwave.json and a .lua of one radar give the same, and tb-import needs no option" {
    suite_py check_three_configurations_agree
    tb-radar --board xwr1843 --config "$CFG" | tb-print | expect 'near(frequency_ghz, 77.564, 1e-9)' 'loops == 32' \
        'near(range_span_m, 24.983, 1e-3)' 'near(max_velocity_mps, 5.368, 1e-3)' 'near(max_unwrapped_mps, 16.105, 1e-3)'
    tb-radar --board xwr1843 --config "$CFG" --samples 64 --tx-order 0,2 | tb-print | expect 'samples == 64' 'transmitters == 2'
}

@test "a configuration's antennas, BPM, real samples, lanes and stored factors are honoured" {
    suite_py check_configuration_is_honoured
}

@test "an xWR1443's four lanes and a BGT60TR13C's real samples give their target" {
    suite_py check_four_lanes_and_real_samples
}

@test "captures are read as they are: split, cut short, with headers, with lost packets, or as a matrix" {
    suite_py check_captures_as_they_are
}

@test "a cascade's four files go with its script, which chirps from 11 down" {
    cat >cascade.lua <<'LUA'
for chip = 0, 3 do
    ar1.ChanNAdcConfig_mult(2 ^ chip, 1, 1, 1, 1, 1, 1, 1, 2, 1, 0, chip == 0 and 1 or 2)
    for chirp = 0, 11 do
        local on = {0, 0, 0}
        if math.floor((11 - chirp) / 3) == chip then on[(11 - chirp) % 3 + 1] = 1 end
        ar1.ChirpConfig_mult(2 ^ chip, chirp, chirp, 0, 0, 0, 0, 0, on[1], on[2], on[3])
    end
end
ar1.ProfileConfig_mult(15, 0, 77, 20, 6, 40, 0, 0, 0, 0, 0, 0, 30, 0, 128, 5000, 0, 0, 48)
ar1.FrameConfig_mult(1, 0, 11, 2, 16, 100, 0, 1)
LUA
    suite_py check_cascade
    tb-radar --board mmwcas --config cascade.lua >radar.tb
    refuses 2 '3 files do not share 16 receivers' tb-import slave?_0000_data.bin <radar.tb
    refuses 1 'must be of one length' tb-import master_0001_data.bin slave?_0000_data.bin <radar.tb
}

@test "the data tell of swapped I and Q, other lanes and another number of samples" {
    suite_py check_wrong_layouts_are_told
    tb-radar --board xwr1642 --frequency 77 --chirp-slope 30 --sample-rate 5000 --chirp-period 60 2>said >/dev/null
    grep -q -e '--frequency 77e9 if it is in GHz, --chirp-slope 30e12 .* 5000e3 .* 60e-6' said
}

@test "what cannot be honoured, or read, is refused by name" {
    while IFS='|' read -r change words; do
        sed "$change" "$CFG" >bad.cfg
        refuses 1 "$words" tb-radar --board xwr1843 --config bad.cfg
    done <<'CASES'
s/OutputMode 1/OutputMode 3/|subframes
s/chirpCfg 1 1 0/chirpCfg 1 1 1/|several profiles
s/chirpCfg 1 1 0 0/chirpCfg 1 1 0 5/|chirps that vary
s/0 0 0 4$/0 0 0 5/|neither take turns nor form a code
/chirpCfg 2/d|chirp 2, which is not configured
s/adcCfg 2/adcCfg 1/|12 or 14 bits
s/0 77 20/0 77,5 20/|line 8: profileCfg: "77,5" is no number
s/-1 0 1 0$/-1 1 1 1/|the demo's own results
/frameCfg/d|configures no frame
CASES
    refuses 1 'transmitters: number 2 is in use, but there are only 0 to 1' tb-radar --board xwr1642 --config "$CFG"
    sed 's/singleFrameChirp/advancedFrameChirp/' "$JSON" >bad.json
    refuses 1 'subframes' tb-radar --board xwr1843 --config bad.json
    sed '/numLoops/d' "$JSON" >bad.json
    refuses 1 'numLoops is missing' tb-radar --board xwr1843 --config bad.json
}

@test "a script has no files, processes or other code, and bounded steps and memory" {
    while IFS='|' read -r script words; do
        echo "$script" >bad.lua
        refuses 1 "$words" tb-radar --board xwr1843 --config bad.lua
    done <<'CASES'
while true do end|runs on without end
local function f() return f() end f()|runs on without end
local t = {} for i = 1, 1e9 do t[i] = {i} end|cut it down
local s = "x" while true do s = s .. s end|takes more than
string.rep("", 2e9)|runs on without end
string.rep("a", 200):find(".*.*.*.*.*.*b")|runs on without end
table.insert({}, -2e9, 1)|runs on without end
io.open("made", "w")|global 'io'
loadstring("x = 1")()|global 'loadstring'
pcall(error)|global 'pcall'
os.execute("touch made") dofile("other.lua") ar1.ProfileConfig(0, FROM_OTHER)|argument 2 is no number
CASES
    [[ ! -e made ]]
}

@test "orders, flips and pitches place the antennas, and the AOP's receivers are inverted" {
    suite_py check_orders_flips_and_pitches
    refuses 2 'as in 0,2,1' tb-radar --board xwr1843 --tx-order 0,1.5
}

@test "the last bpmCfg counts, and no chip's chirps hide another's" {
    sed '/^chirpCfg/s/[124]$/5/; s/^bpmCfg -1 0/bpmCfg -1 1/; s/^frameCfg 0 2/frameCfg 0 1/' "$CFG" >on.cfg
    { cat on.cfg; echo 'bpmCfg -1 0 0 1'; } >off.cfg
    py <<'PY'
on, off = (header_of(sh(f"tb-radar --board xwr1843 --config {name}.cfg"))["radar"] for name in ("on", "off"))
assert np.allclose(on["weights"] / on["weights"][0, 0], [[1, 1], [1, -1]]) and np.ptp(on["tx"]) > 0, on
assert np.allclose(off["weights"], np.eye(2)) and np.ptp(off["tx"]) == 0, off
PY
    script() {
        echo 'ar1.ChanNAdcConfig_mult(15, 1, 1, 1, 1, 1, 1, 1, 2, 1, 0, 0)'
        printf 'ar1.ProfileConfig_mult(15, %d, 77, 7, 6, 60, 0, 0, 0, 0, 0, 0, 30, 0, 256, 5000, 0, 0, 30)\n' 0 1
        echo "ar1.ChirpConfig_mult(1, 0, 0, $1, 0, 0, 0, 1, 0, 0) ar1.ChirpConfig_mult(14, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)"
        echo 'ar1.FrameConfig_mult(1, 0, 0, 0, 16, 100, 0, 1)'
    }
    script '0, 0' >sound.lua
    script '0, 5' >offset.lua
    script '1, 0' >other.lua
    tb-radar --board mmwcas --config sound.lua >radar.tb
    refuses 1 'chirps that vary' tb-radar --board mmwcas --config offset.lua
    refuses 1 'several profiles' tb-radar --board mmwcas --config other.lua
}

@test "an echo beside leakage five times as strong raises no doubt of the layout" {
    suite_py check_echo_beside_leakage
}
