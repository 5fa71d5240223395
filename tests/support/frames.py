"""FMCW frames of moving targets, made chirp by chirp in NumPy, and how well the tools find them."""
import numpy as np
from scipy.linalg import hadamard

from model import header_of, sh, table

C, CARRIER, SLOPE, RATE, PERIOD = 299792458, 77e9, 30e12, 5e6, 60e-6
FIND = "tb-mfilter | tb-detect | tb-ml"


class Board:
    """Targets are rows of range bin, Doppler bin, u, v, and dB a channel after two plain FFTs."""

    def __init__(self, name, code="tdm", samples=64, loops=32):
        self.samples, self.loops = samples, loops
        sh(f"tb-radar --board {name} --code {code} --frequency {CARRIER} --chirp-slope {SLOPE} "
           f"--sample-rate {RATE} --chirp-period {PERIOD} --samples {samples} >radar.tb")
        radar = header_of("radar.tb")["radar"]
        self.tx, self.rx, count = radar["tx"], radar["rx"], len(radar["tx"])
        self.polarity = np.array(radar.get("rx_polarity", [1] * len(self.rx)))
        if code == "tdm":
            self.sent = np.eye(count)
        elif code == "hadamard":
            self.sent = hadamard(1 << (count - 1).bit_length())[:, :count] / count**0.5
        else:
            chirps = int(code[5:] or count)
            self.sent = np.exp(2j * np.pi * np.outer(np.arange(chirps), np.arange(count)) / chirps) / count**0.5
        self.chirps, self.spans = len(self.sent), np.ptp(np.r_[self.tx, self.rx], axis=0) > 0
        self.metres = C * RATE / (2 * SLOPE * samples)
        self.speed = C / (2 * CARRIER * PERIOD * self.chirps * loops)

    def frame(self, rng, targets, gains=1):
        """[loop, chirp, rx, sample]"""
        shape = self.loops, self.chirps, len(self.rx), self.samples
        slots = np.arange(self.loops * self.chirps).reshape(self.loops, -1, 1) / (self.loops * self.chirps)
        slow, fast = [np.zeros(shape[:3])], [np.zeros(self.samples)]
        for bins, doppler, u, v, db in targets:
            antennas = np.exp(-2j * np.pi * (self.tx[:, None] + self.rx) @ [u, v]) * gains * self.polarity
            size = 10**(db / 20) / np.sqrt(self.loops * self.samples)
            slow.append(size * (self.sent @ antennas) * np.exp(2j * np.pi * (doppler * slots + rng.random())))
            fast.append(np.exp(2j * np.pi * bins * np.arange(self.samples) / self.samples))
        noise = rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * np.float32(0.5**0.5)
        return np.stack(slow, -1).astype(np.complex64) @ np.array(fast, np.complex64) + noise

    def draw(self, rng, count, fastest=0.9, db=(25, 40)):
        """Targets in cells of their own, at up to a share of the unwrapped span."""
        while True:
            most = [self.samples - 4, fastest * self.loops * self.chirps / 2, 0.7, 0.4, db[1]]
            targets = rng.uniform([4, -most[1], -0.7, -0.4, db[0]], most, (count, 5))
            targets[:, 2:4] *= self.spans
            apart = targets[:, None, :2] - targets[:, :2]
            apart[..., 1] = (apart[..., 1] + self.loops / 2) % self.loops - self.loops / 2
            if (abs(apart).max(2) + 9 * np.eye(count)).min() > 4:
                return targets

    def run(self, frames, chain=FIND):
        np.save("frames.npy", np.array(frames))
        rows = table(f"tb-import frames.npy --axes block,pulse,waveform,rx,sample <radar.tb | {chain}")
        rows["bins"], rows["doppler"] = rows["range_m"] / self.metres, rows["velocity_mps"] / self.speed
        return rows

    def judge(self, scenes, rows):
        """The shares of targets found once and right, of unflagged rows that are wrong, and of rows with flag 256."""
        found, sound = [], np.zeros(len(rows["u"]), bool)
        errors = np.c_[rows["std_u"], rows["std_v"]][:, self.spans]
        for block, targets in enumerate(scenes):
            for bins, doppler, *uv, _ in targets:
                off = (abs(np.c_[rows["u"], rows["v"]] - uv)[:, self.spans] / errors).max(1)
                miss = np.maximum(abs(rows["bins"] - bins), abs(rows["doppler"] - doppler))
                turn = (rows["doppler"] - doppler + self.loops / 2) % self.loops - self.loops / 2
                here = (rows["block"] == block) & (abs(rows["bins"] - bins) < 2) & (abs(turn) < 2)
                found.append(here.sum() == 1 and miss[here][0] < 0.05 and off[here][0] < 3)
                sound |= here & (miss < 0.5) & (off < 5)
        flags = rows["flags"].astype(int) & ~2
        return np.mean(found), np.sum(~sound & (flags == 0)) / max(np.sum(flags == 0), 1), np.mean(flags & 256 > 0)
