#!/usr/bin/env bats
# Designs for real transmitters: limits on power, phase shifters, and errors of the antennas.
load ../support/common

@test "the antenna and peak limits reach their gains, certified, and the default's are stated" {
    reference_radar >radar.tb
    py <<'PY'
for flags, column, least in [("", "antenna_gain_db", 10.5), ("--power-limit antenna --max-sidelobe -8", "antenna_gain_db", 15.2),
                             ("--power-limit peak --max-sidelobe -8", "peak_gain_db", 11.3)]:
    header = header_of(sh(f"tb-design --theta 30:40 --phi 65:75 {flags} <radar.tb"))
    found, summary = measure_design(header), header["design"]["summary"]
    print(flags, found)
    assert found[column] >= least and found["error"] <= 0.1 and found["sidelobe_db"] <= -8, found
    assert all(abs(found[name] - summary[name]) < 0.02 for name in found), (found, summary)
    assert summary["duality_gap"] < 0.01
PY
    tb-design "${SECTOR[@]}" <radar.tb | tb-print |
        grep 'peak_to_mean,antenna_gain_db,peak_gain_db,expected_error,expected_sidelobe_db$'
}

@test "every limit, with and without a tolerance, agrees with CVXOPT to 1e-4" {
    py <<'PY'
import itertools
import cone_reference
import drawn
pairings = itertools.cycle([("linf", "linf"), ("l1", "linf"), ("l2", "l1"), ("linf", "l2"), ("l1", "l1")])
for limit, tolerance, objective in itertools.product(["total", "antenna", "peak"], [(0, 0), (0.3, 2)], range(3)):
    norms, spread = next(pairings), drawn.spread(*tolerance)
    bounds = [0.3, {"l1": 2.6, "l2": 1.5, "linf": 0.9}[norms[1]], {"total": 1.2, "antenna": 1.3, "peak": 1.4}[limit]]
    flags = [f"--max-error {bounds[0]}", f"--max-sidelobe {20 * np.log10(bounds[1])}", f"--max-power {bounds[2]**2}"]
    flags[objective] = "--minimize " + ["error", "sidelobe", "power"][objective]
    header = header_of(sh(f"""tb-radar --grid 3x3 --jitter 0.2 --tolerance {tolerance[0]},{tolerance[1]} |
        tb-design --theta 24:44 --phi 60:80 --guard 24,40 --virtual l:2x2 --fixed-grid 19 --power-limit {limit} \\
        --error-norm {norms[0]} --sidelobe-norm {norms[1]} {" ".join(flags)}"""))
    grids = [np.asarray(header["design"]["method"][name + "_grid"]) for name in ("sector", "sidelobe")]
    wanted = cone_reference.optimum(header["radar"]["tx"], header["design"]["virtual"], grids, norms, objective, bounds, limit, spread)
    found = cone_reference.measures(header, grids, norms, limit, spread)
    assert abs(found[objective] / wanted - 1) < 1e-4, (limit, tolerance, norms, objective, found, wanted)
    assert all(found[m] < bounds[m] * (1 + 1e-5) for m in range(3) if m != objective)
PY
}

@test "elements that no direction tells apart share their load under the antenna limit" {
    printf '0,0\n0,0\n0,0\n0.5,0\n0,0.5\n0.5,0.5\n' >tx.csv
    py <<'PY'
import cone_reference
header = header_of(sh("tb-radar --tx tx.csv --rx tx.csv | tb-design --theta 30:40 --phi 65:75 --virtual ula:2 "
                      "--max-sidelobe 10 --power-limit antenna --fixed-grid 20"))
grids = [np.asarray(header["design"]["method"][name + "_grid"]) for name in ("sector", "sidelobe")]
wanted = cone_reference.optimum(header["radar"]["tx"], header["design"]["virtual"], grids, ["linf"] * 2, 2, [0.1, 10**0.5, None], "antenna")
assert abs(header["design"]["summary"]["power"] / wanted**2 - 1) < 2e-4
PY
}

