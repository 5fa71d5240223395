"""What sectors.bats makes and checks in Python. Regions are tested point by point, in their own angles."""
import re
import subprocess

import numpy as np

from model import REFERENCE, angles, cosines, header_of, response, sh, steering, table, tb, virtual_positions
from pictures import drawn

REFERENCE_RADAR = f"tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv"
TWO_SECTORS = "--sector theta=30:40,phi=65:75 --sector theta=30:40,phi=-115:-105"


def signed(azimuth, elevation):
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth), np.radians(elevation))
    return np.stack([np.cos(elevation) * np.sin(azimuth), np.sin(elevation)], -1)


def signed_angles(u, v):
    return np.degrees(np.arctan2(u, np.sqrt(np.maximum(1 - u**2 - v**2, 0)))), np.degrees(np.arcsin(v))


def points_of(region, step):
    names = ("azimuth", "elevation") if "azimuth" in region else ("theta", "phi")
    ranges = [np.linspace(*region[name], int(np.ceil(np.ptp(region[name]) / step)) + 1) for name in names]
    return (signed if "azimuth" in region else cosines)(*np.meshgrid(*ranges)).reshape(-1, 2)


def within_guard(region, guard, uv):
    """Strictly within, so that the edge counts as a sidelobe. A guard goes on past the zenith."""
    def between(values, limits, margin, edge):
        low, high = limits[0] - margin, limits[1] + margin
        return ((values > low + 1e-6) | (low <= edge)) & ((values < high - 1e-6) | (high >= 90))

    if "azimuth" in region:
        azimuth, elevation = signed_angles(*uv.T)
        return between(azimuth, region["azimuth"], guard[0], -90) & between(elevation, region["elevation"], guard[1], -90)
    theta, phi = angles(*uv.T)
    half = np.ptp(region["phi"]) / 2 + guard[1]
    beside = abs((phi - np.mean(region["phi"]) + 180) % 360 - 180) < half - 1e-6
    return between(theta, region["theta"], guard[0], 0) & (beside | (half >= 180)) | (theta < guard[0] - region["theta"][0] - 1e-6)


def measured(header, step=0.5, spread=0):
    """The error, and the levels in dB of the sidelobes and each null, of a design for isotropic antennas."""
    design, tx = header["design"], np.asarray(header["radar"]["tx"])
    weights, sectors = np.asarray(header["radar"]["weights"]).conj(), design.get("sectors", [design])
    orders = {"l1": 1, "l2": 2, "linf": np.inf}

    def largest(values, norm):
        return np.linalg.norm(np.hypot(abs(values), spread * np.linalg.norm(weights, axis=0)), orders[design[norm]], 1).max()

    def level(uv):
        return 20 * np.log10(largest(steering(tx, uv) @ weights, "sidelobe_norm"))

    if np.ptp(tx[:, 1]) == 0:
        angle = np.linspace(-90, 90, 36001)
        ends = [np.degrees(np.arcsin(np.percentile(points_of(sector, step)[:, 0], [0, 100]))) for sector in sectors]
        outside = signed(angle[np.all([(angle < a - design["guard"][0]) | (angle > b + design["guard"][0]) for a, b in ends], 0)], 0)
        step /= 10
    else:
        whole = {"azimuth": [-90, 90], "elevation": [-89.5, 89.5]} if "azimuth" in sectors[0] else {"theta": [1e-3, 90], "phi": [-180, 180]}
        outside = points_of(whole, step)
        outside = outside[~np.any([within_guard(sector, design["guard"], outside) for sector in sectors], 0)]
    inside = [points_of(sector, step) for sector in sectors]
    patterns = [steering(tx, uv) @ weights for uv in inside]
    ideal = [np.exp(-2j * np.pi * uv @ virtual_positions(design["virtual"]).T) for uv in inside]
    return {"error": max(largest(a - b, "error_norm") for a, b in zip(patterns, ideal)),
            "sidelobe_db": level(outside),
            "nulls_db": [level(points_of(null, step)) for null in design.get("nulls", [])],
            "gain_db": 10 * np.log10(np.mean([np.mean(np.sum(abs(p)**2, 1)) for p in patterns]) / np.sum(abs(weights)**2))}


