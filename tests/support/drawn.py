"""A design under random errors of its antennas, in NumPy."""
import numpy as np
from model import cosines, steering, virtual_positions

ORDERS = {"l1": 1, "l2": 2, "linf": np.inf}


def spread(gain_db, phase_deg):
    return np.hypot(gain_db * np.log(10) / 20, np.radians(phase_deg))


def grids(design, step):
    """(u, v) in the sector and in the sidelobe region, for a sector that stays clear of the zenith and the horizon."""
    inside = cosines(*np.meshgrid(*(np.linspace(*design[name], 21) for name in ("theta", "phi")))).reshape(-1, 2)
    low, high = np.add(design["theta"], [-design["guard"][0], design["guard"][0]])
    half = np.ptp(design["phi"]) / 2 + design["guard"][1]
    theta, turn = np.meshgrid(np.r_[0:90.01:step, low, high], np.r_[-180:180:step, -half, half])
    outside = (theta <= low) | (theta >= high) | (abs(turn) >= half)
    return inside, cosines(theta, turn + np.mean(design["phi"]))[outside]


def medians(header, inside, outside, tolerance=(0.5, 5), draws=1000):
    """expected_error and expected_sidelobe_db."""
    design, radar, rng = header["design"], header["radar"], np.random.default_rng(7)
    sides = [radar["tx"]] + [radar["rx"]] * (design["side"] == "receive")
    weights = np.conj(np.asarray(design["weights"] if design["side"] == "receive" else radar["weights"]))
    positions = np.asarray(sides[0]) if len(sides) == 1 else (np.asarray(sides[0])[:, None] + sides[1]).reshape(-1, 2)
    near, far = steering(positions, inside), steering(positions, outside).astype("c8")
    ideal = np.exp(-2j * np.pi * inside @ virtual_positions(design["virtual"]).T)
    found = []
    for _ in range(draws):
        gains = [10**(rng.normal(0, tolerance[0], len(side)) / 20) * np.exp(1j * np.radians(rng.normal(0, tolerance[1], len(side))))
                 for side in sides]
        drawn = np.kron(gains[0], gains[1] if len(gains) > 1 else 1)[:, None] * weights
        found.append([np.linalg.norm(near @ drawn - ideal, ORDERS[design["error_norm"]], 1).max(),
                      np.linalg.norm(far @ drawn.astype("c8"), ORDERS[design["sidelobe_norm"]], 1).max()])
    error, sidelobe = np.median(found, 0)
    return error, 20 * np.log10(sidelobe)
