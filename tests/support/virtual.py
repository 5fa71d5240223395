"""Radars with a virtual array, for the scenes of scenes.py."""
import numpy as np

from model import cosines, header_of, sh
from scenes import Array, scattered


def grid(columns, rows=1, pitch=0.5):
    return pitch * np.array([(x, y) for x in range(columns) for y in range(rows)])


class Design(Array):
    """A random radar with a design for a random sector. Its response has a power of about 1 in each channel."""

    def __init__(self, rng, side, virtual, receivers=6, options=""):
        jittered = grid(6, 6) + rng.uniform(-0.15, 0.15, (36, 2))
        if side == "transmit":
            super().__init__(scattered(rng, receivers, 2.5, 2), jittered)
        else:
            super().__init__(jittered)
        first = np.array([rng.integers(20, 35), rng.integers(-150, 130)])
        self.sector = np.array([first, first + [16, 30]])
        theta, phi = (":".join(map(str, ends)) for ends in self.sector.T)
        self.file = f"design{rng.integers(10**9)}.tb"
        sh(f"""{super().command()} |
            tb-design --side {side} --theta {theta} --phi={phi} --virtual {virtual} {options} >{self.file}""")
        self.weights = header_of(self.file)["radar"]["weights"] if side == "transmit" else None
        self.beam = 1 / np.sqrt(12 * jittered.var(0) + 0.25)
        self.transmit_errors, self.outside = 1, False

    def command(self, options=""):
        return f"cat {self.file}"

    def errors(self, rng, db, degrees):
        """Those of the transmitters come before the weights, so they are kept for the next response."""
        if self.weights is None:
            return super().errors(rng, db, degrees)
        self.transmit_errors = Array(self.tx).errors(rng, db, degrees)
        return np.tile(Array(self.rx).errors(rng, db, degrees), (self.weights.shape[1], 1))

    def response(self, uv):
        if self.weights is None:
            return super().response(uv)
        beams = self.weights.conj().T @ (self.transmit_errors * Array(self.tx).response(uv))
        return (beams[:, None] * Array(self.rx).response(uv)).reshape(len(beams) * len(self.rx), len(uv))

    def directions(self, rng, count, apart):
        """In the sector; or, if `outside`, anywhere else."""
        while True:
            angles = rng.uniform(*self.sector, (count, 2))
            if self.outside:
                angles = np.c_[np.degrees(np.arcsin(rng.uniform(0, 0.9, count)**0.5)), rng.uniform(-180, 180, count)]
                if (abs(angles - self.sector.mean(0)) < np.ptp(self.sector, axis=0) / 2 + 5).all(1).any():
                    continue
            uv = cosines(*angles.T)
            if count < 2 or np.min(np.linalg.norm((uv[:, None] - uv) / self.beam, axis=2) + 9 * np.eye(count)) > apart:
                return uv
