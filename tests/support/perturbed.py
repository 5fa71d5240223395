"""A radar with antenna errors in NumPy, and its bounds from finite differences."""
from typing import Any

import numpy as np
from model import cosines, sh, steering

PAIR = "--target 33,66 --target 39,71,power=-6"


def radars(tolerance: str) -> list[tuple[str, str]]:
    """Commands for radars of every kind, each with targets that suit it."""
    rng = np.random.default_rng(1)
    np.savetxt("plane.csv", rng.uniform(0, 3, (9, 2)))
    np.savetxt("x.csv", np.c_[np.arange(6) / 2 + rng.uniform(0, 0.1, 6), np.zeros(6)])
    np.savetxt("y.csv", np.loadtxt("x.csv")[:, ::-1])
    np.save("e.npy", rng.standard_normal((9, 4, 2)) @ [1, 1j])
    radar = f"tb-radar --tolerance {tolerance}"
    mimo = f"{radar} --grid 3x3 --jitter 0.2 --pick-rx 5"
    sh(f"{mimo} | tb-design --theta 10:70 --virtual ura:2x2 --weights e.npy >design.tb")
    return [(mimo, "--target 33,66"),
            (f"{mimo} --phase-sign plus", f"{PAIR} --target 60,-100"),
            ("cat design.tb", "--target 33,66"),
            ("cat design.tb", "--target 33,66 --target 50,-40,power=-3"),
            (f"{radar} --rx plane.csv", "--target 33,66 --target 50,-40"),
            (f"{radar} --rx x.csv", "--target 10,0 --target 45,0"),
            (f"{radar} --tx y.csv --rx y.csv", "--target 20,90 --target 40,90")]


def deviations(radar: dict[str, Any]) -> np.ndarray:
    """Of the real and imaginary parts of the logarithm of a gain."""
    tolerance = radar["tolerance"]
    return np.array([tolerance["gain_db"] * np.log(10) / 20, np.radians(tolerance["phase_deg"])])


def responses(radar: dict[str, Any], uv: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """[target, channel], for gains of the transmitters and then the receivers."""
    sign, count = 1 if radar["phase_sign"] == "plus" else -1, len(radar["tx"])
    transmit = (steering(radar["tx"], uv, sign) * gains[:count]) @ np.conj(radar["weights"])
    receive = steering(radar["rx"], uv, sign) * gains[count:]
    return (transmit[:, :, None] * receive[:, None, :]).reshape(len(uv), -1)


class Linearised:
    """The block's derivatives, as real rows: by the angles and amplitudes, and by unit errors."""

    def __init__(self, radar: dict[str, Any], truth: dict[str, Any], amplitudes: np.ndarray, whiten: Any = None):
        count, antennas = len(amplitudes), len(radar["tx"]) + len(radar["rx"])
        planar = np.ptp(radar["rx"], axis=0).all()
        self.angles = 2 * count if planar else count

        def block(x: np.ndarray) -> np.ndarray:
            angles, real, imaginary, errors = np.split(x, np.cumsum(sizes[:-1]))
            uv = cosines(truth["theta_deg"] + angles[:count],
                         truth["phi_deg"] + (angles[count:] if planar else np.zeros(count)))
            gains = np.exp((deviations(radar) * [1, 1j]) @ errors.reshape(2, -1))
            p = amplitudes + (real + 1j * imaginary).reshape(count, -1)
            echo = responses(radar, uv, gains).T @ p
            return (echo if whiten is None else whiten @ echo).ravel().view(float)

        sizes = [self.angles, amplitudes.size, amplitudes.size, 2 * antennas]
        rows = np.array([(block(h) - block(-h)) / 2e-4 for h in 1e-4 * np.eye(sum(sizes))])
        self.fitted, self.errors = rows[:-2 * antennas], rows[-2 * antennas:]

    def hybrid_bound(self, noise_variance: float) -> np.ndarray:
        rows = np.r_[self.fitted, self.errors]
        prior = np.diag(np.arange(len(rows)) >= len(self.fitted))
        return np.diag(np.linalg.inv(2 / noise_variance * rows @ rows.T + prior))[:self.angles]**0.5

    def least_squares(self) -> tuple[np.ndarray, float]:
        """The angles' standard deviations without noise, and the energy that is left."""
        moves, left = np.linalg.lstsq(self.fitted.T, self.errors.T, rcond=None)[:2]
        return np.linalg.norm(moves[:self.angles], axis=1), left.sum()
