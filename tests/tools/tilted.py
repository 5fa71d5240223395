"""What tilted.bats makes and checks in Python."""
import numpy as np

from model import cosines, reseed, table
from scenes import gauss

rng = np.random.default_rng()
GRID = np.array([(x / 2, y / 2) for x in range(4) for y in range(4)])


def tilted(degrees):
    """Saves a 4x4 grid turned about y."""
    p = np.c_[GRID[:, 0] * np.cos(np.radians(degrees)), GRID[:, 1], GRID[:, 0] * np.sin(np.radians(degrees))]
    np.savetxt('rx.csv', p, delimiter=',', header='x,y,z', comments='')
    return p


def rows_of(responses, snr_db, chain, options=''):
    y = responses[..., None] * gauss(rng, len(responses), 1, 8)
    np.save('y.npy', (y + 10**(-snr_db / 20) * gauss(rng, *y.shape)).astype(np.complex64))
    return table(f'tb-radar --rx rx.csv {options} | tb-import y.npy --axes block,rx,pulse | {chain}')


def wrong(rows, uv):
    off = abs(np.c_[rows['u'], rows['v']] - uv[rows['block'].astype(int)]) / np.c_[rows['std_u'], rows['std_v']]
    return np.sum((off.max(1) > 5) & (rows['flags'] == 0))


def check_mirror_image():
    reseed(rng, 1)
    uv = cosines(rng.uniform(20, 70, 100), rng.uniform(-40, 40, 100))
    d = np.c_[uv, np.sqrt(1 - (uv**2).sum(1))]
    for degrees in 30, 60, 90:
        rows = rows_of(np.exp(-2j * np.pi * d @ tilted(degrees).T), 30, "tb-ml --targets 1")
        assert wrong(rows, uv) <= 1 and np.any(rows["flags"] == 32), (degrees, wrong(rows, uv))
    rows = rows_of(np.exp(-2j * np.pi * d @ tilted(90).T), 30, "tb-ml --targets 1 --theta 10:80 --phi -60:60")
    assert wrong(rows, uv) == 0 and np.mean(rows["flags"] == 0) > 0.95


def make_tilted_grid(degrees):
    tilted(float(degrees))


def check_coarse_spline():
    reseed(rng, 3)
    np.savetxt("rx.csv", GRID, delimiter=",")
    apart = np.linalg.norm(GRID[:, None] - GRID, axis=2)
    coupling = np.eye(16) + 0.08 * np.exp(-2j * np.pi * apart) / np.where(apart > 0, apart, np.inf)
    def response(uv):
        return np.exp(-2j * np.pi * uv @ GRID.T) @ coupling
    uv = cosines(rng.uniform(10, 60, 60), rng.uniform(-180, 180, 60))
    for step, snr_db in (15, 45), (10, 60):
        theta, phi = np.arange(0, 91, step), np.arange(0, 360, step)
        pattern = response(cosines(*np.meshgrid(theta, phi, indexing="ij")))
        np.savez("rx.npz", theta_deg=theta, phi_deg=phi, pattern=np.moveaxis(pattern, 2, 0))
        assert len(rows_of(response(uv), snr_db, "tb-ml", "--rx-patterns rx.npz")["u"]) <= 61, step
