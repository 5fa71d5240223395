#!/usr/bin/env bats
# tb-design on the reference radar, and at the edges of what can be asked.
load ../support/common

small_radar() {
    tb-radar --grid 4x3 --jitter 0.2 --pick-rx 2
}

@test "the summary of given weights is NumPy's, and a losing design gets a warning" {
    reference_radar | tb-design "${SECTOR[@]}" --weights "$REFERENCE/weights.npy" --error-norm l1 2>log >a.tb
    grep -q 'warning: the design gains -2.2 dB' log
    tb-print <a.tb | expect 'near(error, 0.1, 1e-3)' 'near(sidelobe_db, -4.73, 0.03)' 'near(power, 26, 0.5)' \
        'near(mse, 4e-5, 3e-6)' 'np.isnan(duality_gap)'
    py <<'PY'
header = header_of("a.tb")
summary, weights = header["design"]["summary"], np.load(REFERENCE + "/weights.npy")
for name, value in measure_design(header).items():
    assert abs(summary[name] - value) < 2e-3 * abs(value), name
shares = np.sum(abs(weights)**2, 1)
assert np.isclose(summary["peak_to_mean"], shares.max() / shares.mean())
header["design"]["sidelobe_norm"] = "l2"
total = measure_design(header, 0.5)
assert abs(summary["total_sidelobe_db"] - (total["sidelobe_db"] - total["gain_db"] - 10 * np.log10(total["power"]))) < 0.02
PY
}

@test "every sidelobe row of the reference table is met within 0.1 dB" {
    sanitized && skip "slow, and the small problems run the same code"
    reference_radar >radar.tb
    py <<'PY'
for norm, bound, shape, wanted in [("l1", 0.1, "ura", -4.73), ("l1", 0.01, "ura", -2.00), ("l1", 0.1, "l", -6.77),
                                   ("linf", 0.1, "ura", -11.74), ("linf", 0.01, "ura", -4.80)]:
    header = header_of(sh(f"""tb-design --theta 30:40 --phi 65:75 --minimize sidelobe --error-norm {norm} \\
        --max-error {bound} --virtual {shape}:4x4 <radar.tb"""))
    found = measure_design(header)
    assert abs(found["sidelobe_db"] - wanted) < 0.1 and 0.99 * bound < found["error"] <= bound, found
    assert header["design"]["summary"]["duality_gap"] < 0.003
PY
}

@test "the default design gains 15.7 dB with sidelobes below -10.6 dB, on any number of threads" {
    reference_radar | tb-design "${SECTOR[@]}" 2>log >a.tb
    [ ! -s log ]
    py -c 'found = measure_design(header_of("a.tb"))
assert found["gain_db"] >= 15.7 and found["sidelobe_db"] <= -10.6 and found["error"] <= 0.1, found'
    for threads in 1 3; do
        small_radar | tb-design "${SECTOR[@]}" --virtual ura:2x2 --error-norm l1 --threads $threads >$threads.tb
    done
    cmp 1.tb 3.tb
}

@test "every shape and map keeps its bound, across 180 degrees and around the zenith too" {
    py <<'PY'
for flags in ["--theta 30:40 --phi 170:-170 --virtual l:3x2", "--theta 0:12 --virtual cross:2x3",
              "--theta 5:15 --phi 0:90 --virtual ura:2x2", "--theta 30:36 --phi 20:28 --virtual ura:2x2 --map sines",
              "--theta 70:90 --phi=-5:5 --virtual ula:3"]:
    header = header_of(sh("tb-radar --grid 5x5 --jitter 0.2 | tb-design " + flags))
    found, summary = measure_design(header, 0.5), header["design"]["summary"]
    assert 0.099 < found["error"] <= 0.1 and abs(found["sidelobe_db"] - summary["sidelobe_db"]) < 0.02, flags
PY
}