def holds_its_bounds(command, spread=0, tight=True):
    """The bounds hold over the regions as NumPy lays them, and with `tight` they are reached there."""
    header = header_of(sh(command))
    design, found = header["design"], measured(header, spread=spread)
    method = design["method"]
    assert found["error"] <= method.get("max_error", 9) * 1.001, (command, found)
    assert found["sidelobe_db"] <= method.get("max_sidelobe_db", 99) + 0.01, (command, found)
    for null, level in zip(design.get("nulls", []), found["nulls_db"]):
        assert level <= null["db"] + 0.01, (command, found)
    if spread == 0:
        summary = design["summary"]
        assert found["sidelobe_db"] <= summary["sidelobe_db"] + 0.005 and found["error"] <= summary["error"] * 1.001, (command, found, summary)
        assert not tight or found["sidelobe_db"] > summary["sidelobe_db"] - 0.3, (command, found, summary)
    return header, found


def refusal(command):
    done = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True, errors="replace")
    return done.stderr if done.returncode else None


def check_deep_sidelobes_on_lines():
    """On these, single precision fails, or the first lobe lies a fifth of its usual width from the edge."""
    for elements, options in [(16, "--theta 0:15 --virtual ula:4"), (16, "--theta 20:35 --phi 0:0 --virtual ula:6"),
                              (16, "--theta 0:30 --virtual ula:6"), (16, "--theta 30:35 --phi 0:0 --virtual ula:2"),
                              (32, "--theta 0:30 --virtual ula:2 --guard 10,10")]:
        header, found = holds_its_bounds(f"tb-radar --grid {elements}x1 | tb-design {options}")
        assert found["sidelobe_db"] < -50 and header["design"]["summary"]["duality_gap"] < 0.01


def random_region(rng, is_signed, line):
    if is_signed:
        azimuth, elevation = rng.integers(-55, 40), rng.integers(-40, 30)
        return f"azimuth={azimuth}:{azimuth + rng.integers(0, 16)}" + ("" if line else f",elevation={elevation}:{elevation + rng.choice([0, 5, 10])}")
    theta, phi = rng.integers(0, 50), rng.choice([0, 180]) if line else rng.integers(-180, 180)
    return f"theta={theta}:{theta + rng.integers(3, 16)},phi={phi}:{phi + (0 if line else rng.integers(5, 30))}"


def check_random_requests(seed, count):
    """Each gives a design that holds its bounds, or is refused with options that give one."""
    rng, solved = np.random.default_rng(int(seed)), 0
    extras = ["", "", "--minimize sidelobe", "--power-limit antenna", "--max-error 0.03", "--guard 10,10", "--minimize sidelobe --error-norm l1",
              "--sidelobe-norm l2"]
    for _ in range(int(count)):
        line, is_signed = rng.random(2) < (0.6, 0.5)
        radar = f"{rng.integers(8, 33)}x1" if line else f"{rng.integers(4, 8)}x{rng.integers(4, 8)} --jitter {rng.choice([0, 0.2])}"
        virtual = f"ula:{rng.integers(1, 6)}" if line else rng.choice(["ula:1", "ura:2x2", "ura:2x3", "l:3x3"])
        sectors = " ".join("--sector " + random_region(rng, is_signed, line) for _ in range(rng.choice([1, 1, 2, 3])))
        nulls = [f"--null {random_region(rng, rng.random() < 0.5, line)},db={-10 * rng.integers(2, 8)}" for _ in range(rng.choice([0, 0, 1, 2]))]
        command = f"tb-radar --grid {radar} | tb-design {sectors} --virtual {virtual} {rng.choice(extras)} "
        if said := refusal(command + " ".join(nulls)):
            assert "cannot be met" in said, (command, nulls, said)
            for region, level in re.findall(r"--null (\S+),db=(-?[\d.]+)", said):
                nulls = [f"--null {region},db={level}" if region.startswith(null[7:null.index(",db")]) else null for null in nulls]
            nulls += [f"--max-error {bound}" for bound in re.findall(r"--max-error to ([\d.]+)", said)]
            command = command.replace("--max-error 0.03", "" if "--max-error to" in said else "--max-error 0.03")
        solved += not said
        holds_its_bounds(command + " ".join(nulls), tight=False)
    assert solved > 0.6 * int(count)


