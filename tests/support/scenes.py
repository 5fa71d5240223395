"""Random arrays and scenes with imperfect hardware, and what the tools make of them."""
import numpy as np

from model import sh, table


def gauss(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5


def scattered(rng, count, width, axes):
    """Elements at least 0.3 wavelengths apart."""
    points = []
    while len(points) < count:
        point = rng.uniform(0, width, 2) * [1, axes == 2]
        if all(np.hypot(*(point - other)) > 0.3 for other in points):
            points.append(point)
    return np.array(points)


class Array:
    def __init__(self, rx, tx=None):
        self.rx, self.tx = np.array(rx, float), None if tx is None else np.array(tx, float)
        self.channels = self.rx if tx is None else (self.tx[:, None] + self.rx).reshape(-1, 2)
        self.spans = np.ptp(self.channels, axis=0) > 0
        self.beam = 1 / np.sqrt(12 * self.channels.var(0) + 0.25)

    @classmethod
    def random(cls, rng, kind):
        if kind == "line":
            return cls(np.outer(np.arange(rng.integers(10, 25)), [0.5, 0]))
        if kind == "sparse":
            return cls(scattered(rng, rng.integers(10, 14), rng.uniform(9, 13), 1))
        if kind == "plane":
            return cls(scattered(rng, rng.integers(14, 25), rng.uniform(2.5, 3.5), 2))
        return cls(scattered(rng, rng.integers(4, 9), 2, 2), scattered(rng, rng.integers(4, 7), 2.5, 2))

    def command(self, options=""):
        np.savetxt("rx.csv", self.rx)
        if self.tx is None:
            return f"tb-radar --rx rx.csv {options}"
        np.savetxt("tx.csv", self.tx)
        return f"tb-radar --tx tx.csv --rx rx.csv {options}"

    def response(self, uv):
        return np.exp(-2j * np.pi * self.channels @ np.transpose(uv))

    def errors(self, rng, db, degrees):
        def side(count):
            return np.exp(rng.normal(size=(count, 2)) @ [db * np.log(10) / 20, 1j * np.radians(degrees)])
        return np.kron([1] if self.tx is None else side(len(self.tx)), side(len(self.rx)))[:, None]

    def directions(self, rng, count, apart=1.5):
        while True:
            uv = rng.uniform(-0.85, 0.85, (count, 2)) * self.spans
            beams = np.linalg.norm((uv[:, None] - uv) / self.beam, axis=2) + np.diag([np.inf] * count)
            if count == 0 or (beams.min() > apart and np.hypot(*uv.T).max() < 0.85):
                return uv


class Scenes:
    """`blocks` scenes of targets with the given powers; the SNR is that of 0 dB in one channel."""

    def __init__(self, rng, array, powers_db, snr_db, pulses=1, errors=(0, 0), blocks=200, apart=1.5, coherent=False):
        self.array, self.truths, data = array, [], []
        for _ in range(blocks):
            uv = array.directions(rng, len(powers_db), apart)
            amplitudes = gauss(rng, len(uv), pulses)
            if coherent:
                amplitudes = amplitudes[:, :1] * amplitudes[:1]
            amplitudes *= 10**(np.reshape(powers_db, (-1, 1)) / 20) / np.sqrt(np.mean(abs(amplitudes)**2, 1))[:, None]
            echo = array.errors(rng, *errors) * (array.response(uv) @ amplitudes)
            self.truths.append(uv)
            data.append(echo + 10**(-snr_db / 20) * gauss(rng, *echo.shape))
        self.data = np.array(data, np.complex64)

    def run(self, chain, options=""):
        np.save("y.npy", self.data)
        sh(f"{self.array.command(options)} >radar.tb")
        self.rows = table(f"tb-import y.npy --axes block,channel,pulse <radar.tb | {chain}")
        self.found = [{name: column[self.rows["block"] == block] for name, column in self.rows.items()}
                      for block in range(len(self.data))]
        self.flags = self.rows["flags"].astype(int) & ~2
        return self

    def offsets(self):
        """From each row to its nearest target; 9 if there is none."""
        def nearest(block, u, v):
            offsets = np.r_[[u, v] - self.truths[int(block)], [[9, 9]]]
            return offsets[np.argmin(np.linalg.norm(offsets / self.array.beam, axis=1))]
        return np.reshape(list(map(nearest, self.rows["block"], self.rows["u"], self.rows["v"])), (-1, 2))

    def deviations(self):
        """Each row's error in its own standard errors."""
        return (self.offsets() / np.maximum(np.c_[self.rows["std_u"], self.rows["std_v"]], 1e-30))[:, self.array.spans]

    def wrong(self):
        """Unflagged rows that are off by five standard errors, or without those by a third of a beam, for each block."""
        if "std_u" in self.rows:
            off = abs(self.deviations()).max(1, initial=0) > 5
        else:
            off = np.linalg.norm(self.offsets() / self.array.beam, axis=1) > 1 / 3
        return np.sum(off & (self.flags == 0)) / len(self.data)

    def right(self):
        """The share of blocks with one unflagged row within a quarter of a beam of each target, and no other."""
        def holds(uv, rows):
            if len(rows["u"]) != len(uv) or (rows["flags"].astype(int) & ~2).any():
                return False
            beams = np.linalg.norm((uv[:, None] - np.c_[rows["u"], rows["v"]]) / self.array.beam, axis=2)
            return len(uv) == 0 or beams.min(1).max() < 0.25
        return np.mean([holds(*pair) for pair in zip(self.truths, self.found)])

    def optimal(self):
        """The share of blocks that are fitted at least as well as by the truth."""
        def left(y, uv):
            return np.linalg.norm(y - self.array.response(uv) @ np.linalg.pinv(self.array.response(uv)) @ y)
        return np.mean([left(y, np.c_[rows["u"], rows["v"]]) <= 1.001 * left(y, uv)
                        for y, uv, rows in zip(self.data, self.truths, self.found)])

    def flagged(self, flag):
        """The share of blocks with a row that has one of these flags."""
        return len(set(self.rows["block"][self.flags & flag != 0])) / len(self.data)
