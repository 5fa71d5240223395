"""What score.bats makes and checks in Python."""
import os

import msgpack
import numpy as np
import tensorbeam as tb

from model import cosines, frames, response, sh, table


def make_wrapped_and_missed_estimates():
    def block(found):
        rows = [[0, 0, *pair, *cosines(*pair)] for pair in found]
        return {"data": tb.Tensor(np.reshape(rows, (-1, 6)), ["row", "column"]),
                "truth": {"snr_db": 5, "theta_deg": [30, 34], "phi_deg": [179, -171]}}
    blocks = [block([(34, -171), (31, -179)]), block([(33, 179), (34, -171)]), block([(34, -170)]),
              block([(30, 179), (70, 0), (34, -171)]), {**block([]), "error": "broken"}]
    tb.write({"content": "doa", "columns": "block target theta_deg phi_deg u v".split()}, blocks, "a.tb")


def check_assignment_against_scipy():
    from scipy.optimize import linear_sum_assignment
    rng, blocks, wanted = np.random.default_rng(4), [], []
    for trial in range(300):
        truth, found = (rng.uniform([20, 20], [60, 80], (rng.integers(1, 9), 2)) for _ in range(2))
        rows, columns = linear_sum_assignment(((cosines(*truth.T)[:, None] - cosines(*found.T))**2).sum(2))
        wanted.append(np.mean((truth[rows, 0] - found[columns, 0])**2)**0.5)
        blocks.append({"data": tb.Tensor(np.c_[0 * found, found, cosines(*found.T)], ["row", "column"]),
                       "truth": {"snr_db": trial, "theta_deg": list(truth[:, 0]), "phi_deg": list(truth[:, 1])}})
    tb.write({"content": "doa", "columns": "block target theta_deg phi_deg u v".split()}, blocks[::-1], "a.tb")
    assert np.allclose(table("tb-score <a.tb")["rmse_theta_deg"], wanted)


def check_line_within_a_plane():
    line = "tb-radar --grid 4x4 --jitter 0.2 --pick-rx 3 | tb-design --theta 20:40 --phi 50:70 --virtual ula:3 --minimize squares"
    for radar, sines in ("tb-radar --board mmwcas", False), (line, False), (line + " --map sines", True):
        sh(f"{radar} | tb-synth --target 30,60 --snr 30 --pulses 4 --blocks 50 --emit snapshots >a.tb")
        variances = []
        for header, block in tb.blocks("a.tb"):
            def f(x):  # the angle that the line tells, and another
                return response(header["radar"], cosines(*x) if sines else np.array([np.sin(np.radians(x[0])), x[1]]))
            x = [30, 60] if sines else [np.degrees(np.arcsin(0.25)), 0.75**0.5 / 2]
            slopes = np.array([(f(x + h) - f(x - h)) / 2e-6 for h in 1e-6 * np.eye(2)])
            slopes -= np.outer(slopes @ f(x).conj(), f(x)) / np.vdot(f(x), f(x))
            snr = np.sum(np.abs(block["truth"]["amplitudes"])**2) / block["truth"]["noise_variance"]
            variances.append(np.linalg.inv(2 * snr * (slopes.conj() @ slopes.T).real)[0, 0])
        for attach in "cat", "tb-crb":
            score = table(f"{attach} <a.tb | tb-fold | tb-esprit --targets 1 | tb-lut | tb-score")
            assert np.allclose(score["crb_theta_deg"], np.mean(variances)**0.5, 1e-5) and score["crb_phi_deg"] == 0, (radar, score)
            assert score["crb_theta_deg"] < score["rmse_theta_deg"] < 1, (radar, score)


def check_blocks_of_one_snr():
    header, block, *_, end = frames(os.environ["ROOT"] + "/tests/fixtures/streams/1/doa.tb")
    block["data"].update(shape=[0, block["data"]["shape"][1]], data=b"")
    draw = np.random.default_rng(5)
    scenes = list(zip(draw.integers(0, 6, 60).tolist(), draw.integers(1, 9, 60).tolist()))
    blocks = [dict(kind="block", index=i, data=block["data"],
                   truth=dict(theta_deg=[30] * count, phi_deg=[0] * count, snr_db=snr))
              for i, (snr, count) in enumerate(scenes)]
    with open("mixed.tb", "wb") as file:
        file.write(b"".join(map(msgpack.packb, [header, *blocks, dict(end, blocks=len(blocks))])))
    pairs, counts = np.unique([(snr, k) for snr, count in scenes for k in range(count)], axis=0, return_counts=True)
    score = table("tb-score --per-target <mixed.tb")
    assert np.array_equal(np.c_[score["snr_db"], score["target"]], pairs)
    assert np.array_equal(score["blocks"], counts) and np.array_equal(score["missed"], counts)
