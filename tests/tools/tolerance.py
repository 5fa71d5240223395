"""What tolerance.bats makes and checks in Python."""
import io

import numpy as np
import tensorbeam as tb

from model import cosines, header_of, sh, signals, table
from perturbed import Linearised, PAIR, deviations, radars, responses


def check_perturbed_antennas():
    radars("1,4")
    scene = "tb-synth --target 33,66 --snr inf --pulses 1 --blocks 1000 --emit snapshots"
    mimo = "tb-radar --grid 3x3 --jitter 0.2 --pick-rx 5 --tolerance 1,4"
    sh(f"{mimo} | {scene} >exact.tb; {mimo} | {scene} --perturb >drawn.tb; {scene} --perturb <design.tb >designed.tb")
    gains = (signals("drawn.tb") / signals("exact.tb")).reshape(-1, 9, 5)
    assert np.allclose(gains, gains[:, :, :1] * gains[:, :1] / gains[:, :1, :1], 1e-5)
    logs, radar = np.log(gains), header_of("designed.tb")["radar"]
    for errors in logs[:, :, 0], logs[:, 0]:  # each is its own antenna's error plus one that all share
        parts = np.c_[errors.real, errors.imag] / np.repeat(deviations(radar), errors.shape[1])
        wanted = np.kron(np.eye(2), np.eye(errors.shape[1]) + 1)
        assert np.abs(parts.T @ parts / len(parts) - wanted).max() < 0.3 and abs(np.mean(parts**2) - 2) < 0.15
    for (_, block), g in zip(tb.blocks("designed.tb"), gains[:20]):
        f = responses(radar, cosines([33], [66]), np.r_[g[:, 0], g[0] / g[0, 0]])
        assert np.allclose(np.ravel(block["data"]), f[0] * block["truth"]["amplitudes"][0, 0], atol=1e-4)


def check_samples_carry_the_same_errors():
    radars("1,4")
    scene = "tb-synth --target 33,66 --target 50,-40 --perturb --blocks 4"
    fmcw = "tb-radar --board xwr1843 --tolerance 1,4 --chirp-slope 30e12 --sample-rate 5e6 --samples 16"
    for radar in "cat design.tb", fmcw:
        sh(f"{radar} | {scene} --snr inf --emit snapshots >a.tb; {radar} | {scene} --snr inf >b.tb")
        if radar == fmcw:  # a beat at range 0 is constant, and of unit energy
            found = signals("b.tb")[..., 5] * 4
        else:
            found = signals(io.BytesIO(sh("tb-mfilter <b.tb")))
        assert np.allclose(found.ravel(), signals("a.tb").ravel(), atol=1e-4), radar
        run = lambda options: signals(io.BytesIO(sh(f"{radar} | {scene} {options}")))
        assert np.array_equal(run("")[2:], run("--shard 2/2")) and not np.allclose(run(""), run("--seed 2"))
    scene = "tb-radar --grid 2x2 --tolerance 0,0 | tb-synth --target 33,66 --blocks 2"
    assert sh(f"{scene} --perturb | tb-print") == sh(f"{scene} | tb-print") == sh(f"{scene} | tb-print".replace("0,0", "1,4"))


def check_hybrid_bound():
    for tolerance in "1,4", "2,0":
        for radar, targets in radars(tolerance):
            sh(f"{radar} | tb-synth {targets} --pulses 3 --snr 5:35:40 --perturb --emit snapshots >a.tb")
            rows = table(f"{radar} | tb-crb {targets} --pulses 3 --snr 5:35:40")
            score = table("tb-ml --targets 1 <a.tb | tb-score --per-target")
            for header, block in tb.blocks(io.BytesIO(sh("tb-crb <a.tb"))):
                truth = block["truth"]
                def check(found, amplitudes):
                    wanted = Linearised(header["radar"], truth, amplitudes).hybrid_bound(truth["noise_variance"])
                    assert np.allclose(np.concatenate(found)[:len(wanted)], wanted, 1e-5, 0), (radar, targets, found, wanted)
                def part(t):
                    return [t[name][t["snr_db"] == truth["snr_db"]] for name in ("crb_theta_deg", "crb_phi_deg")]
                check([block["crb"]["theta_deg"], block["crb"]["phi_deg"]], np.asarray(truth["amplitudes"]))
                check(part(score), np.asarray(truth["amplitudes"]))
                levels = [float(target.partition("power=")[2] or 0) for target in targets.split()[1::2]]
                check(part(rows), np.diag(3**0.5 * 10**(np.array(levels) / 20)) + 0j)


def check_spreads_and_misfit():
    for radar, targets in radars("0.01,0.05"):
        sh(f"{radar} | tb-synth {targets} --pulses 4 --snr inf --emit snapshots >exact.tb")
        header, block = next(tb.blocks("exact.tb"))
        spreads, misfit = Linearised(header["radar"], block["truth"], np.asarray(block["truth"]["amplitudes"])).least_squares()
        count = targets.count("--target")
        def errors(path):
            found = table(f"tb-ml --targets {count} <{path}")
            return np.r_[found["std_theta_deg"], found["std_phi_deg"]][:len(spreads)], found["unexplained"][0]
        assert np.allclose(errors("exact.tb")[0], spreads, 1e-3, 0), (radar, targets, errors("exact.tb"), spreads)
        receivers = len(header["radar"]["rx"])
        gains = 1 + 0.005 * np.random.default_rng(1).standard_normal((receivers, 2)) @ [1, 1j]
        block["data"] = tb.Tensor(np.asarray(block["data"]) * gains[:, None], block["data"].axes)
        tb.write(header, [block], "worse.tb")
        found, share = errors("worse.tb")
        ratio = share * np.sum(np.abs(np.asarray(block["data"]))**2) / misfit
        assert ratio > 3 and np.allclose(found, spreads * ratio**0.5, 0.03, 0), (radar, targets, found / spreads / ratio**0.5)


def check_standard_errors_on_perturbed_data():
    for radar, targets in radars("0.5,3")[2:6] + [("cat paper.tb", "--target 34,66"), ("cat paper.tb", PAIR)]:
        count = targets.count("--target")
        for snr in 20, 50:
            sh(f"{radar} | tb-synth {targets} --snr {snr} --blocks 300 --perturb --emit snapshots | tb-ml --targets {count} >a.tb")
            found, score = table("cat a.tb"), table("tb-score --per-target <a.tb")
            for angle in ("theta",) if "x.csv" in radar else ("theta", "phi"):
                stated = np.mean(found[f"std_{angle}_deg"].reshape(-1, count)**2, 0)**0.5
                rmse, bound = score[f"rmse_{angle}_deg"], score[f"crb_{angle}_deg"]
                print(radar, count, snr, angle, rmse / stated, rmse / bound)
                assert np.allclose(rmse / stated, 1, 0, 0.2) and (rmse > 0.87 * bound).all()
