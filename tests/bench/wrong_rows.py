"""How often a row without a flag is wrong, and how many targets have such a row, on random scenes from NumPy."""
import numpy as np

from scenes import Array, Scenes, gauss, scattered
from timing import heading, row
from virtual import grid

ARRAYS, BLOCKS = 20, 50


def any_array(rng):
    return [Array(grid(rng.integers(8, 17))), Array(grid(*rng.integers(3, 6, 2))), Array(scattered(rng, rng.integers(9, 17), 2.2, 2)),
            mimo_radar(rng)][rng.integers(4)]


def mimo_radar(rng):
    return Array(grid(4), grid(3) * 4) if rng.random() < 0.5 else Array(scattered(rng, 5, 1.3, 2), scattered(rng, 4, 2, 2))


def white(rng, array, blocks, pulses):
    return gauss(rng, blocks, len(array.channels), pulses)


def with_covariance(make):
    def noise(rng, array, blocks, pulses):
        rows = white(rng, array, blocks, pulses).reshape(blocks, -1, len(array.rx), pulses)
        return (np.linalg.cholesky(make(rng, array)) @ rows).reshape(blocks, -1, pulses)
    return noise


def jammer(rng, array):
    arrival = Array(array.rx).response(Array(array.rx).directions(rng, 1))
    return np.eye(len(arrival)) + 10**rng.uniform(0, 3) * arrival @ arrival.conj().T


def neighbours(correlation):
    return lambda rng, array: correlation**(2 * np.linalg.norm(array.rx[:, None] - array.rx, axis=2))


def impulsive(rng, array, blocks, pulses):
    sparks = array.response(rng.uniform(-0.7, 0.7, (blocks * pulses, 2))).reshape(-1, blocks, pulses).swapaxes(0, 1)
    return white(rng, array, blocks, pulses) + 20 * sparks * (rng.random((blocks, 1, pulses)) < 0.02)


def tally(seed, make_array=any_array, noise=white, pulses=(1, 300), errors=(0, 0), close=False):
    """One to three targets within 10 dB, the strongest 10 to 30 dB over the noise of a channel."""
    rng, trusted, wrong, found, targets = np.random.default_rng(seed), 0, 0, 0, 0
    for _ in range(ARRAYS):
        array, length = make_array(rng), round(np.exp(rng.uniform(*np.log(pulses))))
        powers = rng.uniform(10, 30) - np.r_[0, rng.uniform(0, 10, 1 if close else rng.integers(3))]
        if close:
            array.directions = lambda rng, *_, array=array: (Array.directions(array, rng, 1) * 0.8 +
                                                             np.outer([0, rng.uniform(0.3, 0.9)], [array.beam[0], 0]))
        scenes = Scenes(rng, array, powers, 300, length, errors, BLOCKS, apart=1)
        scenes.data += noise(rng, array, BLOCKS, length)
        for uv, rows in zip(scenes.truths, scenes.run("tb-ml").found):
            kept = rows["flags"].astype(int) & ~2 == 0
            off = abs(np.c_[rows["u"], rows["v"]][kept, None] - uv) * array.spans
            right = ((np.linalg.norm(off / array.beam, axis=2) <= 0.2) |
                     (off <= 4 * np.c_[rows["std_u"], rows["std_v"]][kept, None]).all(2))
            trusted, wrong = trusted + kept.sum(), wrong + np.sum(~right.any(1))
            found, targets = found + right.any(0).sum(), targets + len(uv)
    return f"{100 * wrong / trusted:.1f}%", f"{100 * found / targets:.0f}%"


def wrong_rows():
    long, single = {"pulses": (32, 300)}, {"pulses": (1, 1)}
    heading("Scene", "Flag-0 rows that are wrong", "Targets found")
    for seed, (name, options) in enumerate([
        ("White noise, 1 to 300 pulses", {}),
        ("The same with antenna errors of 0.5 dB and 5°", {"errors": (0.5, 5)}),
        ("Receivers whose noise scatters by 3 dB, 32 to 300 pulses",
         {"noise": with_covariance(lambda rng, array: np.diag(10**rng.normal(0, 0.3, len(array.rx)))), **long}),
        ("A MIMO radar and a jammer of 0 to 30 dB, 32 to 300 pulses", {"make_array": mimo_radar, "noise": with_covariance(jammer), **long}),
        ("Noise correlated by 0.1 between neighbours, any array, 32 to 300 pulses", {"noise": with_covariance(neighbours(0.1)), **long}),
        ("Two targets within a beam, one snapshot, with those antenna errors", {"close": True, "errors": (0.5, 5), **single}),
        ("A jammer that was not measured, one snapshot", {"make_array": mimo_radar, "noise": with_covariance(jammer), **single}),
        ("Noise correlated by 0.7 and not measured, 32 to 300 pulses", {"noise": with_covariance(neighbours(0.7)), **long}),
        ("Impulses of 26 dB in 2% of 32 to 300 pulses", {"noise": impulsive, **long}),
    ]):
        row(name, *tally(seed, **options))
