"""What esprit.bats makes and checks in Python."""
import io

import numpy as np
import tensorbeam as tb

from model import REFERENCE, angles, cosines, esprit, header_of, response, sh, signals, table


def check_reference_estimates():
    stored = np.genfromtxt(REFERENCE + "/estimates.csv", delimiter=",", names=True, dtype=None, encoding="ascii")
    for method in "matrix", "hosvd", "tev":
        wanted = np.c_[stored["theta_deg"], stored["phi_deg"]][stored["method"] == method]
        found = table(f"tb-esprit --method {method} <folded.tb")
        found = np.c_[found["theta_deg"], found["phi_deg"]]
        model = np.vstack([esprit(y, 2, method) for y in signals("folded.tb")])
        assert np.abs(model - found).max() < 1e-7
        assert np.abs(found - wanted).max() < 5e-4


def check_methods_against_numpy():
    for virtual, count, pulses, snr in ("4x4", 2, 8, -5), ("3x5", 3, 6, 10), ("2x3", 1, 70, 0), ("5x4", 4, 19, 30):
        targets = " ".join(f"--target {t}" for t in ["31,66", "39,71", "35,74", "36,65"][:count])
        sh(f"""tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv |
        tb-design --theta 30:40 --phi 65:75 --virtual ura:{virtual} --minimize squares |
        tb-synth {targets} --pulses {pulses} --snr {snr} --blocks 30 --emit snapshots | tb-fold >folded.tb""")
        for method in "matrix", "hosvd", "tev":
            found = table(f"tb-esprit --method {method} --targets {count} <folded.tb")
            wanted = np.vstack([esprit(y, count, method) for y in signals("folded.tb")])
            inside = wanted[:, 0] < 90
            assert np.abs(np.c_[found["theta_deg"], found["phi_deg"]] - wanted)[inside].max() < 1e-5


def check_table_removes_the_bias():
    rng = np.random.default_rng(5)
    truth = np.vstack([[[30, 65], [30, 75], [40, 65], [40, 75]], rng.uniform([30, 65], [40, 75], (26, 2))])
    radar = f"tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv | tb-design --theta 30:40 --phi 65:75"
    designs = [f"--weights {REFERENCE}/weights.npy"] + [
        f"--virtual {shape} --map {map} --minimize {goal}" for shape in ("ura:4x4", "l:4x4", "cross:4x4")
        for map in ("cosines", "sines") for goal in ("squares", "power")]
    for design in designs:
        header = header_of(sh(f"{radar} {design} | tee design.tb"))
        np.save("f.npy", response(header["radar"], cosines(*truth.T)))
        for method in "tev", "hosvd", "matrix":
            found = table(f"tb-import f.npy --axes block,channel <design.tb | tb-fold | tb-esprit --method {method} | tb-lut")
            miss = np.abs(np.c_[found["theta_deg"], found["phi_deg"]] - truth).max()
            assert miss < 0.002 and not found["flags"].any(), (design, method, miss)


def check_virtual_line():
    x = np.sort(np.random.default_rng(1).uniform(0, 7, 16))
    for axis, phi in (0, 0), (1, 90):
        np.savetxt("line.csv", np.roll(np.c_[x, 0 * x], axis, 1))
        for goal in ("squares", "power"):
            sh(f"""tb-radar --tx line.csv --rx line.csv |
            tb-design --theta 10:30 --phi {phi} --virtual ula:6 --minimize {goal} >design.tb""")
            for method in "tev", "hosvd", "matrix":
                found = table(f"""for t in 10 17 30; do tb-synth --target $t,{phi} --snr inf <design.tb; done |
                tb-mfilter | tb-fold | tb-esprit --method {method} | tb-lut""")
                assert np.abs(found["theta_deg"] - [10, 17, 30]).max() < 0.002 and not found["vu"[axis]].any()


def check_pairing():
    centre = cosines(35, 70)
    layouts = [[[-x, -y], [x, y]] for x, y in [(0, .03), (.03, 0), (.02, .02), (.02, -.02)]]
    layouts += [[[0, .03], [0, -.03], [.03, -.03]]]
    for shape in "ura:4x4", "l:4x4", "cross:4x4":
        sh(f"""tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv |
        tb-design --theta 30:40 --phi 65:75 --minimize squares --virtual {shape} >design.tb""")
        for layout in layouts:
            uv = centre + layout
            targets = " ".join("--target %.12f,%.12f" % t for t in zip(*angles(*uv.T)))
            for method in "tev", "hosvd", "matrix":
                found = table(f"tb-synth {targets} --snr inf <design.tb | tb-mfilter | tb-fold | tb-esprit --method {method} | tb-lut")
                distances = np.linalg.norm(np.c_[found["u"], found["v"]][:, None] - uv, axis=2)
                assert distances.shape == (len(uv),) * 2 and distances.min(0).max() < 1e-5, (shape, layout, method)


def check_moved_and_reordered_arrays():
    rng = np.random.default_rng(3)
    tx, rx = (np.loadtxt(f"{REFERENCE}/{name}.csv", delimiter=",", skiprows=1) for name in ("tx", "rx"))
    weights, blocks = np.load(REFERENCE + "/weights.npy"), np.load(REFERENCE + "/blocks.npy")
    def estimates(shift, tx_order, rx_order, design):
        np.savetxt("tx.csv", tx[tx_order] + shift), np.savetxt("rx.csv", rx[rx_order] + shift)
        np.save("e.npy", weights[tx_order]), np.save("y.npy", blocks[:, :, rx_order])
        found = table(f"""tb-radar --tx tx.csv --rx rx.csv | tb-design --theta 30:40 --phi 65:75 {design} |
        tb-import y.npy --axes block,waveform,rx,pulse | tb-fold | tb-esprit | tb-lut""")
        return np.c_[found["theta_deg"], found["phi_deg"]]
    for design in "--weights e.npy", "--minimize squares":
        plain = estimates(0, slice(None), slice(None), design)
        assert np.abs(estimates([123.4, -56.7], rng.permutation(64), rng.permutation(8), design) - plain).max() < 1e-6


def check_largest_grid_of_a_coarray():
    rng = np.random.default_rng(1)
    pitch = 0.4937
    np.savetxt("tx.csv", rng.permutation([[0, 0], [3, 0], [0, 2], [3, 2], [9, 7]]) * pitch, "%.2f")
    np.savetxt("rx.csv", rng.permutation([[x, y] for x in range(4) for y in range(2)]) * pitch, "%.2f")
    out = sh("tb-radar --tx tx.csv --rx rx.csv | tb-synth --target 30,40 --target 50,-110 --snr 40 | tb-mfilter | tb-fold")
    (header, block), = tb.blocks(io.BytesIO(out))
    assert block["data"].shape == (7, 4, 1, 8) and np.allclose(header["fold"]["virtual"]["spacing"], pitch, atol=2e-3)
    found = table("tb-esprit", out)
    assert np.allclose(found["theta_deg"], [30, 50], atol=0.3) and np.allclose(found["phi_deg"], [40, -110], atol=0.3)
