"""The radar in NumPy, written from the formulas and sharing no code with the tools."""
import io
import os
import re
import subprocess
import sys

import msgpack
import numpy as np
import tensorbeam as tb

__all__ = [
    "REFERENCE", "SANITIZED", "angles", "cosines", "esprit", "frames", "header_of", "io",
    "measure_design", "msgpack", "np", "os", "response", "sh", "signals", "steering", "subprocess",
    "sys", "table", "tb", "virtual_positions",
]
REFERENCE = os.path.join(os.path.dirname(__file__), "..", "fixtures", "reference")
SANITIZED = bool(os.environ.get("TB_SANITIZED"))
checked_for_leaks = set()


def environment_for(command):
    """The search for leaks takes a third of a short sanitized run, so a command gets it only if it
    has a tool, an option or a kind of file that is new in its test."""
    words = set(re.findall(r"(?:tb-|--|\.)[a-z][-a-z0-9]*", command))
    repeated = SANITIZED and words <= checked_for_leaks
    checked_for_leaks.update(words)
    return {**os.environ, "LSAN_OPTIONS": "detect_leaks=0"} if repeated else None


def sh(command, stdin=b""):
    """The output of a pipeline that must succeed."""
    done = subprocess.run(["bash", "-o", "pipefail", "-c", command], input=stdin,
                          capture_output=True, timeout=100, env=environment_for(command))
    assert done.returncode == 0, f"{command}: {done.stderr.decode()}"
    return done.stdout


def table(command, stdin=b""):
    return tb.table(io.BytesIO(sh(command, stdin)))


def reseed(rng, seed):
    """Makes a generator that several functions share draw what default_rng(seed) would."""
    rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state


def frames(path):
    """Frames as plain msgpack gives them."""
    with open(path, "rb") as file:
        return list(msgpack.Unpacker(file))


def header_of(source):
    return next(tb.read(io.BytesIO(source) if isinstance(source, bytes) else source))


def signals(path):
    return np.array([block["data"] for _, block in tb.blocks(path)])


def cosines(theta, phi):
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)], -1)


def angles(u, v):
    return np.degrees(np.arcsin(np.minimum(np.hypot(u, v), 1))), np.degrees(np.arctan2(v, u))


def steering(positions, uv, sign=-1):
    positions = np.asarray(positions)
    return np.exp(sign * 2j * np.pi * uv @ (positions - positions.mean(0)).T)


def response(radar, uv):
    """(E^H a) kron b, for directions along the leading axes."""
    sign = 1 if radar["phase_sign"] == "plus" else -1
    transmit = steering(radar["tx"], uv, sign) @ np.asarray(radar["weights"]).conj()
    both = transmit[..., :, None] * steering(radar["rx"], uv, sign)[..., None, :]
    return both.reshape(*uv.shape[:-1], -1)


def virtual_positions(virtual):
    nx, ny = virtual["size"]
    if virtual["shape"] == "l":
        index = [(i, 0) for i in range(nx)] + [(0, j) for j in range(1, ny)]
    elif virtual["shape"] == "cross":
        index = [(i, (ny - 1) / 2) for i in range(nx)] + [((nx - 1) / 2, j) for j in range(ny)]
    else:
        index = [(i, j) for i in range(nx) for j in range(ny)]
    return (np.array(index) - [(nx - 1) / 2, (ny - 1) / 2]) * virtual["spacing"]


def powers(weights):
    squares = np.abs(weights) ** 2
    return {"total": squares.sum(), "antenna": len(squares) * squares.sum(1).max(), "peak": squares.size * squares.max()}


def measure_design(header, step=0.25, spread=0):
    """The figures of a planar transmit design, on a grid of angles. With a spread they are RMS values."""
    design, tx, weights = header["design"], header["radar"]["tx"], header["radar"]["weights"]
    weights = np.asarray(weights).conj()
    orders = {"l1": 1, "l2": 2, "linf": np.inf}

    def largest(values, norm):
        return np.linalg.norm(np.hypot(abs(values), spread * np.linalg.norm(weights, axis=0)), orders[norm], 1).max()

    def span(low, high):
        return np.linspace(low, high, int(np.ceil((high - low) / step)) + 1)

    theta, phi = np.meshgrid(span(*design["theta"]), span(*design["phi"]))
    uv = cosines(theta, phi).reshape(-1, 2)
    mapped = uv
    if design["virtual"]["map"] == "sines":
        mapped = np.sin(np.radians(np.c_[theta.ravel(), phi.ravel()]))
    pattern = steering(tx, uv) @ weights
    ideal = np.exp(-2j * np.pi * mapped @ virtual_positions(design["virtual"]).T)
    low, high = np.add(design["theta"], [-design["guard"][0], design["guard"][0]])
    half = np.ptp(design["phi"]) / 2 + design["guard"][1]
    worst, turn = 0.0, span(-180, 180)
    for ring in span(0, 90):
        below, above = low > 0 and ring <= low, high < 90 and ring >= high
        beside = (np.abs(turn) >= half) & (half < 180) & (ring >= -low)
        outside = turn[below | above | beside] + np.mean(design["phi"])
        if outside.size:
            values = steering(tx, cosines(ring, outside)) @ weights
            worst = max(worst, largest(values, design["sidelobe_norm"]))
    power = powers(weights)
    gains = {limit: 10 * np.log10(np.mean(np.sum(np.abs(pattern) ** 2, 1)) / value) for limit, value in power.items()}
    return {
        "error": largest(pattern - ideal, design["error_norm"]),
        "sidelobe_db": 20 * np.log10(worst) if worst else None,
        "power": power[design.get("power_limit", "total")],
        "gain_db": gains["total"],
        "antenna_gain_db": gains["antenna"],
        "peak_gain_db": gains["peak"],
    }


def esprit(tensor, count, method):
    """(theta, phi) by rising theta for [vx, vy, rx, pulse], paired through the best of six mixes."""
    def leading(x, mode, rank):
        return np.linalg.svd(np.moveaxis(x, mode, 0).reshape(x.shape[mode], -1), False)[0][:, :rank]

    def gap(matrix):
        values = np.linalg.eigvals(matrix)
        return np.abs(values[:, None] - values)[np.triu_indices(count, 1)].min(initial=9)

    tensor = np.asarray(tensor, complex)
    basis = leading(tensor.reshape(-1, tensor.shape[3]), 0, count).reshape(*tensor.shape[:3], -1)
    for mode in range(0 if method == "matrix" else 3):
        vectors = leading(tensor, mode, count)
        basis = np.moveaxis(np.tensordot(vectors @ vectors.conj().T, basis, (1, mode)), 0, mode)
    psi = [np.linalg.lstsq(a.reshape(-1, count), b.reshape(-1, count), rcond=None)[0]
           for a, b in ((basis[:-1], basis[1:]), (basis[:, :-1], basis[:, 1:]))]
    mixes = [(1, 0), (0, 1)] + [(0.5**0.5, 0.5**0.5 * z) for z in (1, -1, 1j, -1j)]
    unmix = np.linalg.eig(max((a * psi[0] + b * psi[1] for a, b in mixes), key=gap))[1]
    steps = [np.diag(np.linalg.solve(unmix, matrix @ unmix)) for matrix in psi]
    if method == "tev":
        slices = np.moveaxis(basis @ unmix, 3, 0)
        steps = [[np.vdot(q[:-1], q[1:]) for q in (leading(s, mode, 1) for s in slices)]
                 for mode in (0, 1)]
    found = np.stack(angles(*(-np.angle(steps) / np.pi)), 1)
    return found[np.argsort(found[:, 0])]
