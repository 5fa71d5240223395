"""The same work in NumPy and SciPy, batched over blocks and written for speed.

Each command is a whole process: it reads and writes .npy files, which costs less than a stream.
"""
import os
import sys

import numpy as np

BATCH = 250  # blocks at a time; 50 to 2000 are no faster
RADAR = os.path.join(os.path.dirname(__file__), "..", "..", "pipelines", "reference")
TX, RX = (np.loadtxt(f"{RADAR}/{name}.csv", delimiter=",", skiprows=1) for name in ("tx", "rx"))
TX, RX = TX - TX.mean(0), RX - RX.mean(0)
WEIGHTS = np.load(f"{RADAR}/weights.npy").conj()
MIXES = np.array([(1, 0), (0, 1)] + [(0.5**0.5, 0.5**0.5 * z) for z in (1, -1, 1j, -1j)])


def h(x):
    return x.conj().swapaxes(-1, -2)


def cosines(theta, phi):
    theta, phi = np.radians(theta), np.radians(phi)
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)], -1)


def by_theta(uv):
    return np.take_along_axis(uv, np.argsort((uv**2).sum(-1))[..., None], 1)


def factors(uv, slopes=False):
    """E^H a and b; with slopes, each stacked with its derivatives on the axis before the last."""
    a, b = (np.exp(-2j * np.pi * (uv @ p.T)) for p in (TX, RX))
    if slopes:
        a, b = (x[..., None, :] * np.r_[[np.ones(len(p))], -2j * np.pi * p.T] for x, p in ((a, TX), (b, RX)))
    return (a.reshape(-1, len(TX)) @ WEIGHTS).reshape(*a.shape[:-1], -1), b


def response(uv):
    t, b = factors(uv)
    return (t[..., None] * b[..., None, :]).reshape(*uv.shape[:-1], -1)


def leading(gram, count):
    return np.linalg.eigh(gram)[1][..., -count:]


def tev(y, count=2):
    n = len(y)
    y = y.reshape(n, 4, 4, 8, -1).astype(complex)
    flat = y.reshape(n, 128, -1)
    basis = flat @ leading(h(flat) @ flat, count)
    unfoldings = y.reshape(n, 4, -1), y.swapaxes(1, 2).reshape(n, 4, -1), np.moveaxis(y, 3, 1).reshape(n, 8, -1)
    p = [v @ h(v) for v in (leading(x @ h(x), count) for x in unfoldings)]
    basis = p[0] @ basis.reshape(n, 4, -1)
    basis = p[1][:, None] @ basis.reshape(n, 4, 4, -1)
    basis = np.moveaxis(basis.reshape(n, 16, 8, count), 3, 1).reshape(n, -1, 8) @ p[2].swapaxes(1, 2)
    basis = basis.reshape(n, count, 4, 4, 8)
    if count > 1:
        psi = []
        for first, second in (basis[:, :, :-1], basis[:, :, 1:]), (basis[:, :, :, :-1], basis[:, :, :, 1:]):
            first, second = first.reshape(n, count, -1), second.reshape(n, count, -1)
            psi.append(np.linalg.solve(first.conj() @ first.swapaxes(1, 2), first.conj() @ second.swapaxes(1, 2)))
        mixed = np.einsum("ma,anij->nmij", MIXES, psi)
        gaps = np.abs((mixed[..., 0, 0] - mixed[..., 1, 1])**2 + 4 * mixed[..., 0, 1] * mixed[..., 1, 0])
        unmix = np.linalg.eig(mixed[np.arange(n), gaps.argmax(1)])[1]
        basis = (unmix.swapaxes(1, 2) @ basis.reshape(n, count, -1)).reshape(basis.shape)
    steps = []
    for x in basis.reshape(n, count, 4, -1), basis.swapaxes(2, 3).reshape(n, count, 4, -1):
        q = leading(x @ h(x), 1)[..., 0]
        steps.append((q[..., :-1].conj() * q[..., 1:]).sum(-1))
    return by_theta(-np.angle(np.stack(steps, -1)) / np.pi)


