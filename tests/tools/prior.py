"""What prior.bats makes and checks in Python."""
from itertools import permutations

import numpy as np

from model import cosines, reseed, table
from scenes import Array, gauss, scattered

rng = np.random.default_rng()
line = Array(np.outer(np.arange(8), [0.5, 0]))


def seed_and_draw_plane(seed):
    reseed(rng, seed)
    return Array(scattered(rng, 12, 2, 2))


def drawn(theta, phi, *shape):
    return cosines(rng.uniform(*theta, shape), rng.uniform(*phi, shape))


class Trial:
    """Swerling II targets at uv [blocks, targets, 2]."""

    def __init__(self, array, uv, snr_db, pulses=8, errors=(0, 0)):
        self.array, self.uv = array, uv * array.spans
        levels = 10**(np.reshape(snr_db, (-1, 1)) / 20)
        echoes = np.array([array.errors(rng, *errors) * (array.response(at) @ (levels * gauss(rng, len(at), pulses)))
                           for at in self.uv])
        self.y = (echoes + gauss(rng, *echoes.shape)).astype(np.complex64)

    def run(self, options, prior='sector', radar=''):
        np.save('y.npy', self.y)
        blocks, count, _ = self.uv.shape
        rows = table(f'{self.array.command(radar)} | tb-import y.npy --axes block,channel,pulse | '
                     f'tb-ml --targets {count} --prior {prior} {options}')
        self.at, self.std = (np.c_[rows[u], rows[v]].reshape(blocks, count, 2) for u, v in (('u', 'v'), ('std_u', 'std_v')))
        self.flags = rows['flags'].astype(int).reshape(blocks, count) & ~2
        offsets = self.at[:, None] - self.uv[:, list(permutations(range(count)))]
        self.off = offsets[np.arange(blocks), (offsets**2).sum((2, 3)).argmin(1)]
        self.z = abs(self.off[..., self.array.spans]) / self.std[..., self.array.spans]
        self.wrong = np.mean((self.z.max(2) > 4) & (self.flags == 0))
        return self


def check_mean_against_integration():
    plane = seed_and_draw_plane(1)
    def integrate(array, y, places, prior):
        """places [sets, targets, 2]. The noise variance is integrated out; the powers lie on a grid."""
        (channels, pulses), count = y.shape, places.shape[1]
        f = np.exp(-2j * np.pi * places @ array.channels.T) / channels**0.5
        overlaps, moments = f.conj() @ f.transpose(0, 2, 1), f.conj() @ (y @ y.conj().T) @ f.transpose(0, 2, 1)
        steps = -np.log(pulses) / 2 + 0.3 * (np.arange(18) + 0.5)
        logs = []
        for levels in np.stack(np.meshgrid(*[steps] * count), -1).reshape(-1, count):
            inner = overlaps + np.diag(np.exp(-levels))
            left = np.sum(abs(y)**2) - np.trace(np.linalg.solve(inner, moments), axis1=1, axis2=2).real
            logs.append(-pulses * (np.linalg.slogdet(inner)[1] + levels.sum() + channels * np.log(left))
                        - count / 2 * np.log1p(count * levels.var() / 0.25**2))
        weights = prior * np.exp(logs - np.max(logs)).sum(0)
        mean = np.average(places, 0, weights)
        return mean, np.average((places - mean)**2, 0, weights)**0.5

    def compare(trial, places, prior):
        for y, at, std in zip(trial.y, trial.at, trial.std):
            mean, deviation = integrate(trial.array, y.astype(complex), places, prior)
            yield np.stack([(at - mean) / (deviation + 1e-30), std / (deviation + 1e-30) - 1])[..., trial.array.spans]

    def rim(array):
        return 0.25 / np.sqrt(12 * array.channels.var(0).max() + 0.01)

    edge = np.sin(np.radians(6))
    u = (edge + rim(line)) * np.linspace(-1, 1, 97)[1::2]
    first, second = np.triu_indices(len(u))
    density = np.where(abs(u) < edge, 1, 0.03)
    pairs = Trial(line, rng.uniform(-edge, edge, (6, 2, 2)), [2, -1]).run("--theta 0:6")
    on_line = compare(pairs, np.c_[u[first], u[second]][..., None] * [1, 0],
                      density[first] * density[second] / (1 + (first == second)))

    uv = (edge + rim(plane)) * np.stack(np.meshgrid(*[np.linspace(-1, 1, 90)] * 2), -1).reshape(-1, 2)
    uv = uv[np.hypot(*uv.T) < edge + rim(plane)]
    single = Trial(plane, drawn((0, 6), (0, 360), 10, 1), -6).run("--theta 0:6")
    in_plane = compare(single, uv[:, None], np.where(np.hypot(*uv.T) < edge, 1, 0.03))

    for differences in np.array(list(on_line)), np.array(list(in_plane)):
        rms = np.sqrt(np.mean(differences**2, (0, 2, 3)))
        assert rms[0] < 0.15 and rms[1] < 0.12, rms


