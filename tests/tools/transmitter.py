"""What transmitter.bats makes and checks in Python."""
import itertools
import os
import re
import subprocess

import numpy as np
import tensorbeam as tb

import drawn
from model import cosines, header_of, measure_design, sh, steering, virtual_positions


def check_gains_of_the_limits():
    for flags, column, least in [("", "antenna_gain_db", 10.5), ("--power-limit antenna --max-sidelobe -8", "antenna_gain_db", 15.2),
                                 ("--power-limit peak --max-sidelobe -8", "peak_gain_db", 11.3)]:
        header = header_of(sh(f"tb-design --theta 30:40 --phi 65:75 {flags} <radar.tb"))
        found, summary = measure_design(header), header["design"]["summary"]
        print(flags, found)
        assert found[column] >= least and found["error"] <= 0.1 and found["sidelobe_db"] <= -8, found
        assert all(abs(found[name] - summary[name]) < 0.02 for name in found), (found, summary)
        assert summary["duality_gap"] < 0.01


def check_limits_against_cvxopt():
    import cone_reference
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


def check_alike_elements_share_their_load():
    import cone_reference
    header = header_of(sh("tb-radar --tx tx.csv --rx tx.csv | tb-design --theta 30:40 --phi 65:75 --virtual ula:2 "
                          "--max-sidelobe 10 --power-limit antenna --fixed-grid 20"))
    grids = [np.asarray(header["design"]["method"][name + "_grid"]) for name in ("sector", "sidelobe")]
    wanted = cone_reference.optimum(header["radar"]["tx"], header["design"]["virtual"], grids, ["linf"] * 2, 2, [0.1, 10**0.5, None], "antenna")
    assert abs(header["design"]["summary"]["power"] / wanted**2 - 1) < 2e-4


def check_random_problems():
    rng, solved = np.random.default_rng(int(os.environ.get("SEED", 16))), 0
    trials = 40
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


def check_six_bits():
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


def check_search_against_all_phases():
    for seed in range(4):
        header = header_of(sh(f"tb-radar --grid 3x2 --jitter 0.2 --seed {seed} | tb-design --theta 30:36 --phi 65:75 "
                              "--virtual ula:2 --minimize error --phase-bits 2"))
        inside = drawn.grids(header["design"], 30)[0]
        patterns = 1j**np.array(list(itertools.product(range(4), repeat=6))) @ steering(header["radar"]["tx"], inside).T
        ideal = np.exp(-2j * np.pi * inside @ virtual_positions(header["design"]["virtual"]).T)
        modulus = abs(np.asarray(header["radar"]["weights"])[0, 0])
        best = max(abs(modulus * patterns - column).max(1).min() for column in ideal.T)
        assert header["design"]["summary"]["error"] < 1.05 * best, (seed, best, header["design"]["summary"])


def check_phase_only_design():
    found, bound = tb.table("found.tb"), tb.table("bound.tb")
    assert len(found["u"]) == 1000
    for angle, truth in ("theta", 33), ("phi", 66):
        ratio = np.sqrt(np.mean((found[angle + "_deg"] - truth)**2)) / bound[f"crb_{angle}_deg"][0]
        print(angle, ratio)
        assert 0.9 < ratio < 1.1, (angle, ratio)


def check_expected_figures():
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
