"""What calibrate.bats makes and checks in Python."""
import os
import re

import numpy as np
import tensorbeam as tb

from model import cosines, header_of, sh, steering, table
from sweeps import calibrate, cap, coupling, error, figures, normal, save_sweep, save_table, scattered

rng = np.random.default_rng(1)


def edit(**fields):
    """Changes the fields of radar.tb."""
    header = header_of('radar.tb')
    header['radar'].update(fields)
    tb.write({**header, 'tb': 2}, [], 'radar.tb')


def passive(rx):
    save_table('rx.csv', rx)
    sh('tb-radar --rx rx.csv >radar.tb')


def mimo(tx, rx, options=''):
    save_table('tx.csv', tx)
    save_table('rx.csv', rx)
    sh(f'tb-radar --tx tx.csv --rx rx.csv {options} >radar.tb')


def kron(a, b):
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)


def check_coupling_in_noise():
    for nx, ny in (3, 3), (4, 2), (5, 4), (8, 1), (1, 6):
        rx = scattered(rng, nx, ny)
        passive(rx)
        matrix = coupling(rng, rx)
        uv, others = (cap(rng, count) * [nx > 1, ny > 1] for count in (8 * len(rx), 50))
        save_sweep(rng, uv, steering(rx, uv) @ matrix.T, 0.01)
        said = calibrate()
        assert "warning" not in said and header_of("fitted.tb")["tb"] == 2
        before, gains, after = figures(said)
        truth = steering(rx, others) @ matrix.T
        assert error("fitted.tb", others, truth) < min(after, 0.1)
        assert 0.5 < error("radar.tb", others, truth) / before < 2 and after < gains / 4
        found = header_of("fitted.tb")["radar"]["rx_coupling"]
        assert abs(np.vdot(found, matrix)) > 0.999 * np.linalg.norm(found) * np.linalg.norm(matrix)


def check_matrix_for_each_side():
    tx, rx = scattered(rng, 2, 2) * 1.6, scattered(rng, 3, 2)
    left, right, uv, others = coupling(rng, tx), coupling(rng, rx), cap(rng, 40), cap(rng, 40)
    for weights in np.eye(4, dtype=complex), normal(rng, 4, 6):
        mimo(tx, rx)
        edit(weights=tb.Tensor(weights, ['element', 'waveform']))
        def seen(uv):
            return kron(steering(tx, uv) @ left.T @ weights.conj(), steering(rx, uv) @ right.T)
        save_sweep(rng, uv, seen(uv), 0.01)
        assert "warning" not in calibrate()
        assert error("fitted.tb", others, seen(others)) < 0.05 and error("radar.tb", others, seen(others)) > 1


def check_coupling_on_top_of_a_response():
    rx, z, tilt = scattered(rng, 3, 2), rng.uniform(-0.3, 0.3, 6), 0.4 * normal(rng, 2, 6)
    theta, phi = np.arange(0, 71, 5.0), np.arange(0, 360, 10.0)
    passive(rx)
    edit(rx_z=z.tolist(), rx_coupling=tb.Tensor(coupling(rng, rx), ['port', 'element']), rx_patterns={
        "theta_deg": theta.tolist(), "phi_deg": phi.tolist(),
        "pattern": tb.Tensor(np.moveaxis(1 + cosines(theta[:, None], phi) @ tilt, -1, 0).copy(), ['element', 'theta', 'phi'])})
    matrix, uv, others = coupling(rng, rx), cap(rng, 50), cap(rng, 40)
    def seen(uv):
        height = np.exp(-2j * np.pi * np.sqrt(1 - (uv**2).sum(1))[:, None] * z)
        return (steering(rx, uv) * height * (1 + uv @ tilt)) @ matrix.T
    save_sweep(rng, uv, seen(uv), 0.003)
    calibrate()
    assert error("fitted.tb", others, seen(others)) < 0.05
    uv[7] = 0.98, 0
    save_sweep(rng, uv, seen(uv), 0.003)
    assert "line 9: the radar's patterns do not cover" in calibrate(status=1)