def check_signed_sector():
    header, found = holds_its_bounds("tb-radar --grid 8x8 | tb-design --azimuth -10:10 --elevation -5:5")
    assert header["tb"] == 3 and header["design"]["sectors"] == [{"azimuth": [-10, 10], "elevation": [-5, 5]}]
    assert found["error"] > 0.099 and abs(found["gain_db"] - header["design"]["summary"]["gain_db"]) < 0.05
    # Nothing is spent beyond the region: one degree more breaks each bound.
    header["design"]["sectors"][0] = {"azimuth": [-11, 11], "elevation": [-6, 6]}
    header["design"]["guard"] = [18, 13]
    wider = measured(header)
    assert wider["error"] > 0.11 and wider["sidelobe_db"] > found["sidelobe_db"] + 0.5, wider
    # The guards count in azimuth and elevation, also away from the boresight.
    holds_its_bounds("tb-radar --grid 6x6 --jitter 0.2 | tb-design --azimuth 20:45 --elevation -40:-25 --guard 25,12 --virtual ura:2x2")


def check_reference_figures():
    _, found = holds_its_bounds(f"{REFERENCE_RADAR} | tb-design {TWO_SECTORS} --max-sidelobe -9.8")
    assert found["gain_db"] >= 12.3, found
    header, found = holds_its_bounds(f"{REFERENCE_RADAR} | tb-design {TWO_SECTORS} --minimize sidelobe")
    assert -10.46 < found["sidelobe_db"] < -10.3 and header["design"]["summary"]["duality_gap"] < 0.003, found
    header, found = holds_its_bounds(f"{REFERENCE_RADAR} | tb-design --theta 30:40 --phi 65:75 --max-sidelobe -11 "
                                     "--null theta=45:55,phi=-35:-25,db=-51")
    assert found["gain_db"] >= 14.9 and header["tb"] == 1, found
    assert abs(header["design"]["nulls"][0]["reached_db"] - found["nulls_db"][0]) < 0.05


def check_one_beam_against_chebyshev():
    """With a sector of one direction, the lowest sidelobes of a line are those of Dolph's pattern."""
    for elements, guard in (11, 15), (16, 20):
        header = header_of(sh(f"tb-radar --grid {elements}x1 | tb-design --azimuth 0 --guard {guard} --virtual ula:1 --minimize sidelobe"))
        ratio = np.cosh((elements - 1) * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(guard)))))
        assert abs(header["design"]["summary"]["sidelobe_db"] - 20 * np.log10(0.9 / ratio)) < 0.02


def check_nulls_with_every_method():
    line = "tb-radar --grid 12x1 {} | tb-design --azimuth -8:8 --virtual ula:2 --null azimuth=35:45,db={} --null azimuth=-60:-58,db=-30 "
    lowest = [holds_its_bounds(line.format("", -50) + f"--guard 12 --minimize sidelobe --solver {solver}")[1]["sidelobe_db"] for solver in ("ipm", "lp")]
    assert abs(lowest[0] - lowest[1]) < 0.05, lowest
    holds_its_bounds(line.format("", -50) + "--minimize error --max-sidelobe -20")
    holds_its_bounds(line.format("--tolerance 0.2,1", -35), spread=np.hypot(0.2 * np.log(10) / 20, np.radians(1)))
    holds_its_bounds("tb-radar --grid 24x1 | tb-design --azimuth -1:1 --virtual ula:1 --null azimuth=30:32,db=-30 --phase-bits 6 --max-error 0.2 --max-sidelobe -10")


def check_infeasible_nulls():
    for radar, nulls in [("--grid 8x1", ["azimuth=12:30,elevation=0:0"]),
                         ("--grid 8x1", ["azimuth=12:30,elevation=0:0", "azimuth=-30:-11,elevation=0:0"]),
                         ("--grid 16x1 --tolerance 0.5,5", ["azimuth=40:50,elevation=0:0"])]:
        command = f"tb-radar {radar} | tb-design --azimuth -10:10 --virtual ula:2 --max-error 0.2 "
        said = refusal(command + " ".join(f"--null {null},db=-80" for null in nulls))
        advised = re.findall(r"--null (\S+),db=(-?[\d.]+)", said)
        assert [region for region, _ in advised] == nulls, said
        holds_its_bounds(command + " ".join(f"--null {region},db={level}" for region, level in advised), tight=False)
        assert refusal(command + " ".join(f"--null {region},db={float(level) - 1}" for region, level in advised))


def save_echoes(radar, directions, rng, blocks, snr_db, pulses=8):
    """Writes echoes.npy, with targets of equal strength. Gives their responses and the noise's variance."""
    responses = response(radar, directions)
    amplitudes = np.exp(2j * np.pi * rng.random((blocks, len(directions), pulses)))
    clean = responses.T @ amplitudes
    variance = np.mean(abs(clean)**2) * 10**(-snr_db / 10)
    np.save("echoes.npy", clean + np.sqrt(variance / 2) * (rng.normal(size=clean.shape) + 1j * rng.normal(size=clean.shape)))


