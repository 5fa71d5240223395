#!/usr/bin/env bats
# tb-fold on co-arrays that are large, rounded or irregular.
load ../support/common

@test "the noise of a co-array is described at any size, and does not count as targets" {
    py <<'PY'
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
PY
}

@test "a large array's positions may all be rounded, as long as some grid is within the tolerance" {
    py <<'PY'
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
PY
}

@test "long lines along either axis, and irregular arrays, are folded in bounded time" {
    py <<'PY'
rng = np.random.default_rng(1)
holed = np.delete(np.arange(16384) / 2, 9000)
for axis in 0, 1:
    np.savetxt(f"holed{axis}.csv", np.roll(np.c_[holed, 0 * holed], axis, 1) + rng.uniform(-0.015, 0.015, (16383, 2)))
PY
    for axis in 0 1; do
        tb-radar --rx holed$axis.csv | tb-synth --blocks 0 >line.tb
        capped 600000 2 tb-fold <line.tb | tb-print --header | grep -E '"size": \[(9000, 1|1, 9000)\]'
    done
    tb-radar --grid 11x11 --jitter 0.25 | tb-synth --blocks 0 --emit snapshots >irregular.tb
    capped 600000 3 tb-fold <irregular.tb >folded.tb 2>log
    grep -q 'too large and irregular to try every spacing' log
}
