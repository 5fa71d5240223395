"""What design.bats makes and checks in Python."""
import re
import subprocess

import numpy as np

from model import REFERENCE, header_of, measure_design, sh, steering, virtual_positions


def check_summary_of_given_weights():
    header = header_of("a.tb")
    summary, weights = header["design"]["summary"], np.load(REFERENCE + "/weights.npy")
    for name, value in measure_design(header).items():
        assert abs(summary[name] - value) < 2e-3 * abs(value), name
    shares = np.sum(abs(weights)**2, 1)
    assert np.isclose(summary["peak_to_mean"], shares.max() / shares.mean())
    header["design"]["sidelobe_norm"] = "l2"
    total = measure_design(header, 0.5)
    assert abs(summary["total_sidelobe_db"] - (total["sidelobe_db"] - total["gain_db"] - 10 * np.log10(total["power"]))) < 0.02


def check_reference_sidelobes():
    for norm, bound, shape, wanted in [("l1", 0.1, "ura", -4.73), ("l1", 0.01, "ura", -2.00), ("l1", 0.1, "l", -6.77),
                                       ("linf", 0.1, "ura", -11.74), ("linf", 0.01, "ura", -4.80)]:
        header = header_of(sh(f"""tb-design --theta 30:40 --phi 65:75 --minimize sidelobe --error-norm {norm} \\
        --max-error {bound} --virtual {shape}:4x4 <radar.tb"""))
        found = measure_design(header)
        assert abs(found["sidelobe_db"] - wanted) < 0.1 and 0.99 * bound < found["error"] <= bound, found
        assert header["design"]["summary"]["duality_gap"] < 0.003


def check_every_shape_keeps_its_bound():
    for flags in ["--theta 30:40 --phi 170:-170 --virtual l:3x2", "--theta 0:12 --virtual cross:2x3",
                  "--theta 5:15 --phi 0:90 --virtual ura:2x2", "--theta 30:36 --phi 20:28 --virtual ura:2x2 --map sines",
                  "--theta 70:90 --phi=-5:5 --virtual ula:3"]:
        header = header_of(sh("tb-radar --grid 5x5 --jitter 0.2 | tb-design " + flags))
        found, summary = measure_design(header, 0.5), header["design"]["summary"]
        assert 0.099 < found["error"] <= 0.1 and abs(found["sidelobe_db"] - summary["sidelobe_db"]) < 0.02, flags


def check_least_squares():
    header = header_of(sh("tb-radar --grid 3x3 --jitter 0.2 | tb-design --theta 0:60 --virtual ura:2x2 --minimize squares"))
    uv = np.stack(np.meshgrid(*[np.linspace(-1, 1, 301)] * 2), -1).reshape(-1, 2)
    uv = uv[np.hypot(*uv.T) <= 0.75**0.5]
    a, ideal = steering(header["radar"]["tx"], uv), steering(virtual_positions(header["design"]["virtual"]), uv)
    best = np.linalg.norm(a @ np.linalg.lstsq(a, ideal, rcond=None)[0] - ideal)
    assert np.linalg.norm(a @ np.asarray(header["radar"]["weights"]).conj() - ideal) < 1.03 * best


def check_advised_bounds():
    rng, followed, hopeless = np.random.default_rng(1), set(), 0
    def design(options):
        flags = " ".join(f"--{name}={value}" for name, value in options.items())
        return subprocess.run(f"tb-design {flags} <radar.tb", shell=True, capture_output=True)
    for trial in range(12):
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
    assert len(followed) == 3 and hopeless, (followed, hopeless)


def check_coincident_elements():
    tx = np.asarray(header_of(sh("tb-radar --grid 3x3 --jitter 0.2"))["radar"]["tx"])
    np.savetxt("once.csv", tx), np.savetxt("twice.csv", np.r_[tx, tx])
    once, twice = (header_of(sh(f"tb-radar --tx {f}.csv --rx once.csv | tb-design --theta 30:40 --phi 65:75 --virtual ura:2x2"))
                   for f in ("once", "twice"))
    assert np.allclose(*np.split(np.asarray(twice["radar"]["weights"]), 2), atol=1e-9)
    assert abs(twice["design"]["summary"]["gain_db"] - once["design"]["summary"]["gain_db"] - 3.01) < 0.1