def estimates(stages):
    return table(f"tb-import echoes.npy --axes block,channel,pulse <radar.tb | {stages}")


def check_a_target_in_each_sector():
    sh(f"{REFERENCE_RADAR} | tb-design {TWO_SECTORS} >radar.tb")
    score = table("tb-synth --target 34,68 --target 37,-112 --snr 20 --blocks 2000 --emit snapshots <radar.tb | tb-crb | tb-ml | tb-score")
    for angle in "theta", "phi":
        assert 0.9 < score[f"rmse_{angle}_deg"][0] / score[f"crb_{angle}_deg"][0] < 1.1, score
    truth = cosines([32, 39], [-107, 74])
    save_echoes(header_of("radar.tb")["radar"], truth, np.random.default_rng(1), 100, 40)
    misses = {}
    for stages in "tb-fold | tb-esprit", "tb-fold | tb-esprit | tb-lut", "tb-scan":
        rows = estimates(stages)
        assert len(rows["flags"]) == 200 and np.mean(rows["flags"] == 0) > 0.98, (stages, rows["flags"])
        misses[stages] = np.abs(np.c_[rows["u"], rows["v"]].reshape(-1, 2, 2) - truth).max()
    assert misses["tb-fold | tb-esprit | tb-lut"] < min(2e-3, misses["tb-fold | tb-esprit"] / 2), misses
    # Between the sectors lies only their bounding box.
    save_echoes(header_of("radar.tb")["radar"], cosines([5], [70]), np.random.default_rng(1), 20, 40)
    for stages in "tb-fold | tb-esprit | tb-lut", "tb-ml":
        assert np.all(estimates(stages)["flags"] != 0), stages


def check_sectors_that_alias():
    design = "tb-radar --grid 24x1 | tb-design --sector azimuth=-35:-25 --sector azimuth={} --virtual ula:3 --spacing 1 --guard 8 2>said >radar.tb"
    for second, target, aliased in ("25:35", 29, True), ("45:55", 52, False):
        sh(design.format(second))
        assert ("sectors 1 and 2 alias" in open("said").read()) == aliased
        save_echoes(header_of("radar.tb")["radar"], signed([target], 0), np.random.default_rng(2), 20, 30)
        rows = estimates("tb-fold | tb-esprit --targets 1 | tb-lut")
        if aliased:
            assert np.all(rows["flags"].astype(int) & 32), rows["flags"]
        else:
            assert np.all(rows["flags"] == 0) and np.allclose(rows["theta_deg"], target, atol=0.3), rows


def check_estimates_stay_on_a_cut():
    rng = np.random.default_rng(3)
    np.savetxt("rx.csv", rng.uniform(0, 3, (10, 2)), delimiter=",")
    sh("tb-radar --rx rx.csv >radar.tb")
    for elevation in 0, 20:
        truth = signed([-35, 10], elevation)
        save_echoes(header_of("radar.tb")["radar"], truth, rng, 300, 15, pulses=32)
        for estimator in "tb-scan", "tb-ml --prior sector", "tb-ml":
            rows = estimates(f"{estimator} --targets 2 --elevation {elevation}:{elevation}")
            assert np.all(rows["v"] == rows["v"][0]) and np.isclose(rows["v"][0], truth[0, 1], atol=1e-12) and np.mean(rows["flags"] == 0) > 0.99
            errors = rows["u"].reshape(-1, 2) - truth[:, 0]
            assert abs(errors).max() < 0.02, estimator
        assert np.all(rows["std_v"] == 0) and 0.9 < np.std(errors.ravel() / rows["std_u"]) < 1.1
        theta = angles(*truth.T)[0]
        assert 0.9 < np.std((rows["theta_deg"].reshape(-1, 2) - theta).ravel() / rows["std_theta_deg"]) < 1.1
        # The map is one line, and its picture a curve over the azimuth.
        spectrum = f"tb-import echoes.npy --axes block,channel,pulse <radar.tb | tb-scan --targets 2 --elevation {elevation} --azimuth -60:0 --spectrum"
        assert header_of(sh(spectrum))["grid"][1]["count"] == 1
        curve, = drawn(spectrum + " | tb-plot")
        assert abs(curve[np.argmax(curve[:, 1]), 0] + 35) < 0.7 and np.allclose(curve[[0, -1], 0], [-60, 0])