def check_gains_then_matrix():
    tx, rx, uv, others = scattered(rng, 1, 3), scattered(rng, 4, 1), cap(rng, 30), cap(rng, 30)
    mimo(tx, rx)
    gains = rng.uniform(0.7, 1.4, 12) * np.exp(2j * np.pi * rng.random(12))
    save_sweep(rng, uv, gains * kron(steering(tx, uv), steering(rx, uv)), 0.02)
    assert figures(calibrate(""))[1] < 0.3
    found = table("cat fitted.tb")
    ratio = (found["re"] + 1j * found["im"]) / gains
    assert np.allclose(ratio, ratio.mean(), rtol=0.01)
    assert "worse than gains" in calibrate()
    np.save("gains.npy", gains)
    assert "no better than gains" in calibrate(imported="--gains gains.npy")
    assert "do not replace it" in calibrate("", "--gains gains.npy")

    matrix = coupling(rng, rx)
    def seen(uv):
        return gains * kron(steering(tx, uv), steering(rx, uv) @ matrix.T)
    save_sweep(rng, uv, seen(uv), 0.01)
    assert "give the same gains" in calibrate(imported="--gains gains.npy")
    assert error("fitted.tb", others, seen(others), "--gains gains.npy") < 0.1
    assert b"give the same --gains" in sh("tb-import test.npy --axes block,channel,pulse <fitted.tb 2>&1 >/dev/null")


def check_poor_sweeps_are_named():
    rx = scattered(rng, 4, 3)
    passive(rx)
    matrix = coupling(rng, rx)
    for uv, words, status in ((cap(rng, 4), "too small for", 1), (np.tile(cap(rng, 9), (5, 1)), "too small to .* 9 different", 0),
                              (cap(rng, 60, 12), "too narrow", 0), (cap(rng, 60) * [1, 0], "too narrow", 0)):
        save_sweep(rng, uv, steering(rx, uv) @ matrix.T, 0.01)
        assert re.search(words, calibrate(status=status))
    uv = cap(rng, 200)
    scatterers = steering(rng.uniform(-4, 4, (30, 2)), uv) @ normal(rng, 30, 12) / 12
    save_sweep(rng, uv, steering(rx, uv) @ matrix.T + scatterers, 0.01)
    assert "no matrix describes" in calibrate()


def check_foreign_directions_are_refused():
    rx, uv = np.mgrid[:4, :3].reshape(2, -1).T / 2, cap(rng, 60)
    passive(rx)
    seen = steering(rx, uv) @ coupling(rng, rx).T
    one_wrong = uv.copy()
    one_wrong[20] *= -1
    for given, words, status in ((-uv, "phase-sign", 1), (uv * [-1, 1], "x mirrored", 1), (uv * [1, -1], "y mirrored", 1),
                                 (uv[:, ::-1], "exchanged", 1), (uv[::-1], "reverse order", 1),
                                 (np.roll(uv, -1, 0), "the next block", 1), (np.roll(uv, 1, 0), "the block before", 1),
                                 (rng.permutation(uv), "seem not to belong", 0), (one_wrong, "line 22: its block fits far worse", 0)):
        save_sweep(rng, given, seen, 0.01)
        assert words in calibrate(status=status)
    save_sweep(rng, -uv / 100, steering(rx, uv / 100), 0)
    assert "phase-sign" in calibrate(status=1)
    for rows in 59, 61:
        save_table("sweep.csv", np.ones((rows, 2)), "theta_deg,phi_deg")
        assert f"has {rows} directions, but the input has 60 blocks: give a row" in calibrate(status=1)


def check_failed_block_and_several_streams():
    rx, uv = scattered(rng, 3, 2), cap(rng, 30)
    passive(rx)
    save_sweep(rng, uv, steering(rx, uv) @ coupling(rng, rx).T, 0.01)
    blocks = np.load("sweep.npy")
    blocks[3] = np.nan
    np.save("a.npy", blocks[:10])
    np.save("b.npy", blocks[10:])
    said = sh("""for part in a b; do tb-import $part.npy --axes block,rx,pulse <radar.tb; done |
    tb-calibrate --directions sweep.csv --model coupling 2>&1 >fitted.tb""").decode()
    assert "1 of 30 blocks show no reflector" in said and figures(said)[2] < 0.3, said
    sh("for radar in radar fitted; do tb-import a.npy --axes block,rx,pulse <$radar.tb; done >mixed.tb")