@test "least squares is NumPy's" {
    py <<'PY'
header = header_of(sh("tb-radar --grid 3x3 --jitter 0.2 | tb-design --theta 0:60 --virtual ura:2x2 --minimize squares"))
uv = np.stack(np.meshgrid(*[np.linspace(-1, 1, 301)] * 2), -1).reshape(-1, 2)
uv = uv[np.hypot(*uv.T) <= 0.75**0.5]
a, ideal = steering(header["radar"]["tx"], uv), steering(virtual_positions(header["design"]["virtual"]), uv)
best = np.linalg.norm(a @ np.linalg.lstsq(a, ideal, rcond=None)[0] - ideal)
assert np.linalg.norm(a @ np.asarray(header["radar"]["weights"]).conj() - ideal) < 1.03 * best
PY
    reference_radar | tb-design "${SECTOR[@]}" --minimize squares | tb-print | expect 'error < 1e-5'
}

@test "bounds that cannot be met give the best reachable values, and those work" {
    small_radar >radar.tb
    design() { tb-design --theta 20:45 --phi 50:90 --virtual ura:2x2 "$@" <radar.tb; }
    refuses 1 'cannot be met: the least error that can be reached is 0\.[0-9]+.*--max-error to .*--max-sidelobe to' \
        design --max-sidelobe -15
    [ ! -s refused.out ]
    design --max-sidelobe -15 --max-error "$(sed -E 's/.*--max-error to ([0-9.]+).*/\1/' refused.err)" >a.tb
    design --max-sidelobe "$(sed -E 's/.*--max-sidelobe to ([-0-9.]+).*/\1/' refused.err)" >a.tb
    refuses 1 'cannot be met.*--max-power to' design --minimize sidelobe --max-power 0.01
    refuses 1 'cannot be met' design --minimize sidelobe --max-error 1e-4 --solver lp
}

@test "every advised bound gives a design, on random problems that have none" {
    py <<'PY'
import re
rng, followed, hopeless = np.random.default_rng(1), set(), 0
def design(options):
    flags = " ".join(f"--{name}={value}" for name, value in options.items())
    return subprocess.run(f"tb-design {flags} <radar.tb", shell=True, capture_output=True)
for trial in range(4 if SANITIZED else 12):
    np.savetxt("tx.csv", rng.uniform(0, 2, (rng.integers(5, 9), 2)))
    sh("tb-radar --tx tx.csv --rx tx.csv >radar.tb")
    options = {"theta": f"10:{rng.choice([20, 30, 60])}", "phi": f"0:{rng.choice([20, 60])}", "virtual": "ura:2x2",
               "max-error": 0.01, "error-norm": rng.choice(["linf", "l1", "l2"])}
    options |= [{}, {"max-sidelobe": -20, "max-error": 0.5}, {"minimize": "sidelobe", "max-power": 0.01, "max-error": 0.5},
                {"theta": "0:80", "phi": "0:300", "spacing": 3, "guard": 5}][trial % 4]
    done = design(options)
    advice = re.findall(r"--(max-\w+) to ([-+.e\d]+)", done.stderr.decode())
    assert done.returncode == 0 or b"narrow the sector" in done.stderr, (options, done.stderr)
    hopeless += done.returncode != 0 and not advice
    for name, value in advice:
        again = design(options | {name: value})
        assert again.returncode == 0, (options, done.stderr, again.stderr)
        followed.add(name)
assert SANITIZED or (len(followed) == 3 and hopeless), (followed, hopeless)
PY
}

@test "a virtual line on a planar array is announced, and its rows are flagged unless the sector is in its plane" {
    tb-radar --grid 4x4 --jitter 0.2 --pick-rx 3 >radar.tb
    find_one() { tb-synth --target "$1" --snr 50 <refused.out | tb-mfilter | tb-fold | tb-esprit --targets 1 | tb-lut | tb-print; }
    design() { tb-design --theta 20:30 --virtual ula:3 --minimize squares "$@" <radar.tb; }
    refuses 0 'ula:3 is a line, which tells u alone.*tb-ml' design --phi 40:60
    find_one 25,50 | expect 'flags == 32' 'near(u, 0.2717, 0.005)'
    tb-synth --target 25,50 --snr 50 --emit snapshots <refused.out | tb-ml | tb-print | expect 'flags == 0' 'near(phi_deg, 50, 0.5)'
    refuses 0 'tells theta alone' design --phi 40:60 --map sines
    find_one 25,50 | expect 'flags == 32' 'near(theta_deg, 25, 0.3)'
    design --phi 0 >refused.out 2>log
    [[ $(<log) != *alone* ]]
    find_one 25,0 | expect 'flags == 0' 'near(theta_deg, 25, 0.3)'
}