def check_esprit_on_a_cut():
    sh("tb-radar --grid 6x4 --pick-rx 3 --jitter 0.1 | tb-design --azimuth -15:15 --elevation 10 --virtual ula:4 >radar.tb")
    truth = signed([-9], 10)
    save_echoes(header_of("radar.tb")["radar"], truth, np.random.default_rng(4), 10, 50)
    for stages in "tb-fold | tb-esprit | tb-lut", "tb-ml":
        rows = estimates(stages)
        assert np.all(rows["flags"] == 0) and np.allclose(np.c_[rows["u"], rows["v"]], truth, atol=1e-3), rows


def check_searches_in_signed_sectors():
    """A map is known exactly within half a cell of the sectors, and nowhere else."""
    sectors = [{"azimuth": [20, 70], "elevation": [10, 60]}, {"theta": [20, 40], "phi": [-150, -120]}]
    stream = sh("tb-radar --grid 3x3 | tb-synth --target azimuth=40,elevation=30 --emit snapshots | "
                "tb-scan --method bartlett --spectrum --sector azimuth=20:70,elevation=10:60 --sector theta=20:40,phi=-150:-120")
    with open("map.tb", "wb") as file:
        file.write(stream)
    (header, block), = tb.blocks("map.tb")
    u, v = np.meshgrid(*[axis["first"] + axis["step"] * np.arange(axis["count"]) for axis in header["grid"]], indexing="ij")
    inside = np.concatenate([points_of(sector, 0.25) for sector in sectors]) @ [1, 1j]
    distance = np.array([abs(row[:, None] - inside).min(1) for row in u + 1j * v])
    reach, known = np.hypot(*[axis["step"] for axis in header["grid"]]) / 2, ~np.isnan(np.asarray(block["data"]))
    assert np.all(known[distance < reach]) and not np.any(known[distance > reach + 0.002])


def check_curve_of_one_beam():
    x = np.arange(11) / 2
    np.savetxt("line.csv", np.c_[x, 0 * x], delimiter=",")
    np.save("weights.npy", np.exp(-2j * np.pi * x * np.sin(np.radians(-20)))[:, None])
    sh("tb-radar --tx line.csv --rx line.csv | tb-design --weights weights.npy --azimuth -25:-15 >radar.tb")
    curve, sector, guard = drawn("tb-plot --show pattern <radar.tb")
    gain = 10 * np.log10(abs(np.exp(2j * np.pi * np.outer(np.sin(np.radians(curve[:, 0])) + np.sin(np.radians(20)), x)).sum(1))**2 / 11 + 1e-30)
    shown = gain > -60
    assert np.allclose(curve[shown, 1], gain[shown], atol=1e-3) and curve[np.argmax(curve[:, 1]), 0] == -20
    assert np.allclose([np.nanmin(sector[:, 0]), np.nanmax(sector[:, 0]), np.nanmin(guard[:, 0]), np.nanmax(guard[:, 0])], [-25, -15, -45, 5])


def check_map_of_signed_sectors():
    sh("tb-radar --grid 5x5 | tb-design --sector azimuth=-40:-30,elevation=0:10 --sector azimuth=20:30,elevation=-20:-10 "
       "--null theta=50:55,phi=60:70,db=-45 --virtual ura:2x2 >radar.tb")
    radar = header_of("radar.tb")["radar"]
    sectors, _, null, pattern = drawn("tb-plot --show pattern <radar.tb")
    weights = np.asarray(radar["weights"]).conj()
    gain = np.sum(abs(steering(radar["tx"], signed(*pattern[:, :2].T)) @ weights)**2, 1) / np.sum(abs(weights)**2)
    assert np.allclose(pattern[:, 2], 10 * np.log10(gain), atol=0.01)
    assert {(-40, 0), (-30, 10), (20, -20), (30, -10)} <= set(map(tuple, sectors[:, :2]))
    theta, phi = angles(*signed(*null[~np.isnan(null[:, 0]), :2].T).T)
    assert np.allclose([theta.min(), theta.max(), phi.min(), phi.max()], [50, 55, 60, 70], atol=1e-3)
    error, = drawn("tb-plot --show error <radar.tb")
    assert np.nanmax(error[:, 2]) <= 0.1 and 0.05 < np.mean(~np.isnan(error[:, 2])) < 0.15
