"""What thresholds.bats makes and checks in Python."""
import numpy as np

import elements
from model import table
from scenes import Array, Scenes, gauss, scattered
from virtual import grid

LINE = Array(grid(24))


def rows_of(data, chain, options="", array=LINE):
    np.save("y.npy", np.array(data, np.complex64))
    return table(f"{array.command(options)} | tb-import y.npy --axes block,channel,pulse | {chain}")


def flags_of(*arguments, **options):
    return rows_of(*arguments, **options)["flags"].astype(int) & ~2


def response(*u):
    return LINE.response(np.c_[list(u), np.zeros(len(u))])


def error_beside(rng, *u):
    """A vector with a target's energy, of which no target near these directions explains anything."""
    x = LINE.rx[:, :1]
    basis = np.hstack([response(*u) * x**power for power in range(3)])
    chirp = np.exp(1j * np.pi * (np.arange(24)[:, None] + rng.uniform(0, 24))**2 / 24)  # the same in all directions
    rest = chirp - basis @ np.linalg.lstsq(basis, chirp, rcond=None)[0]
    return rest * 24**0.5 / np.linalg.norm(rest)


def check_false_alarm_rate():
    """For two channels the threshold is exact."""
    rows = rows_of(gauss(np.random.default_rng(1), 200000, 2, 4), "tb-scan", array=Array(grid(2)))
    assert 150 < len(rows["u"]) < 260, len(rows["u"])


def check_noise_margin():
    rng = np.random.default_rng(2)
    np.save("quiet.npy", gauss(rng, 24, 20000))
    measured = "| tb-import quiet.npy --axes channel,pulse | tb-calibrate --model noise"
    for lift, options, flag in (0.35, "", 128), (0.7, "", 0), (0.35, "--tolerance 0,0", 0), (0.35, measured, 0):
        data = response(0.3) * (lift / 24)**0.5 * gauss(rng, 3, 1, 4000) + gauss(rng, 3, 24, 4000)
        for chain in "tb-ml", "tb-scan", "tb-fold | tb-esprit":
            assert list(flags_of(data, chain, options)) == [flag] * 3, (lift, options, chain)


def check_poor_share():
    rng = np.random.default_rng(3)
    for share, flag in (0.07, 0), (0.14, 64):
        data = [(response(0.2) + (share / (1 - share))**0.5 * error_beside(rng, 0.2)) * gauss(rng, 1, 30) + 0.01 * gauss(rng, 24, 30)]
        for chain in "tb-ml", "tb-scan", "tb-fold | tb-esprit":
            assert list(flags_of(data, chain + " --targets 1")) == [flag], (share, chain)


def check_poor_target():
    rng = np.random.default_rng(4)
    for share, flags in (0.05, [0, 0]), (0.3, [0, 64]):
        faint = response(0.4) + share**0.5 * error_beside(rng, -0.3, 0.4)
        data = [response(-0.3) * gauss(rng, 1, 60) + 0.2 * faint * gauss(rng, 1, 60) + 0.01 * gauss(rng, 24, 60)]
        for chain in "tb-ml", "tb-scan", "tb-fold | tb-esprit":
            assert list(flags_of(data, chain + " --targets 2")) == flags, (share, chain)


def coherent_pair(rng, share, error):
    both = response(-0.3) + share**0.5 * response(0.4) + error**0.5 * error_beside(rng, -0.3, 0.4)
    return [both * gauss(rng, 1, 30) + 1e-3 * gauss(rng, 24, 30)]


def check_ghost_share():
    rng = np.random.default_rng(5)
    for share, options, count in (0.014, "", 1), (0.03, "", 2), (0.03, "--tolerance 1,10", 1):
        assert list(flags_of(coherent_pair(rng, share, share / 3), "tb-ml", options)) == [0] * count, (share, options)


def check_dominance():
    rng = np.random.default_rng(6)
    for ratio, flags in (7, [0, 128]), (14, [0, 0]):
        assert list(flags_of(coherent_pair(rng, 0.01, 0.01 / ratio), "tb-ml --targets 2")) == flags, ratio


def check_disproved_tolerance():
    rng = np.random.default_rng(7)
    variance = (0.2 * np.log(10) / 20)**2 + np.radians(2)**2
    def error(ratio):
        data = (response(0.2) + (ratio * variance * 22.5 / 24)**0.5 * error_beside(rng, 0.2)) * gauss(rng, 1, 30)
        return rows_of([data + 1e-4 * gauss(rng, 24, 30)], "tb-ml --targets 1", "--tolerance 0.2,2")["std_u"][0]
    stated = np.radians(2) / (2 * np.pi * np.std(LINE.rx[:, 0]) * 24**0.5)
    assert np.allclose([error(2), error(4.5)], [stated, 4.5**0.5 * stated], rtol=0.03)


