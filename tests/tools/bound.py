"""What bound.bats makes and checks in Python."""
import glob

import numpy as np
import tensorbeam as tb

from model import REFERENCE, cosines, esprit, header_of, response, sh, steering, table, virtual_positions


def check_bound_against_fisher_matrix():
    for header, block in tb.blocks("a.tb"):
        truth = block["truth"]
        p = np.asarray(truth["amplitudes"])
        def mean(x):
            return (response(header["radar"], cosines(x[:2], x[2:4])).T @ (x[4:10] + 1j * x[10:]).reshape(2, 3)).ravel()
        x = np.r_[truth["theta_deg"], truth["phi_deg"], p.real.ravel(), p.imag.ravel()]
        jacobian = np.array([(mean(x + h) - mean(x - h)) / 2e-4 for h in 1e-4 * np.eye(16)])
        fisher = 2 / truth["noise_variance"] * (jacobian.conj() @ jacobian.T).real
        assert np.allclose(np.diag(np.linalg.inv(fisher))[:4]**0.5, block["crb"]["theta_deg"] + block["crb"]["phi_deg"], 1e-6, 0)


def check_bias_of_l1_designs():
    for design in glob.glob("?.tb"):
        for targets in "--target 34,66", "--target 33,66 --target 39,71":
            predicted = table(f"tb-bias {targets} <{design}")
            measured = table(f"""tb-synth {targets} --snr inf --emit snapshots <{design} | tb-fold |
            tb-esprit --method matrix | tb-score --per-target""")
            p, m = (np.r_[t["bias_theta_deg"], t["bias_phi_deg"]] for t in (predicted, measured))
            print(design, targets, np.linalg.norm(p - m) / np.linalg.norm(m))
            assert np.linalg.norm(p - m) < 0.05 * np.linalg.norm(m)


def check_missed_bias_is_second_order():
    radar = f"tb-radar --tx {REFERENCE}/tx.csv --rx {REFERENCE}/rx.csv --phase-sign plus | tb-design --theta 30:40 --phi 65:75"
    targets = "--target 33,66 --target 39,71"
    for flags in "--virtual l:4x4", "--virtual cross:3x3 --map sines", "--virtual ura:3x2 --spacing 0.8":
        exact = np.asarray(header_of(sh(f"{radar} {flags} --minimize squares"))["radar"]["weights"])
        error = np.random.default_rng(1).standard_normal((*exact.shape, 2)) @ [1, 1j]
        misses = []
        for size in 1e-3, 1e-4:
            np.save("e.npy", exact + size * error)
            sh(f"{radar} {flags} --weights e.npy | tb-synth {targets} --snr inf --emit snapshots >blocks.tb")
            tables = table("tb-bias <blocks.tb"), table("tb-fold <blocks.tb | tb-esprit --method matrix | tb-score --per-target")
            p, m = (np.r_[t["bias_theta_deg"], t["bias_phi_deg"]] for t in tables)
            misses.append(np.linalg.norm(p - m) / np.linalg.norm(m))
        assert misses[1] < 0.01 and misses[1] < 0.15 * misses[0], (flags, misses)


def check_expected_biases():
    predicted = table("tb-bias --target 33,66 --target 39,71 <design.tb")
    header, truth, rng = header_of("design.tb"), np.array([[33, 66], [39, 71]]), np.random.default_rng(1)
    ideal = steering(virtual_positions(header["design"]["virtual"]), cosines(*truth.T))[:, :, None]
    b = steering(header["radar"]["rx"], cosines(*truth.T))[:, None, :]
    for name, receivers in ("rms", 8), ("rms_element", 1):
        errors = rng.standard_normal((1500, 2, 16, receivers, 2)) @ [1, 1j] * (predicted["squared_error"][:, None, None] / 2)**0.5
        found = np.array([esprit(np.moveaxis((ideal + e) * b, 0, 2).reshape(4, 4, 8, 2), 2, "matrix") for e in errors])
        assert np.allclose(np.mean((found - truth)**2, 0)**0.5, np.c_[predicted[name + "_theta_deg"], predicted[name + "_phi_deg"]], 0.07)