@test "random problems under any limit and tolerance end certified, or with advice that works" {
    py <<'PY'
import re
import drawn
rng, solved = np.random.default_rng(int(os.environ.get("SEED", 16))), 0
trials = 10 if SANITIZED else 40
for trial in range(trials):
    count = rng.integers(6, 20)
    np.savetxt("tx.csv", rng.uniform(0, 0.55 * count**0.5, (count, 2)))
    theta, phi, norms = rng.uniform(0, 60), rng.uniform(-180, 180), rng.choice(["l1", "l2", "linf"], 2)
    tolerance, bits = rng.uniform(0, [0.6, 6]) * (rng.random() < 0.6), rng.choice([0, 0, 0, 2, 4, 8])
    bounds = {"error": 10**rng.uniform(-1.2, -0.2), "sidelobe": rng.uniform(-6, 8), "power": 10**rng.uniform(-0.3, 1)}
    objective = rng.choice(list(bounds))
    bounds = {name: b for name, b in bounds.items() if name != objective and (name == "error" or rng.random() < 0.7)}
    start = (f"tb-radar --tx tx.csv --rx tx.csv --tolerance {tolerance[0]},{tolerance[1]} | tb-design --minimize {objective} "
             f"--theta {theta}:{theta + rng.uniform(0, 20)} --phi={phi}:{phi + rng.uniform(0, 30)} --guard 25,35 "
             f"--error-norm {norms[0]} --sidelobe-norm {norms[1]} --virtual {rng.choice(['ura:2x2', 'l:2x2', 'ula:3'])} "
             f"--power-limit {rng.choice(['total', 'antenna', 'peak'])} " + f"--phase-bits {bits} " * int(bits > 0))

    def design(bounds):
        command = start + " ".join(f"--max-{name} {b}" for name, b in bounds.items())
        return command, subprocess.run(command, shell=True, capture_output=True, timeout=100)

    command, done = design(bounds)
    if done.returncode:
        assert done.returncode == 1 and b"cannot be met" in done.stderr and not done.stdout, (command, done.stderr)
        advice = [(name.decode(), float(b)) for name, b in re.findall(rb"--max-(\w+) (?:to )?([-0-9.e+]*\d)", done.stderr)]
        if not advice:
            continue
        bounds.update(advice if bits else advice[:1])
        command, done = design(bounds)
        assert done.returncode == 0, (command, done.stderr)
    solved += 1
    header = header_of(done.stdout)
    found = measure_design(header, 1, drawn.spread(*tolerance))
    found["sidelobe"] = found["sidelobe_db"] or -np.inf
    assert all(found[name] <= b + 1e-4 * abs(b) for name, b in bounds.items()), (command, found)
    gap = header["design"]["summary"]["duality_gap"]
    assert gap is None if bits else gap < 0.01, (command, gap)
assert solved > 0.75 * trials
PY
}

@test "six bits gain 13.9 dB within their bounds, and the exported codes are the weights" {
    reference_radar | tb-design "${SECTOR[@]}" --phase-bits 6 --max-error 0.2 --max-sidelobe -6 >design.tb 2>log
    grep -Eq 'no certificate.* [0-9.]+ dB above the convex bound' log
    reference_radar | tb-design "${SECTOR[@]}" --power-limit peak --max-error 0.2 --max-sidelobe -6 >convex.tb
    tb-export codes.npy --field phases <design.tb
    tb-export codes.mat --field phases <design.tb
    py <<'PY'
import scipy.io
header, codes = header_of("design.tb"), np.load("codes.npy")
found, weights = measure_design(header), np.asarray(header["radar"]["weights"])
print(found)
assert found["error"] <= 0.2 and found["sidelobe_db"] <= -6 and found["peak_gain_db"] >= 13.9, found
assert codes.dtype.kind == "i" and codes.shape == (64, 16) and 0 <= codes.min() and codes.max() < 64
assert np.array_equal(scipy.io.loadmat("codes.mat")["phases"], codes)
assert np.allclose(weights.conj(), abs(weights[0, 0]) * np.exp(2j * np.pi * codes / 64), rtol=1e-12, atol=0)
assert header["design"]["summary"]["duality_gap"] is None
distance = 10 * np.log10(found["power"] / measure_design(header_of("convex.tb"), 2)["power"])
assert abs(header["design"]["method"]["above_convex_bound_db"] - distance) < 0.05, distance
PY
    reference_radar | tb-design "${SECTOR[@]}" --phase-bits 6 --max-error 0.2 --max-sidelobe -6 --threads 1 | cmp - design.tb
    refuses 1 'not those of phase shifters' tb-export other.npy --field phases <convex.tb
}

@test "with so few phases that all can be tried, the search finds the best for its modulus" {
    py <<'PY'
import itertools
import drawn
for seed in range(4):
    header = header_of(sh(f"tb-radar --grid 3x2 --jitter 0.2 --seed {seed} | tb-design --theta 30:36 --phi 65:75 "
                          "--virtual ula:2 --minimize error --phase-bits 2"))
    inside = drawn.grids(header["design"], 30)[0]
    patterns = 1j**np.array(list(itertools.product(range(4), repeat=6))) @ steering(header["radar"]["tx"], inside).T
    ideal = np.exp(-2j * np.pi * inside @ virtual_positions(header["design"]["virtual"]).T)
    modulus = abs(np.asarray(header["radar"]["weights"])[0, 0])
    best = max(abs(modulus * patterns - column).max(1).min() for column in ideal.T)
    assert header["design"]["summary"]["error"] < 1.05 * best, (seed, best, header["design"]["summary"])
PY
}

@test "a phase-only design goes chirp by chirp, and tb-ml reaches its bound" {
    reference_radar --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 16 |
        tb-design "${SECTOR[@]}" --phase-bits 6 --max-error 0.2 --max-sidelobe -6 >design.tb
    tb-synth --target 33,66,range=5,doppler=0 --pulses 8 --snr 10 --blocks 1000 <design.tb |
        tb-mfilter --window none --range 5 | tb-ml --targets 1 >found.tb
    tb-crb --target 33,66 --pulses 8 --snr 10 <design.tb >bound.tb
    py <<'PY'
found, bound = tb.table("found.tb"), tb.table("bound.tb")
assert len(found["u"]) == 1000
for angle, truth in ("theta", 33), ("phi", 66):
    ratio = np.sqrt(np.mean((found[angle + "_deg"] - truth)**2)) / bound[f"crb_{angle}_deg"][0]
    print(angle, ratio)
    assert 0.9 < ratio < 1.1, (angle, ratio)
PY
}