def distance_in_errors(y, u):
    """That of two estimates, by the deterministic bound at the fit."""
    f = response(*u)
    d, amplitudes = -2j * np.pi * LINE.rx[:, :1] * f, np.linalg.lstsq(f, y, rcond=None)[0]
    variance = np.linalg.norm(y - f @ amplitudes)**2 / (22 * y.shape[1] - 1)
    information = 2 / variance * (d.conj().T @ (d - f @ np.linalg.pinv(f) @ d) * (amplitudes @ amplitudes.conj().T).T).real
    return np.ptp(u) / np.trace(np.linalg.inv(information))**0.5


def check_merged_pairs():
    rng = np.random.default_rng(8)
    data = [response(0.2, 0.21) @ gauss(rng, 2, 50) + 10**rng.uniform(-0.7, 0.3) * gauss(rng, 24, 50) for _ in range(300)]
    rows = rows_of(data, "tb-ml --targets 2")
    apart = np.array(list(map(distance_in_errors, data, rows["u"].reshape(-1, 2))))
    merged = rows["flags"][::2].astype(int) & 8 > 0
    assert np.sum((apart > 1.2) & (apart < 1.9)) > 5 and merged[apart < 1.9].all()
    assert np.mean(merged[(apart > 2.1) & (apart < 3.8)]) < 0.5


def check_cancelling_pairs():
    """Two targets in opposite phase, of which each has `excess` times the energy of both."""
    rng = np.random.default_rng(9)
    centred = lambda u: np.exp(-2j * np.pi * (LINE.rx[:, :1] - LINE.rx[:, 0].mean()) * u)
    def rows(excess, noise, pulses):
        gaps = np.linspace(1e-3, 0.05, 999)
        gap = gaps[np.argmin([abs(24 / np.sum(abs(centred(0) - centred(gap))**2) - excess) for gap in gaps])]
        data = (centred(0.2) - centred(0.2 + gap)) * gauss(rng, 10, 1, pulses) + noise * gauss(rng, 10, 24, pulses)
        return rows_of(data, "tb-ml --targets 2")
    for excess, noise, flagged in (2.8, 0.15, False), (5.6, 0.15, True), (5.6, 1e-3, False):
        assert np.all((rows(excess, noise, 4000)["flags"] > 0) == flagged), (excess, noise)
    pair = rows(12, 0.03, 30)
    assert np.mean(pair["flags"] == 8) > 0.6 and np.allclose(pair["u"], 0.206, atol=0.02), pair["flags"]


def check_alias_reach():
    rng = np.random.default_rng(10)
    rows = rows_of([response(u) + 0.3 * gauss(rng, 24, 20) for u in rng.uniform(0.994, 0.999, 200)], "tb-ml --targets 1")
    reach, ambiguous = (1 - abs(rows["u"])) / rows["std_u"], rows["flags"].astype(int) & 32 > 0
    assert np.sum((reach > 2) & (reach < 3.4)) > 10 and np.sum((reach > 3.6) & (reach < 6.5)) > 10
    assert ambiguous[reach < 3.4].all() and not ambiguous[reach > 3.6].any()


def check_rim():
    rng = np.random.default_rng(11)
    data = [response(0.5 + beams * LINE.beam[0]) * gauss(rng, 1, 10) + 0.01 * gauss(rng, 24, 10) for beams in (0.18, 0.36)]
    for chain in "tb-ml", "tb-scan":
        assert list(flags_of(data, chain + " --azimuth 0:30")) == [0, 16], chain