def gauss_newton(y, uv, steps, full_curvature=False, more=8):
    """Refine directions [n, K, 2] on data [n, 128, rows]; blocks that still move get more steps."""
    n, count = uv.shape[:2]
    which = np.tile(np.arange(count), 2)
    for _ in range(steps):
        t, b = factors(uv, True)
        vectors = t[:, :, :1, :, None] * b[..., None, :]
        vectors[:, :, 1:] += t[:, :, 1:, :, None] * b[:, :, :1, None, :]
        vectors = vectors.swapaxes(1, 2).reshape(n, 3 * count, -1)
        conjugates = vectors.conj()
        gram, products = conjugates @ vectors.swapaxes(1, 2), conjugates @ y
        solved = np.linalg.solve(gram[:, :count, :count], np.concatenate([gram[:, :count, count:], products[:, :count]], 2))
        p = solved[:, :, 2 * count:]
        curvature = gram[:, count:, count:] - gram[:, count:, :count] @ solved[:, :, :2 * count]
        rest = products[:, count:] - gram[:, count:, :count] @ p
        information = (curvature * (p.conj() @ p.swapaxes(1, 2))[:, which][:, :, which]).real
        if full_curvature:
            information = information - (rest @ h(rest) / gram[:, :1, :1]).real
        step = np.linalg.solve(information, (p[:, which].conj() * rest).real.sum(2)[..., None])
        uv = uv + step.reshape(n, 2, count).swapaxes(1, 2)
    moving = np.abs(step).max((1, 2)) > 5e-5
    if moving.any() and more > 0:
        uv[moving] = gauss_newton(y[moving], uv[moving], 1, full_curvature, more - 1)
    return uv


def sector_grid(side):
    uv = cosines(*np.meshgrid(np.linspace(30, 40, side), np.linspace(65, 75, side))).reshape(-1, 2)
    f = response(uv)
    return uv, f.conj() / np.linalg.norm(f, axis=1, keepdims=True)


def ml_estimator():
    grid, f = sector_grid(6)
    g, k = np.triu_indices(len(grid), 1)
    rho = (f @ h(f))[g, k]

    def estimate(y):
        y = y.reshape(len(y), 128, -1).astype(complex)
        x = f @ y
        cross = x @ h(x)
        power = np.einsum("nii->ni", cross).real
        best = ((power[:, g] + power[:, k] - 2 * (rho.conj() * cross[:, g, k]).real) / (1 - abs(rho)**2)).argmax(1)
        return by_theta(gauss_newton(y, np.stack([grid[g[best]], grid[k[best]]], 1), 2))
    return estimate


def music_estimator(side=21):
    grid, f = sector_grid(side)

    def estimate(y):
        n = len(y)
        y = y.reshape(n, 128, -1).astype(complex)
        values, vectors = np.linalg.eigh(h(y) @ y)
        basis = y @ (vectors[..., -2:] / np.sqrt(values[:, None, -2:]))
        x = basis.swapaxes(1, 2).reshape(-1, 128) @ f.T
        spectrum = (x.real**2 + x.imag**2).reshape(n, 2, side, side).sum(1)
        around = np.pad(spectrum, ((0, 0), (1, 1), (1, 1)))
        around = np.maximum(np.maximum(around[:, :-2], around[:, 2:]), around[:, 1:-1])
        around = np.maximum(np.maximum(around[..., :-2], around[..., 2:]), around[..., 1:-1])
        peaks = np.argpartition((spectrum * (spectrum == around)).reshape(n, -1), -2, 1)[:, -2:]
        refined = gauss_newton(basis.repeat(2, 0), grid[peaks].reshape(-1, 1, 2), 2, True)
        return by_theta(refined.reshape(n, 2, 2))
    return estimate


def synthesiser(codes):
    rng = np.random.Generator(np.random.SFC64(1))
    t, b = factors(cosines([33, 39], [66, 71]))
    sigma = np.float32((np.mean(abs(t)**2) * 2 / 100 / 2)**0.5)
    echoes, b = (t @ codes).astype("c8"), b.astype("c8")

    def blocks(n):
        p = rng.standard_normal((n, 1, 8, 2, 2), "f4").view("c8")[..., 0] * np.float32(0.5**0.5)
        x = rng.standard_normal((n * 64, 64), "f4")
        x *= sigma
        x = x.view("c8")
        x += (p * b.T[:, None]).reshape(-1, 2) @ echoes
        return x.reshape(n, 8, 8, 32)
    return blocks


def matched_filter(x, codes):
    return codes.conj().astype("c8") @ x.reshape(len(x), 64, -1).swapaxes(1, 2)


def table_corrector(side=33):
    from scipy.ndimage import map_coordinates
    low, high = np.array([0.06, 0.39]), np.array([0.34, 0.69])
    nodes = np.stack(np.meshgrid(*np.linspace(low, high, side).T, indexing="ij"), -1).reshape(-1, 2)
    bias = (tev(response(nodes)[..., None], 1)[:, 0] - nodes).T.reshape(2, side, side)

    def correct(found):
        uv = found = found.reshape(-1, 2)
        for _ in range(3):
            where = ((uv - low) / (high - low) * (side - 1)).T
            uv = found - np.stack([map_coordinates(part, where, order=3, mode="nearest") for part in bias], 1)
        return uv.reshape(-1, 2, 2)
    return correct


