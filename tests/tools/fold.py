"""What fold.bats makes and checks in Python."""
import io

import numpy as np
import tensorbeam as tb

from model import sh, table


def check_noise_of_a_coarray():
    np.savetxt("tx.csv", np.c_[np.arange(64) / 2, np.zeros(64)])
    for receivers, options in (100, ""), (100, "--smooth 150 --forward-backward"), (1986, ""), (1990, "--smooth 2050"):
        np.savetxt("rx.csv", np.c_[np.arange(receivers) / 2, np.zeros(receivers)])
        out = sh(f"tb-radar --tx tx.csv --rx rx.csv | tb-synth --emit snapshots --blocks {1 if options else 20} | tb-fold {options}")
        header, _ = next(tb.blocks(io.BytesIO(out)))
        fold, size = header["fold"], header["fold"]["virtual"]["size"][0]
        power = 1 / np.convolve(np.ones(64), np.ones(receivers))
        wanted = np.lib.stride_tricks.sliding_window_view(power, size).mean(0)
        if size > 2048:
            assert header["tb"] == 1 and "noise" not in fold and np.allclose(fold["noise_power"], wanted)
        else:
            assert np.allclose(fold["noise"], np.diag(wanted))
        if not options:
            assert sh("tb-esprit | tb-print", out).count(b"\n") <= 2, receivers


def check_rounded_positions():
    wavelength = 299792458e3 / 66e9
    for pitch, start in (2.2713, 0.049), (2.25, 0.051), (2.3049, 7.35):
        along = np.round(start + pitch * np.arange(20), 1)
        assert abs(along - start - pitch * np.arange(20)).max() < 0.012 * wavelength
        np.savetxt("tx.csv", np.c_[along, np.zeros(20)][::-1])
        np.savetxt("rx.csv", np.c_[np.zeros(20), along])
        out = sh("""tb-radar --tx tx.csv --rx rx.csv --units mm --frequency 66e9 |
        tb-synth --target 30,40 --snr inf --emit snapshots | tb-fold""")
        header, block = next(tb.blocks(io.BytesIO(out)))
        assert block["data"].shape[:2] == (20, 20)
        found = table("tb-esprit --targets 1", out)
        assert abs(found["theta_deg"] - 30) < 0.1 and abs(found["phi_deg"] - 40) < 0.1