def check_right_beams():
    """Close pairs have large errors although both are far above the noise."""
    rng = np.random.default_rng(12)
    data = [response(0.2, 0.2 + 0.6 * LINE.beam[0]) @ ([[1], [0.15]] * gauss(rng, 2, 8)) + 10**rng.uniform(-0.7, -0.1) * gauss(rng, 24, 8)
            for _ in range(3000)]
    exact, rough = (rows_of(data, chain + " --targets 2") for chain in ("tb-ml", "tb-fold | tb-esprit"))
    paired = np.flatnonzero(np.bincount(rough["block"].astype(int)) == 2)
    exact, rough = ({name: column[np.isin(rows["block"], paired)] for name, column in rows.items()} for rows in (exact, rough))
    alike = (exact["flags"] == 0) & (abs(exact["u"] - rough["u"]) < 0.1 * LINE.beam[0])
    doubt = np.hypot(2 * exact["std_u"], exact["u"] - rough["u"]) / LINE.beam[0]
    within, beyond = (rough["flags"][alike & (doubt > low) & (doubt < high)] for low, high in ((0.18, 0.3), (0.36, 0.6)))
    assert min(len(within), len(beyond)) >= 3 and np.mean(within == 0) > 0.9 and np.all(beyond == 128), (within, beyond)


def check_spare_numbers():
    found = Scenes(np.random.default_rng(14), Array(grid(4, 3)), [0], 39, 2, (1, 8), 100).run("tb-ml")
    assert found.wrong() <= 0.03 and found.right() >= 0.9, found.wrong()
    assert Scenes(np.random.default_rng(14), Array(grid(8)), [0, -25], 80, blocks=40).run("tb-ml").right() >= 0.9


def check_small_arrays():
    """Three transmitters give ghosts of twice the usual share, in the receivers' direction of their target."""
    rng, board = np.random.default_rng(19), Array(grid(8), grid(1, 3))
    for share, flags in (0.03, [0, 128]), (0.058, [0, 0]):
        both = board.response([[0.2, -0.1], [0.2, -0.1 + 2 / 3]]) @ [[1], [share**0.5]]
        data = [both * gauss(rng, 1, 30) + 1e-3 * gauss(rng, 24, 30)]
        assert list(flags_of(data, "tb-ml --targets 2", array=board)) == flags, share


def check_target_below_the_eigenvalues():
    found = Scenes(np.random.default_rng(15), Array(grid(64)), [0, -27], 10, 64, blocks=40)
    assert found.run("tb-ml").right() >= 0.9


def check_strong_in_poor_fit():
    found = Scenes(np.random.default_rng(16), Array(grid(12)), [0, 0, 0], 30, blocks=40).run("tb-ml --targets 1")
    assert found.flagged(64) >= 0.9 and found.flagged(128) <= 0.1


def check_coarse_patterns():
    rng, line = np.random.default_rng(17), grid(10)
    field = elements.coupled(line)
    np.savez("p.npz", **elements.variables(field, np.arange(0, 91, 15.0), np.arange(0, 360, 30.0)))
    data = field(rng.uniform(5, 60, 60), np.zeros(60)).T[..., None] + 1e-5 * gauss(rng, 60, 10, 1)
    assert list(flags_of(data, "tb-ml", "--rx-patterns p.npz", array=Array(line))) == [0] * 60


def check_unseen_errors():
    rng = np.random.default_rng(18)
    def counted(energy, options):
        signal = np.exp(2j * np.pi * rng.random((60, 1, 4)))
        data = (30 * response(-0.3) + (energy / 96)**0.5 * response(0.4)) * signal + gauss(rng, 60, 24, 4)
        return np.sum(flags_of(data, "tb-ml", options) == 0) / 60 - 1
    assert counted(25, "") < 0.3 < 0.55 < counted(25, "--tolerance 0,0") and counted(70, "") > 0.85


def check_hidden_targets():
    rng = np.random.default_rng(13)
    for array in Array(grid(20)), Array(scattered(rng, 30, 3.5, 2)):
        assert Scenes(rng, array, [0] * 6, 35, blocks=30).run("tb-ml").right() >= 0.9


def check_given_pair_on_five_channels():
    found = Scenes(np.random.default_rng(21), Array(grid(5)), [0, 0], 17, apart=1).run("tb-ml --targets 2")
    assert np.mean(found.flags == 0) >= 0.7 and found.wrong() <= 0.02, (np.mean(found.flags == 0), found.wrong())


def check_near_alias_beside_errors():
    """Elements about a wavelength apart have a lobe that the antennas' errors can lift over the true one."""
    rng = np.random.default_rng(22)
    array = Array(grid(8) * 2 + np.outer([1, -1, -1, 1, 0, 1, -1, 0], [0.025, 0]))
    assert Scenes(rng, array, [0], 30, 30, (1, 12), 300).run("tb-ml").wrong() <= 0.04
    assert Scenes(rng, array, [0], 30, 30, (0.1, 1), 300).run("tb-ml").right() >= 0.95