def check_standard_errors_cover():
    plane = seed_and_draw_plane(2)
    upright = Array(line.rx[:, ::-1])
    for array, theta, phi, snr_db, blocks, pulses in (
            (plane, (20, 35), (160, 200), [-6], 150, 8), (plane, (20, 35), (160, 200), [10, -2], 160, 8),
            (plane, (0, 90), (-180, 180), [0, 0], 80, 8), (plane, (20, 35), (160, 200), [15] * 4, 25, 8),
            (line, (5, 25), (0, 0), [10] * 3, 50, 8), (upright, (5, 25), (90, 90), [10, 10], 80, 1),
            (line, (5, 25), (0, 0), [-8, -8], 80, 100)):
        trial = Trial(array, drawn(theta, phi, blocks, len(snr_db)), snr_db, pulses)
        trial.run(f"--theta {theta[0]}:{theta[1]} --phi {phi[0]}:{(phi[1] + 179) % 360 - 179}")
        covered = np.mean(trial.z < 1.96), np.mean(trial.z < 1)
        # The prior favours like powers, so a faint target beside a strong one is covered less often.
        least = 0.9 if np.ptp(snr_db) == 0 else 0.85
        assert covered[0] > least and 0.58 < covered[1] < 0.85 and trial.wrong <= 0.02, (theta, snr_db, covered, trial.wrong)


def check_standard_errors_with_antenna_errors():
    seed_and_draw_plane(3)
    for snr_db in [0], [5, 5], [30]:
        uv = drawn((5, 7), (0, 0), 200, len(snr_db)) + np.outer(np.arange(len(snr_db)), [0.25, 0])
        trial = Trial(line, uv, snr_db, 64, (0.5, 5)).run("--theta 5:22 --phi 0:0", radar="--tolerance 0.5,5")
        assert 0.88 < np.mean(trial.z < 1.96) < 0.995, (snr_db, np.mean(trial.z < 1.96))


def check_mean_passes_into_optimum():
    for count in 1, 2, 3, 4:
        ml, mean = (table(f"tb-ml --targets {count} --prior {prior} <noisy{count}.tb") for prior in ("none", "sector"))
        on_edge = ml["theta_deg"] > 39
        for name in "theta_deg", "phi_deg":
            moved = abs(mean[name] - ml[name]) / ml[f"std_{name}"]
            ratio = mean[f"std_{name}"] / ml[f"std_{name}"]
            assert moved.max() < 2 and np.median(moved[~on_edge]) < 0.5 and 0.4 < ratio.min() and ratio.max() < 1.5
        assert not mean["flags"].any() and abs(mean["power_db"] - ml["power_db"]).max() < 1.5
        assert count > 1 or (mean["u"] == ml["u"]).all()
        ml, mean = (table(f"tb-ml --targets {count} --prior {prior} <exact{count}.tb") for prior in ("none", "sector"))
        assert (mean["u"] == ml["u"]).all() and (mean["v"] == ml["v"]).all()


def check_separate_modes():
    plane = seed_and_draw_plane(4)
    grating = Trial(Array(2 * line.rx), drawn((20, 40), (0, 0), 40, 1), -3).run("")
    assert (grating.flags & 32).all() and abs((grating.off[..., 0] + 0.5) % 1 - 0.5).max() < 0.05
    clusters = Array(np.outer([0, 0.5, 1, 10, 10.5, 11], [1, 0]))
    for array, snr_db in (clusters, 3), (plane, -6):
        trial = Trial(array, drawn((0, 50), (0, 360), 200, 1), snr_db).run("")
        clear = trial.flags == 0
        assert 0.05 < clear.mean() < 0.95 and trial.wrong <= 0.01, (clear.mean(), trial.wrong)
        assert (trial.std[clear] < 0.3 * array.beam).all()


def check_target_outside_the_sector():
    plane = seed_and_draw_plane(5)
    for theta in 36, 39, 45, 60:
        for snr_db in [0], [20], [10, 10]:
            uv = np.tile(cosines([theta, 22], [180, 170])[:len(snr_db)], (30, 1, 1))
            trial = Trial(plane, uv, snr_db).run("--theta 20:35 --phi 160:-160")
            assert trial.wrong <= 0.07, (theta, snr_db, trial.wrong)
            assert theta < 60 or trial.flags.any(1).all()


def check_rows_depend_on_their_block_alone():
    seed_and_draw_plane(6)
    trial = Trial(line, np.tile(cosines([8, 20], 0), (1, 1, 1)), [-3, -3], 20)
    other = Trial(line, trial.uv, [0, 0], 20).y[0]
    y = trial.y[0]
    np.save("blocks.npy", [y, other, y])
    np.save("covariance.npy", y @ y.conj().T / 20)

    def run(source, options=""):
        rows = table(f"{line.command()} | tb-import {source} | tb-ml --theta 5:25 --phi 0:0 --prior sector {options}")
        return np.c_[rows["u"], rows["std_u"], rows["power_db"]]

    blocks = run("blocks.npy --axes block,channel,pulse", "--threads 1")
    assert len(blocks) == 6 and (blocks[:2] == blocks[4:]).all()
    assert (blocks == run("blocks.npy --axes block,channel,pulse", "--threads 3")).all()
    assert (blocks == run("blocks.npy --axes range,channel,pulse")).all()
    folded = run("covariance.npy --covariance --snapshots 20")
    assert (abs(folded - blocks[:2]) < 0.3 * np.c_[blocks[:2, 1], blocks[:2, 1], [1, 1]]).all(), (folded, blocks)
    f = line.response(trial.uv[0])
    np.save("exact.npy", 0.05 * f @ f.conj().T + np.eye(8))
    unknown = run("exact.npy --covariance", "--targets 2")
    assert np.isnan(unknown[:, 1]).all() and abs(unknown[:, 0] - trial.uv[0, :, 0]).max() < 0.005, unknown
