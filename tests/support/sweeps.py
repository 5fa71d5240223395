"""Sweeps of coupled arrays, made in NumPy, for the tests of tb-calibrate."""
import re
import subprocess
from typing import List, Sequence

import numpy as np

from model import angles, table


def normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


def scattered(rng: np.random.Generator, nx: int, ny: int) -> np.ndarray:
    """A jittered grid, in wavelengths."""
    grid = np.mgrid[:nx, :ny].reshape(2, -1).T * 0.5
    return grid + rng.uniform(-0.08, 0.08, grid.shape) * [nx > 1, ny > 1]


def coupling(rng: np.random.Generator, positions: np.ndarray, strength: float = 0.2) -> np.ndarray:
    """Unequal gains, and coupling that falls with distance and is not symmetric."""
    count = len(positions)
    apart = np.linalg.norm(positions[:, None] - positions, axis=-1) + np.diag([np.inf] * count)
    matrix = np.eye(count) + strength * normal(rng, count, count) * 0.5 / apart
    return np.exp(0.3 * normal(rng, count, 1)) * matrix


def cap(rng: np.random.Generator, count: int, theta: float = 60) -> np.ndarray:
    """Direction cosines, even over a disc."""
    z = np.sin(np.radians(theta)) * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    return np.c_[z.real, z.imag]


def save_table(path: str, rows: np.ndarray, header: str = "x,y") -> None:
    np.savetxt(path, rows, delimiter=",", header=header, comments="")


def save_sweep(rng: np.random.Generator, uv: np.ndarray, responses: np.ndarray, noise: float) -> None:
    """sweep.npy, [block, channel, pulse], with amplitudes over 20 dB; and sweep.csv."""
    amplitudes = 10 ** rng.uniform(-0.5, 0.5, (len(uv), 1, 1)) * normal(rng, len(uv), 1, 8)
    np.save("sweep.npy", responses[..., None] * amplitudes + noise * normal(rng, *responses.shape, 8))
    save_table("sweep.csv", np.transpose(angles(*uv.T)), "theta_deg,phi_deg")


def calibrate(options: str = "--model coupling", imported: str = "", status: int = 0) -> str:
    """From radar.tb and the sweep to fitted.tb. Gives the messages."""
    done = subprocess.run(
        f"tb-import sweep.npy --axes block,channel,pulse {imported} <radar.tb | "
        f"tb-calibrate --directions sweep.csv {options} >fitted.tb",
        shell=True, capture_output=True, text=True, timeout=100)
    print(done.stderr)
    assert done.returncode == status
    return done.stderr


def figures(messages: str) -> List[float]:
    """The reported errors in degrees: before, with gains and with coupling."""
    return [float(x) for x in re.findall(r"(\S+) degrees and \S+ dB (?:before|with)", messages)]


def error(radar: str, uv: np.ndarray, responses: np.ndarray, imported: str = "") -> float:
    """The RMS angle, in degrees, by which tb-ml misses noise-free targets."""
    def unit(cosines: Sequence[np.ndarray]) -> np.ndarray:
        u, v = np.nan_to_num(cosines)
        return np.c_[u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))]

    np.save("test.npy", responses[..., None])
    found = table(f"tb-import test.npy --axes block,channel,pulse {imported} <{radar} | tb-ml --targets 1")
    chords = np.linalg.norm(unit([found["u"], found["v"]]) - unit(list(uv.T)), axis=1)
    rms = float(np.degrees(np.sqrt(np.mean(chords**2))))
    print(radar, rms)
    return rms
