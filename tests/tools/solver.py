"""What solver.bats makes and checks in Python."""
import itertools
import os
import re
import subprocess

import numpy as np

from model import header_of, measure_design, sh


def check_against_cvxopt():
    import cone_reference
    for *norms, objective in itertools.product(["l1", "l2", "linf"], ["l1", "l2", "linf"], range(3)):
        bounds = [0.25, {"l1": 2.6, "l2": 1.5, "linf": 0.9}[norms[1]], 2.0]
        flags = [f"--max-error {bounds[0]}", f"--max-sidelobe {20 * np.log10(bounds[1])}", f"--max-power {bounds[2]**2}"]
        flags[objective] = "--minimize " + ["error", "sidelobe", "power"][objective]
        header = header_of(sh(f"""tb-radar --grid 3x3 --jitter 0.2 | tb-design --theta 24:44 --phi 60:80 --guard 24,40 \\
        --virtual l:2x2 --fixed-grid 19 --error-norm {norms[0]} --sidelobe-norm {norms[1]} {" ".join(flags)}"""))
        grids = [np.asarray(header["design"]["method"][name + "_grid"]) for name in ("sector", "sidelobe")]
        wanted = cone_reference.optimum(header["radar"]["tx"], header["design"]["virtual"], grids, norms, objective, bounds)
        found = cone_reference.measures(header, grids, norms)
        assert abs(found[objective] / wanted - 1) < 1e-4, (norms, objective, found, wanted)
        assert all(found[m] < bounds[m] * (1 + 1e-5) for m in range(3) if m != objective)


def check_lp_against_ipm():
    for error, sidelobe, goal in itertools.product(["l1", "linf"], ["l1", "linf"], ["sidelobe", "error"]):
        bound = "--max-error 0.25" if goal == "sidelobe" else "--max-sidelobe " + {"l1": "4", "linf": "-4"}[sidelobe]
        found = [measure_design(header_of(sh(f"""tb-radar --grid 3x3 --jitter 0.2 | tb-design --theta 30:40 --phi 65:75 \\
        --guard 25,45 --virtual l:2x2 --error-norm {error} --sidelobe-norm {sidelobe} --minimize {goal} {bound} \\
        --solver {solver}""")), 1) for solver in ("ipm", "lp")]
        assert abs(found[1]["error"] / found[0]["error"] - 1) < 0.01, found
        assert abs(found[1]["sidelobe_db"] - found[0]["sidelobe_db"]) < 0.086, found


def check_random_problems():
    import cone_reference
    rng = np.random.default_rng(int(os.environ.get("SEED", 2026)))
    outcomes = []
    for trial in range(100):
        count = rng.integers(5, 13)
        np.savetxt("tx.csv", rng.uniform(0, 0.55 * count**0.5, (count, 2)))
        theta, phi = rng.uniform(0, 60), rng.uniform(-180, 180)
        norms, objective = rng.choice(["l1", "l2", "linf"], 2), rng.integers(3)
        bounds = [10**rng.uniform(-1.8, -0.3), 10**rng.uniform(-0.4, 0.5), 10**rng.uniform(-0.3, 0.7)]
        bounds = [None if m == objective or (m > 0 and rng.random() < 0.3) else b for m, b in enumerate(bounds)]
        problem = (f"--theta {theta}:{theta + rng.uniform(0, 25)} --phi={phi}:{phi + rng.uniform(0, 40)} "
                   f"--guard {rng.uniform(10, 30)},{rng.uniform(10, 50)} --error-norm {norms[0]} --sidelobe-norm {norms[1]} "
                   f"--virtual {rng.choice(['ura:2x2', 'l:2x2', 'cross:2x2', 'ula:3'])} ")
        limits = " ".join(f"--max-{name} {scale(b)}" for name, scale, b in zip(
            ("error", "sidelobe", "power"), (float, lambda b: 20 * np.log10(b), np.square), bounds) if b)
        start = "tb-radar --tx tx.csv --rx tx.csv | tb-design " + problem
        command = f"{start} {limits} --minimize {['error', 'sidelobe', 'power'][objective]}"
        done = subprocess.run(command, shell=True, capture_output=True, timeout=120)
        outcomes.append(done.returncode)
        if done.returncode == 0:
            header = header_of(done.stdout)
            found = measure_design(header, 1)
            reached = found["error"], 10**(found["sidelobe_db"] / 20), found["power"]**0.5
            assert all(b is None or r <= b * (1 + 1e-4) for r, b in zip(reached, bounds)), (command, found)
            assert header["design"]["summary"]["duality_gap"] < 0.01, (command, header["design"]["summary"])
            continue
        claim = re.search(rb"cannot be met: the least error that can be reached is ([-0-9.e]+\d)", done.stderr)
        assert done.returncode == 1 and claim and not done.stdout, (command, done.stderr)
        best = float(claim[1])
        for step, thinning in (12, 4), (5, 4), (2, 3):
            header = header_of(sh(f"{start} --minimize error --max-power 1 --fixed-grid {step}"))
            grids = [np.asarray(header["design"]["method"][name + "_grid"]) for name in ("sector", "sidelobe")]
            grids[1] = grids[1][::thinning]
            lower = cone_reference.optimum(header["radar"]["tx"], header["design"]["virtual"], grids, norms, 0, bounds)
            if lower > bounds[0]:
                break
        assert bounds[0] < lower <= best * 1.001, (command, lower, best)
    print(np.bincount(outcomes))
    assert 0.1 < np.mean(outcomes) < 0.9