def check_design_is_dropped_or_refused():
    rx, uv = scattered(rng, 4, 4), cap(rng, 60)
    passive(rx)
    sh("tb-design --side receive --theta 10:20 --phi 30:50 --virtual ura:2x2 --minimize squares <radar.tb >designed.tb; mv designed.tb radar.tb")
    save_sweep(rng, uv, steering(rx, uv) @ coupling(rng, rx).T, 0.01)
    assert "run tb-design on the fitted radar" in calibrate() and "design" not in header_of("fitted.tb")


def make_reflectors_beside_leakage():
    def tone(at):
        return np.exp(2j * np.pi * at * np.arange(128) / 128)
    for name, leak, level in ("near", 0.3, 300), ("mirror", -1.2, 300), ("alone", 0.3, 0):
        np.save(name, level * tone(100) + 1500 * normal(rng, 1, 8, 1) * tone(leak) + 10 * normal(rng, 16, 8, 128))


def check_near_reflector():
    tx, rx = np.c_[np.arange(4) * 12.0, np.full(4, 9)], np.c_[np.arange(8) * 5.5, np.zeros(8)]
    mimo(tx, rx, os.environ["CHIRP"] + " --phase-sign minus")
    middle, step = (tx.mean(0) + rx.mean(0)) / 2, 5e6 / (2 * 30e12 * 128) * 77e9
    def echo(theta, at):
        place = at * step * np.array([np.sin(np.radians(theta)), 0, np.cos(np.radians(theta))])
        out, back = (np.linalg.norm(np.c_[side - middle, 0 * side[:, 0]] - place, axis=1) for side in (tx, rx))
        return np.exp(2j * np.pi * ((out[:, None] + back).reshape(-1, 1) + at * np.arange(128) / 128))
    save_table("sweep.csv", np.array([-20, 5, 30])[:, None] * [1, 0], "theta,phi")
    for blocks, options in ([echo(10, 6.4)], "--target 10,0"), ([echo(-20, 6), echo(5, 9.3), echo(30, 12)], "--directions sweep.csv"):
        np.save("near.npy", blocks)
        found = table(f"tb-import near.npy --axes block,channel,sample <radar.tb | tb-mfilter | tb-calibrate {options}")
        assert abs(found["phase_deg"]).max() < 1, found["phase_deg"]
    assert np.ptp(np.angle(echo(0, 6.4)[:, 0] / echo(0, 6.4)[0, 0], deg=True)) > 90


def check_matrix_of_patches():
    data = os.environ["DATA"]
    others, truth = cosines(*np.loadtxt(data + "/directions.csv", delimiter=",", skiprows=1).T), np.load(data + "/responses.npy")
    theta, phi = np.mgrid[6:61:6, 0:360:6]
    fields = np.array([np.loadtxt(f"{data}/exportelement_{i + 1}.ffd", skiprows=4, max_rows=11 * 61) for i in range(64)])
    fields = fields.view(complex).reshape(64, 11, 61, 2)[:, 1:, :60]
    along_x = fields[..., 0] * np.cos(np.radians(phi)) - fields[..., 1] * np.sin(np.radians(phi))
    uv = cosines(theta, phi).reshape(-1, 2)
    paths = steering(header_of("radar.tb")["radar"]["rx"], uv, 1)  # each file's phases refer to its own element
    save_sweep(rng, uv, along_x.reshape(64, -1).T * paths, 0)
    assert "warning" not in calibrate()
    assert error("fitted.tb", others, truth) <= 0.05

    save_sweep(rng, others[:30], truth[:30], 0)
    assert "too small" in calibrate()
    assert error("fitted.tb", others[30:], truth[30:]) < error("radar.tb", others[30:], truth[30:])