def fmcw_frames(path):
    """DCA1000 frames of a 3 x 4 board to rows of frame, range bin, Doppler bin, u, v."""
    import scipy.fft
    import scipy.special
    slow, fast = (np.hanning(n + 1)[:-1].astype("f4") for n in (128, 256))
    taper = slow[:, None, None] * fast.repeat(2)
    offsets = np.array([(r, d) for r in range(-8, 9, 2) for d in range(-8, 9, 2) if max(abs(r), abs(d)) > 3])
    counts = np.arange(1, len(offsets) + 1)
    shares = 1 - scipy.special.betaincinv(12 * counts, 12, 1e-8)
    factor = np.r_[np.inf, shares / (1 - shares)]
    grid = np.array([[2, 3, 8, 9], [4, 5, 6, 7]]).T
    for frame, raw in enumerate(pieces(open(path, "rb"), (128, 12, 128, 2, 2), "<i2")):
        x = np.empty((128, 12, 256, 2), "f4")
        pairs = x.reshape(128, 12, 128, 2, 2)
        for i in 0, 1:
            for j in 0, 1:
                pairs[..., i, j] = raw[..., j, i]
        x = x.reshape(128, 12, 512)
        x *= taper
        x = scipy.fft.fft(scipy.fft.fft(x.view("c8"), axis=2, overwrite_x=True), axis=0, overwrite_x=True)
        parts = x.view("f4")
        power = np.einsum("dcr,dcr->dr", parts, parts)
        power = power[:, ::2] + power[:, 1::2]
        around = np.maximum(np.maximum(np.roll(power, 1, 0), np.roll(power, -1, 0)), power)
        around[:, 1:-1] = np.maximum(np.maximum(around[:, :-2], around[:, 2:]), around[:, 1:-1])
        d, r = np.nonzero(power == around)
        ranges = r[:, None] + offsets[:, 0]
        inside = (ranges >= 0) & (ranges < 256)
        noise = (power[(d[:, None] + offsets[:, 1]) % 128, ranges.clip(0, 255)] * inside).sum(1)
        hit = power[d, r] > factor[inside.sum(1)] * noise
        d, r = d[hit], r[hit]
        sizes = np.sqrt([power[(d + i) % 128, r] for i in (-1, 0, 1)])
        signed = (d + 64) % 128 - 64
        doppler = signed + 2 * (sizes[2] - sizes[0]) / (sizes[0] + 2 * sizes[1] + sizes[2])
        cells = (x[d, :, r] * np.exp(-2j * np.pi * np.outer(doppler, np.arange(12) // 4) / 384))[:, grid]
        left, _, right = np.linalg.svd(cells)
        steps = [(q[:, :-1].conj() * q[:, 1:]).sum(1) for q in (left[..., 0], right[:, 0])]
        yield np.c_[np.full(len(d), frame), r, signed, -np.angle(steps).T / np.pi]


def pieces(file, shape, dtype):
    """The rest of a file, in one buffer that is used again. A memory map would fault in every page, at a cost that varies."""
    piece = np.empty(shape, dtype)
    while file.readinto(piece) == piece.nbytes:
        yield piece


def batches(path):
    with open(path, "rb") as file:
        np.lib.format.read_magic(file)
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        yield from pieces(file, (BATCH, *shape[1:]), dtype)


def main(work, source, target, blocks="0"):
    if work in ("synth", "chain", "mfilter"):
        codes = np.load("codes.npy")
    if work in ("synth", "chain"):
        make = synthesiser(codes)
        made = (make(BATCH) for _ in range(int(blocks) // BATCH))
    if work == "synth":
        results = (x[-1:] for x in made)
    elif work == "mfilter":
        results = (matched_filter(x, codes)[-1:] for x in batches(source))
    elif work == "chain":
        correct = table_corrector()
        results = (correct(tev(matched_filter(x, codes))) for x in made)
    elif work == "lut":
        results = map(table_corrector(), batches(source))
    elif work == "fmcw":
        results = fmcw_frames(source)
    else:
        results = map({"tev": lambda: tev, "ml": ml_estimator, "music": music_estimator}[work](), batches(source))
    np.save(target, np.concatenate(list(results)))


if __name__ == "__main__":
    main(*sys.argv[1:])
