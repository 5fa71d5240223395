"""What terminal.bats makes and checks in Python."""
import subprocess
import time

import numpy as np
import tensorbeam as tb

from model import sh
from terminals import Terminal, shown


def check_table_fits():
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


def check_progress():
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