@test "coincident elements share their weight" {
    py <<'PY'
tx = np.asarray(header_of(sh("tb-radar --grid 3x3 --jitter 0.2"))["radar"]["tx"])
np.savetxt("once.csv", tx), np.savetxt("twice.csv", np.r_[tx, tx])
once, twice = (header_of(sh(f"tb-radar --tx {f}.csv --rx once.csv | tb-design --theta 30:40 --phi 65:75 --virtual ura:2x2"))
               for f in ("once", "twice"))
assert np.allclose(*np.split(np.asarray(twice["radar"]["weights"]), 2), atol=1e-9)
assert abs(twice["design"]["summary"]["gain_db"] - once["design"]["summary"]["gain_db"] - 3.01) < 0.1
PY
}

@test "a sector of one point with no sidelobe region has the closed-form optimum" {
    small_radar | tb-design --theta 30 --phi 10 --guard 180 --virtual ura:2x2 --max-error 0.2 | tb-print |
        expect 'near(power, 4 * 0.8**2 / 12, 1e-3)' 'near(gain_db, 10 * np.log10(12), 1e-4)' 'np.isnan(sidelobe_db)'
    small_radar | tb-design --theta 30 --phi 10 --virtual ura:2x2 | tb-print | expect 'error <= 0.1' 'sidelobe_db < 0'
    small_radar >radar.tb
    refuses 1 'no sidelobe region' tb-design --virtual ura:2x2 --minimize sidelobe <radar.tb
}

@test "a line array reaches Dolph-Chebyshev's sidelobes, and is refused two angles" {
    line_array 12 >passive.tb
    tb-radar --tx line12.csv --rx line12.csv >radar.tb
    tb-design --theta 0 --virtual ula:2 --minimize sidelobe --max-error 0.1 <radar.tb | tb-print |
        expect 'near(sidelobe_db, 20 * np.log10(0.9 / np.cosh(11 * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(20)))))), 0.03)'
    refuses 1 'lie on a line, which tells one angle.*ula:N' tb-design --virtual ura:2x2 <radar.tb
    refuses 1 'passive array.*--side receive' tb-design <passive.tb
}

@test "an array that holds the virtual one has no error" {
    tb-radar --grid 4x4 | tb-design --theta 0:60 --virtual ura:2x2 --minimize error | tb-print | expect 'error < 1e-6'
}

@test "what cannot be asked is refused with the way out" {
    small_radar >radar.tb
    refuses 1 'ura:4x4 has 16 elements, but the real one only 12' tb-design "${SECTOR[@]}" <radar.tb
    refuses 1 'shape \[64, 16\], but .* need \[12, 4\]' tb-design --virtual ura:2x2 --weights "$REFERENCE/weights.npy" <radar.tb
    refuses 2 'power is not linear' tb-design --solver lp
    refuses 2 'l2 norm is not linear' tb-design --solver lp --minimize sidelobe --error-norm l2
    refuses 2 '--max-error has no effect on what is minimised' tb-design --minimize error --max-error 0.1
    refuses 2 'sending nothing' tb-design --virtual ura:2x2 --max-error 1 <radar.tb
}

@test "an ambiguous spacing or map gets a warning" {
    small_radar | tb-design --theta 0:40 --virtual ura:2x2 --spacing 1 --minimize squares 2>log >a.tb
    grep -q 'spacing of 1 wavelengths along x is ambiguous' log
    small_radar | tb-design --theta 30:40 --phi 80:100 --virtual ura:2x2 --map sines --minimize squares 2>log >a.tb
    grep -q 'sines map is ambiguous' log
}

@test "progress shows on a terminal" {
    small_radar >radar.tb
    script -qec 'tb-design --theta 30:40 --phi 65:75 --virtual ura:2x2 --in radar.tb --out a.tb' /dev/null |
        grep 'minimising power: round'
}
