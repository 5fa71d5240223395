#!/usr/bin/env bats
# What people read: tables that fit, compass angles, and progress.
load ../support/common

@test "on a terminal a table fits, keeps its flags and main columns, and says how to see the rest" {
    tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64 |
        tb-synth --target 30,-140,range=20,doppler=0 --pulses 32 --snr 40 | tb-mfilter | tb-detect --pfa 1e-9 | tb-ml >doa.tb
    py <<'PY'
from terminals import shown
whole = tb.table("doa.tb")
for command, columns, needed in (("tb-cat", 80, "range_m velocity_mps theta_deg phi_deg"), ("tb-print", 60, "theta_deg phi_deg"),
                                 ("tb-print --xyz --angles boresight", 80, "x_m y_m z_m azimuth_deg elevation_deg"),
                                 ("tb-print --format table", 132, "snr_db std_theta_deg")):
    hint, names, row = lines = shown(command + " <doa.tb", columns=columns)
    found = dict(zip(names.split(), map(float, row.split())))
    assert max(map(len, lines[1:])) < columns and len(hint) < 80 and {"block", "flags", *needed.split()} <= set(found), lines
    assert f"for {len(whole) + 3 * ('xyz' in command) - len(found)} more columns: tb-print --format table | less -S" in hint
    assert all(np.isclose(found[name], whole[name][0], 1e-3, 1e-5) for name in set(found) & set(whole)), lines
assert shown("tb-print <doa.tb", columns=300)[0] == sh("tb-print --format table <doa.tb").decode().splitlines()[0]
assert shown("tb-print --format csv <doa.tb") == sh("tb-print <doa.tb").decode().splitlines()
PY
}

@test "compass angles count clockwise from +y, and up from the array's plane" {
    for bearing in 0.5 60 170 250 359; do
        tb-radar --grid 3x3 | tb-synth --target "70,$(awk "BEGIN { print 90 - $bearing }")" --snr 80 --emit snapshots | tb-ml |
            tb-print --angles compass | expect "near(bearing_deg, $bearing, 0.01)" 'near(elevation_deg, 20, 0.01)'
    done
}

@test "a long run shows its progress on a terminal, and nowhere else" {
    line_array 4 >radar.tb
    py <<'PY'
import time
from terminals import Terminal
sh("tb-synth --blocks 4000 --pulses 64 <radar.tb | tee all.tb | tb-export all.npy")
np.load("all.npy").tofile("all.raw")
sh("head -c 4096000 all.raw >0.cf32; tail -c +4096001 all.raw >1.cf32")
join = "tb-farm --join ipc://farm --run tb-cat 2>/dev/null & tb-farm --listen ipc://farm"
for tool, command in (("synth", "tb-synth --blocks 4000 --pulses 64 <radar.tb"), ("farm", f"{join} <all.tb"),
                      ("import", "tb-import all.npy --axes block,waveform,rx,pulse <radar.tb"),
                      ("import", "tb-chain tb-import 0.cf32 1.cf32 --axes rx,pulse --pulses 64 ! tb-cat <radar.tb")):
    with Terminal(command, stdout=subprocess.PIPE) as terminal:
        # The run is long because its reader is slow to start.
        terminal.process.stdout.read(100000)
        time.sleep(0.7)
        terminal.process.stdout.read()
        total = terminal.until(rf"tb-{tool}: \d+% of (\d+) blocks, \d+ (s|min) left\r")[1]
        assert abs(int(total) - 4000) < 10 and terminal.rest().endswith("\r\033[K") and "\n" not in terminal.text, terminal.text
sh("tb-synth --blocks 4000 --pulses 64 <radar.tb 2>said | { head -c 100000; sleep 0.7; cat; } >/dev/null")
assert not open("said").read()
PY
}