@test "the least error with phases is no worse than a design that the same search finds" {
    tb-radar --grid 4x4 >grid.tb
    seq 0 0.5 7.5 | sed 's/$/,0/' >line.csv
    tb-radar --tx line.csv --rx line.csv >line.tb
    py <<'PY'
for problem in ["--theta 10:30 --phi 0:0 --virtual ula:4 --max-sidelobe -3 <line.tb",
                "--theta 30:40 --phi 65:75 --virtual ura:2x2 --max-sidelobe -2 <grid.tb"]:
    known, least = (measure_design(header_of(sh(f"tb-design --phase-bits 6 {goal} {problem}")), 1)
                    for goal in ("--max-error 0.2", "--minimize error"))
    assert least["error"] < 0.8 * known["error"], (problem, known, least)
PY
    refuses 1 'less than that of sending nothing' tb-design --virtual ura:2x2 --phase-bits 4 --minimize error <grid.tb
}

@test "phases that cannot meet the bounds are refused with the best found" {
    tb-radar --grid 4x4 --jitter 0.2 >radar.tb
    small=("${SECTOR[@]}" --virtual ura:2x2)
    refuses 1 'best found has an error of [0-9.]+ and sidelobes at .* Give --max-' \
        tb-design "${small[@]}" --phase-bits 2 --max-error 0.02 --max-sidelobe -20 <radar.tb
    [[ ! -s refused.out ]]
    refuses 2 'no effect with --side receive' tb-design "${small[@]}" --phase-bits 4 --side receive <radar.tb
    refuses 2 'no effect with --side receive' tb-design "${small[@]}" --power-limit peak --side receive <radar.tb
    refuses 2 'no effect with --weights or --minimize squares' tb-design "${small[@]}" --phase-bits 4 --minimize squares <radar.tb
    refuses 2 'phase-bits' tb-design "${small[@]}" --phase-bits 0 <radar.tb
}

@test "the expected figures agree with 1,000 draws, and designing for the errors pays" {
    reference_radar >plane.tb
    reference_radar --tolerance 0.5,5 >tolerant-plane.tb
    seq 0 0.5 7.5 | sed 's/$/,0/' >line.csv
    tb-radar --tx line.csv --rx line.csv >line.tb
    tb-radar --tx line.csv --rx line.csv --tolerance 0.5,5 >tolerant-line.tb
    py <<'PY'
import drawn


def figures(command, grids):
    done = subprocess.run(command, shell=True, capture_output=True, check=True)
    header = header_of(done.stdout)
    summary, found = header["design"]["summary"], drawn.medians(header, *grids(header["design"]))
    print(command, summary, found)
    assert abs(20 * np.log10(summary["expected_error"] / found[0])) < 1, (command, summary, found)
    assert abs(summary["expected_sidelobe_db"] - found[1]) < 1, (command, summary, found)
    return found, b"undo this design" in done.stderr


def plane(design):
    return drawn.grids(design, 2.5)


def line(design):
    theta = np.r_[-90:-9.9:0.25, 50:90.1:0.25]
    return cosines(np.linspace(10, 30, 81), 0), cosines(theta, 0)


sector = "tb-design --theta 30:40 --phi 65:75"
assert not figures(f"{sector} <plane.tb", plane)[1]
figures(f"tb-radar --grid 3x3 --pick-rx 3 | {sector} --side receive --virtual ura:2x2", plane)
for design, radar, grids in [(f"{sector} --minimize sidelobe --error-norm l1", "plane", plane),
                             ("tb-design --theta 10:30 --phi 0:0 --virtual ula:4 --minimize sidelobe", "line", line)]:
    (plain, warned), (robust, warned_again) = (figures(f"{design} <{kind}{radar}.tb", grids) for kind in ("", "tolerant-"))
    assert warned and not warned_again
    assert robust[1] < plain[1] and robust[0] < plain[0], (plain, robust)
# The line's default sidelobes lie far below their floor, and are no longer bought.
plain, robust = (header_of(sh(f"tb-design --theta 10:30 --phi 0:0 --virtual ula:4 <{kind}line.tb"))["design"]["summary"] for kind in ("", "tolerant-"))
assert robust["sidelobe_db"] > plain["sidelobe_db"] + 15 and robust["expected_sidelobe_db"] < plain["expected_sidelobe_db"] + 0.6
assert robust["gain_db"] > plain["gain_db"] and robust["expected_error"] < plain["expected_error"]
PY
    refuses 1 "least error .* under the radar's tolerance" \
        tb-design "${SECTOR[@]}" --minimize sidelobe --error-norm l1 --max-error 0.1 --virtual ura:3x3 <tolerant-plane.tb
    refuses 2 'tolerance are not linear' tb-design "${SECTOR[@]}" --minimize sidelobe --solver lp <tolerant-plane.tb
}
