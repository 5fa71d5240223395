"""What near.bats makes and checks in Python."""
import os

import numpy as np
import tensorbeam as tb

from model import cosines, reseed, sh, table
from scenes import gauss

rng = np.random.default_rng()
C, CARRIER, SLOPE, RATE, SAMPLES = 299792458, 77.5e9, 30e12, 5e6, 128
SETTINGS = f'--frequency {CARRIER} --chirp-slope {SLOPE} --sample-rate {RATE} --samples {SAMPLES}'
CASCADE = [np.loadtxt(os.environ['ROOT'] + f'/boards/mmwcas/{side}.csv', delimiter=',', skiprows=1)[:, :2] * C / 76.8e9 / 2
           for side in ('tx', 'rx')]
CASCADE = [side - side.mean(0) for side in CASCADE]


def point(tx, rx, metres, uv):
    """The beats of a target."""
    at = metres * np.r_[uv, np.sqrt(1 - np.dot(uv, uv))]
    out, back = (np.linalg.norm(at - np.c_[side, 0 * side[:, 0]], axis=1) for side in (tx, rx))
    return np.exp(2j * np.pi * (out[:, None] + back)[..., None] / C * (CARRIER + SLOPE * (np.arange(SAMPLES) - SAMPLES / 2) / RATE))


def found(radar, frames, chain):
    """The rows that a chain makes of frames."""
    np.save('a.npy', np.array([frame + gauss(rng, 8, *frame.shape) for frame in frames], np.complex64))
    return table(f'{radar} {SETTINGS} | tb-import a.npy --axes block,pulse,waveform,rx,sample | tb-mfilter | '
                 f'tb-detect --pfa 1e-9 | {chain}')


def one_row_each(rows, uv, within):
    assert list(rows['block']) == list(range(len(uv))) and not rows['flags'].any(), (rows['block'], rows['flags'])
    assert abs(rows['u'] - uv[:, 0]).max() < within, abs(rows['u'] - uv[:, 0])
    return True


def check_one_point_gives_one_row():
    reseed(rng, 1)
    ranges = np.geomspace(1, 10, 8)
    uv = rng.uniform([-0.75, -0.2], [0.75, 0.2], (8, 2))
    frames = [2 * point(*CASCADE, *where) for where in zip(ranges, uv)]
    for chain in "tb-fold | tb-esprit", "tb-scan", "tb-ml":
        rows = found("tb-radar --board mmwcas", frames, chain)
        assert one_row_each(rows, uv, 3e-4)
    assert (abs(np.c_[rows["u"], rows["v"]] - uv) < 4.5 * np.c_[rows["std_u"], rows["std_v"]]).all()


def check_unknown_offset():
    reseed(rng, 2)
    ranges, (tx, rx) = np.geomspace(1, 4, 5), CASCADE
    uv = rng.uniform([-0.7, -0.2], [0.7, 0.2], (5, 2))
    frames = [2 * point(tx + [0.01, 0], rx - [0.01, 0], *where) for where in zip(ranges, uv)]
    assert one_row_each(found("tb-radar --board mmwcas", frames, "tb-ml"), uv, 1e-3)
    frames = [2 * np.exp(-2j * np.pi * CARRIER / C * (tx[:, None] + rx) @ at)[..., None] * point(0 * tx, 0 * rx, metres, at)
              for metres, at in zip(ranges, uv)]
    assert one_row_each(found("tb-radar --board mmwcas", frames, "tb-ml"), uv, 1e-4)


def check_arrays_that_stand_apart():
    reseed(rng, 3)
    tx, rx = rng.uniform(-0.012, 0.012, (6, 2)) + [0.03, 0.01], rng.uniform(-0.012, 0.012, (8, 2))
    middle = (tx.mean(0) + rx.mean(0)) / 2
    uv = np.array([[0.2, 0.1], [-0.3, 0.25]])
    frame = sum(gauss(rng, 1) * point(tx - middle, rx - middle, 3 * C * RATE / (2 * SLOPE * SAMPLES), at) for at in uv)
    np.savetxt("tx.csv", tx), np.savetxt("rx.csv", rx)
    for sign, way in ("minus", 1), ("plus", -1):
        rows = found(f"tb-radar --tx tx.csv --rx rx.csv --units m --phase-sign {sign}", [frame], "tb-ml --targets 2")
        assert np.allclose(np.c_[rows["u"], rows["v"]], way * uv, atol=1e-3) and rows["unexplained"].max() < 0.01, rows


def check_synth_bends_the_wavefront():
    reseed(rng, 4)
    sh(f"tb-radar --board mmwcas {SETTINGS} | tb-synth --target 30,20,range=6 --snr inf --pulses 1 | tb-mfilter --range 6 >near.tb")
    simulated = next(block for _, block in tb.blocks("near.tb"))["data"].ravel()
    exact = point(*CASCADE, 6 * C * RATE / (2 * SLOPE * SAMPLES), cosines(30, 20).ravel())[..., SAMPLES // 2].ravel()
    assert np.allclose(simulated / simulated[0], exact / exact[0], atol=1e-4)
    rows = table("tb-ml <near.tb 2>said")
    assert "at 1.2 m each cm of that can turn a direction by 0.24 degrees" in open("said").read()
    assert np.allclose([*rows["theta_deg"], *rows["phi_deg"]], [30, 20], atol=1e-3)


def check_two_unequal_targets():
    reseed(rng, 5)
    ranges = np.geomspace(1.5, 6, 6)
    uv = np.c_[rng.uniform(0.2, 0.6, 6), rng.uniform(-0.1, 0.1, 6)]
    frames = [2 * point(*CASCADE, metres, at) + 0.5 * point(*CASCADE, metres + 0.04, at - [0.3, 0]) for metres, at in zip(ranges, uv)]
    rows = found("tb-radar --board mmwcas", frames, "tb-ml")
    assert np.allclose(np.sort(rows["u"].reshape(6, 2)), np.c_[uv[:, 0] - 0.3, uv[:, 0]], atol=1e-3), rows["u"]
    assert not rows["flags"].any()
