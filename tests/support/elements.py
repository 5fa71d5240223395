"""Antennas in closed form, and the files that solvers write of them."""
import os
import subprocess
from typing import Any, Callable, Sequence

import numpy as np
from model import sh, table

LIGHT_SPEED = 299792458.0
Array = Any
Field = Callable[[Array, Array], Array]

# Six elements in wavelengths, in no symmetric order.
PLANE = np.array([[0, 0], [0.55, 0.05], [1.1, -0.1], [0.1, 0.5], [0.5, 0.6], [1.3, 0.7]]) - [0.3, 0.1]
LINE = np.c_[[0, 0.5, 1, 1.6, 2.1], np.zeros(5)]
THETA, PHI = np.arange(0, 91, 5.0), np.arange(0, 360, 5.0)
OFF_GRID = np.array([[12.3, 41.1], [33.7, 178.2], [47.1, -2.4], [58.8, -93.6], [21.9, 181.7]])


def unit(theta: Array, phi: Array) -> Array:
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def in_space(positions: Array) -> Array:
    return np.pad(positions, ((0, 0), (0, 3 - np.shape(positions)[1])))


def coupled(positions: Array, sign: int = -1, strength: float = 0.15) -> Field:
    """[element, ...] of squinting patches, whose neighbours at half a wavelength couple by `strength`."""
    p = in_space(positions)
    apart = np.linalg.norm(p[:, None] - p, axis=-1) + np.eye(len(p))
    coupling = np.where(np.eye(len(p)), 1, strength * 0.5 / apart * np.exp(sign * -2j * np.pi * apart))
    squint = np.random.default_rng(1).uniform(-0.2, 0.2, p.shape)

    def field(theta: Array, phi: Array) -> Array:
        d = unit(theta, phi)
        own = (1 + d[..., 2:] + d @ squint.T) * np.exp(sign * 2j * np.pi * d @ p.T)
        return np.moveaxis(own @ coupling.T, -1, 0)
    return field


def variables(field: Field, theta: Array = THETA, phi: Array = PHI) -> dict[str, Array]:
    return {"theta_deg": theta, "phi_deg": phi, "pattern": field(np.asarray(theta)[:, None], np.asarray(phi)[None])}


def save_positions(positions: Array, path: str = "rx.csv") -> None:
    np.savetxt(path, positions, delimiter=",", header="x,y,z"[:2 * np.shape(positions)[1] - 1], comments="")


def save_export(positions: Array, field: Field, frequencies: Sequence[float] = (1e10,), along: str = "x",
                theta: Sequence[int] = (0, 180, 37), phi: Sequence[int] = (0, 360, 73), own: bool = True,
                placed: bool = True, newline: str = "\n") -> None:
    """export/index.txt for positions in wavelengths at 10 GHz. Tables at other frequencies are spoilt."""
    os.makedirs("export", exist_ok=True)
    t, f = np.meshgrid(np.linspace(*theta), np.linspace(*phi), indexing="ij")  # type: ignore[call-overload]
    p, c, s = in_space(positions), np.cos(np.radians(f)), np.sin(np.radians(f))
    parts = {"x": (c, -s), "y": (s, c), "theta": (np.where(t < 0, -1, 1), 0 * c)}[along]
    with open("export/index.txt", "w", newline=newline) as index:
        print("Source Name    File Name" + "   X   Y   Z" * placed, file=index)
        for m, values in enumerate(field(t, f)):
            print(f"A[1,{m}]patch:1 element_{m}", *(p[m] * LIGHT_SPEED / 1e10)[:3 * placed], file=index)
            values = values * np.exp(-2j * np.pi * own * unit(t, f) @ p[m])
            with open(f"export/element_{m}.ffd", "w", newline=newline) as file:
                print(*theta, file=file)
                print(*phi, file=file)
                if frequencies:
                    print("Frequencies", len(frequencies), file=file)
                for frequency in frequencies or [0]:
                    if frequency:
                        print(f"Frequency {frequency:.15e}", file=file)
                    spoilt = 1 if frequency in (0, 1e10) else 1j**m
                    rows = np.stack([(spoilt * values * part).ravel() for part in parts], 1)
                    np.savetxt(file, rows.view(float), "%.7e")


def errors(radar: str, responses: Array, directions: Array) -> Array:
    """The angle in degrees by which tb-ml misses each noise-free row of `responses`."""
    np.save("y.npy", np.asarray(responses)[..., None])
    found = table(f"{radar} | tb-import y.npy --axes block,rx,pulse | tb-ml --targets 1")
    chord = np.linalg.norm(unit(found["theta_deg"], found["phi_deg"]) - unit(*np.transpose(directions)), axis=1)
    return np.degrees(2 * np.arcsin(chord / 2))


def accepted(options: str) -> bytes:
    """The stream of a tb-radar that says nothing."""
    stream = sh(f"tb-radar {options} 2>radar.err")
    with open("radar.err") as file:
        said = file.read()
    assert not said, said
    return stream


def check(options: str, field: Field, directions: Array = OFF_GRID, most: float = 0.003) -> None:
    """tb-radar takes the options without a word, and tb-ml then finds the directions."""
    with open("radar.tb", "wb") as file:
        file.write(accepted(options))
    missed = errors("cat radar.tb", field(*np.transpose(directions)).T, directions)
    assert missed.max() < most, (options, missed)


def says(status: int, words: str, options: str) -> None:
    done = subprocess.run(f"tb-radar {options}", shell=True, capture_output=True, timeout=100)
    assert done.returncode == status and words in done.stderr.decode(), (words, done.returncode, done.stderr)
