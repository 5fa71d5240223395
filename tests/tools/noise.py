"""What noise.bats makes and checks in Python."""
import re

import msgpack
import numpy as np
import tensorbeam as tb

from model import angles, cosines, frames, header_of, sh, signals, steering, table
from perturbed import Linearised, radars
from scenes import Array, Scenes, gauss, scattered
from virtual import Design, grid

FMCW = "--frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64"
ESPRIT = "tb-fold | tb-esprit"


def random_covariance(rng, size):
    root = gauss(rng, size, size + 2)
    covariance = root @ root.conj().T
    return covariance / np.mean(np.diag(covariance).real)


def jamming(rx, uv, power_db):
    arrival = Array(rx).response([uv])
    return np.eye(len(rx)) + 10**(power_db / 10) * arrival @ arrival.conj().T


def noise_of(rng, covariance, blocks, channels, pulses):
    white = gauss(rng, blocks, channels // len(covariance), len(covariance), pulses)
    return (np.linalg.cholesky(covariance) @ white).reshape(blocks, channels, pulses)


def in_noise(rng, array, powers_db, covariance, pulses, blocks=60, **options):
    """Targets of these powers in a channel, in noise of that covariance between the receivers."""
    found = Scenes(rng, array, powers_db, 300, pulses, blocks=blocks, **options)
    found.data += noise_of(rng, covariance, *found.data.shape)
    return found


def state(command, covariance, path="stated.tb"):
    header = header_of(sh(command))
    header["radar"]["noise"] = {"covariance": tb.Tensor(covariance, ["rx", "other"])}
    tb.write(header, [], path)
    return f"cat {path}"


def said():
    with open("said") as file:
        return file.read()


def covariance_of(path, receivers, axis):
    rows = np.moveaxis(signals(path), axis, 0).reshape(receivers, -1).astype(complex)
    return rows @ rows.conj().T / rows.shape[1]


def check_simulated_covariance():
    own = random_covariance(np.random.default_rng(1), 4)
    for options, emit, axis in ("", "samples", 1), ("", "snapshots", 2), (FMCW, "samples", 2):
        radar = state(f"tb-radar --grid 2x2 --jitter 0.2 {options}", own)
        rx = header_of("stated.tb")["radar"]["rx"]
        wanted = own + jamming(rx, cosines(30, 100), 3) + jamming(rx, [-0.5, 0], -2) - 2 * np.eye(4)
        sh(f"{radar} | tb-synth --jammer 30,100,power=3 --jammer azimuth=-30,power=-2 --snr 10 --emit {emit} "
           f"--pulses {20000 if emit == 'snapshots' else 1000} >a.tb")
        assert abs(covariance_of("a.tb", 4, axis) / 0.1 - wanted).max() < 0.08, (options, emit)
    assert header_of(sh("tb-radar --grid 2x2 | tb-synth --jammer 0,0,power=0"))["tb"] == 3


def check_measured_covariance():
    rng = np.random.default_rng(2)
    array = Array(scattered(rng, 6, 1.3, 2), grid(2))
    true = jamming(array.rx, cosines(25, -140), 20)
    quiet = 1e3 * noise_of(rng, true, 5, 12, 400)
    np.save("quiet.npy", quiet)
    sh(f"{array.command()} | tb-import quiet.npy --axes block,channel,pulse | tb-calibrate --model noise 2>said >radar.tb")
    sh("tb-export r.npy --field noise <radar.tb")
    rows = np.moveaxis(quiet.reshape(10, 6, 400), 1, 0).reshape(6, -1)
    sample = rows @ rows.conj().T
    assert np.allclose(np.load("r.npy"), sample / np.mean(np.diag(sample).real), atol=1e-6)
    header = header_of("radar.tb")
    assert (header["tb"], header["content"], header["radar"]["noise"]["snapshots"]) == (3, "radar", 4000)
    named = re.fullmatch(r"tb-calibrate: 4000 snapshots show a jammer at theta (.*) and phi (.*), (.*) dB over .*\n", said())
    assert np.allclose([float(number) for number in named.groups()], [25, -140, 20], atol=0.3), said()
    # A design keeps the covariance, and measuring it again keeps the design.
    sh("tb-design --theta 10:20 --phi 0:10 --virtual ula:2 <radar.tb | tb-synth --emit snapshots --pulses 9999 | "
       "tb-calibrate --model noise >again.tb")
    again = header_of("again.tb")
    assert "design" in again and np.allclose(again["radar"]["noise"]["covariance"], np.load("r.npy"), atol=0.03)


def check_noise_of_fmcw():
    chain = (f"tb-radar --board xwr1642 {FMCW} | tb-synth --target 20,0,range=9,doppler={{}} --snr 10 --pulses 32 --blocks 4 | "
             "tb-mfilter | tb-calibrate --model noise {} 2>said")
    for doppler, bins, white in (0, "", True), (5, "", False), (5, "--range 20:60", True):
        covariance = header_of(sh(chain.format(doppler, bins)))["radar"]["noise"]["covariance"]
        assert (abs(covariance - np.eye(4)).max() < 0.05) == white and ("holds echoes" in said()) != white, (doppler, said())


def make_faulty_covariances():
    for name, covariance in ("skew", np.eye(4) + 0.1 * np.eye(4, k=1)), ("indefinite", 2 - np.eye(4)), ("small", np.eye(3)):
        state("cat radar.tb", covariance + 0j, name + ".tb")
    header, end = frames("measured.tb")
    with open("old.tb", "wb") as file:
        file.write(msgpack.packb({**header, "tb": 2}) + msgpack.packb(end))


def check_whitened_bounds():
    rng = np.random.default_rng(3)
    for tolerance in "0,0", "0.7,4":
        for command, targets in radars(tolerance):
            rx = np.asarray(header_of(sh(command))["radar"]["rx"])
            own = random_covariance(rng, len(rx))
            sh(f"{state(command, own)} | tb-synth {targets} --jammer 70,10,power=15 --pulses 3 --emit snapshots | tb-crb >a.tb")
            (header, block), = tb.blocks("a.tb")
            radar, truth = header["radar"], block["truth"]
            arrival = steering(rx, cosines(70, 10), 1 if radar["phase_sign"] == "plus" else -1)
            whiten = np.linalg.inv(np.linalg.cholesky(own + 10**1.5 * np.outer(arrival, arrival.conj())))
            linear = Linearised(radar, truth, np.asarray(truth["amplitudes"]), np.kron(np.eye(radar["weights"].shape[1]), whiten))
            found = np.r_[block["crb"]["theta_deg"], block["crb"]["phi_deg"]][:linear.angles]
            assert np.allclose(found, linear.hybrid_bound(truth["noise_variance"]), rtol=1e-4), (command, targets)


def check_bound_beside_jammer():
    rng = np.random.default_rng(4)
    for array in Array(grid(4), grid(3) * 4), Array(scattered(rng, 6, 2, 2), scattered(rng, 4, 2, 2)):
        uv, pulses, blocks = np.array([[-0.45, 0.2], [0.1, -0.3]]) * array.spans, 64, 1500
        true = jamming(array.rx, np.array([0.55, 0.3]) * array.spans, 40)
        amplitudes = 10**0.5 * np.exp(2j * np.pi * rng.random((blocks, 2, pulses)))
        np.save("y.npy", array.response(uv) @ amplitudes + noise_of(rng, true, blocks, len(array.channels), pulses))
        np.save("quiet.npy", noise_of(rng, true, 1, len(array.channels), 5000))
        rows = table(f"{array.command()} | tb-import quiet.npy --axes block,channel,pulse | tb-calibrate --model noise | "
                     "tb-import y.npy --axes block,channel,pulse | tb-ml --targets 2")
        whiten = np.kron(np.eye(len(array.tx)), np.linalg.inv(np.linalg.cholesky(true)))
        f = whiten @ array.response(uv)
        d = np.hstack([whiten @ (-2j * np.pi * x[:, None] * array.response(uv)) for x in array.channels.T[array.spans]])
        information = 2 * 10 * pulses * (d.conj().T @ (d - f @ np.linalg.pinv(f) @ d)).real * np.tile(np.eye(2), [sum(array.spans)] * 2)
        bound = np.diag(np.linalg.inv(information))**0.5
        pairs = np.c_[rows["u"], rows["v"]].reshape(-1, 2, 2)
        errors = np.take_along_axis(pairs, np.argsort(pairs[..., :1], axis=1), axis=1) - uv
        ratio = np.sqrt(np.mean(errors**2, 0)).T[array.spans].ravel() / bound
        print("RMSE over the whitened bound:", ratio.round(3))
        assert np.all(abs(ratio - 1) < 0.1) and np.mean(rows["flags"] == 0) > 0.99, ratio


def check_estimators_use_the_covariance():
    """The noise is far from white, but weak enough for ESPRIT, which only counts and judges by it."""
    rng = np.random.default_rng(5)
    cases = [(Array(grid(10)), ""), (Array(grid(3, 3), grid(2, 2)), ""), (Array(grid(4), grid(3) * 4), "--smooth 9 --forward-backward"),
             (Design(rng, "transmit", "ura:3x3"), ""), (Design(rng, "transmit", "ura:3x3"), "--forward-backward"),
             (Design(rng, "receive", "ura:3x3"), "")]
    for array, fold in cases:
        true = jamming(array.rx, Array(array.rx).directions(rng, 1)[0], -3) * np.outer(*[10**rng.uniform(-0.2, 0.2, len(array.rx))] * 2)
        radar = state(array.command(), true)
        array.command = lambda options, radar=radar: radar
        found = in_noise(rng, array, [20], true, 100, 30)
        for chain in "tb-ml", "tb-scan", f"tb-fold {fold} | tb-esprit":
            assert found.run(chain + " 2>said").right() >= 0.95 and found.wrong() == 0 and "fitted" not in said(), (chain, len(true))


def check_unequal_receivers():
    rng = np.random.default_rng(6)
    for array, chains in ((Array(scattered(rng, 9, 2, 2)), []), (Array(grid(10)), [ESPRIT]), (Array(grid(4), grid(1, 3)), [ESPRIT]),
                          (Array(grid(3, 3), grid(2, 2)), [ESPRIT])):
        levels = 10**rng.permutation(np.linspace(-0.4, 0.4, len(array.rx)))
        found = in_noise(rng, array, [3, 0], np.diag(levels), 200, 40, errors=(0.1, 1))
        for chain in *chains, "tb-scan", "tb-ml --targets 2", "tb-ml":
            assert found.run(chain + " 2>said").right() >= 0.92 and found.wrong() <= 0.03, (chain, len(levels))
        assert abs(float(re.search(r"noise differs by up to (.*) dB", said())[1]) - 8) < 1.5, said()


def check_unequal_receivers_in_few_pulses():
    rng = np.random.default_rng(18)
    found = in_noise(rng, Array(grid(16)), [0, 0], np.diag(10**rng.normal(0, 0.5, 16)), 10, 300).run("tb-ml")
    assert found.right() >= 0.85 and found.wrong() <= 0.02, (found.right(), found.wrong())


def check_jammer_in_all_snapshots():
    """With more waveforms than pulses, the jammer leaves the targets no eigenvalue."""
    rng, array = np.random.default_rng(19), Array(grid(4), grid(12) * 4)
    found = in_noise(rng, array, [0, 0], jamming(array.rx, (0.3, 0), 15), 8, 200).run("tb-ml")
    assert found.right() >= 0.75 and found.wrong() <= 0.02, (found.right(), found.wrong())


def check_white_in_few_pulses():
    """Looking for a structure in the noise must cost next to nothing against knowing that it is white."""
    found = Scenes(np.random.default_rng(20), Array(grid(4), grid(2) * 4), [0, 0], 0, 8, blocks=1000).run("tb-ml")
    known = table(state("cat radar.tb", np.eye(4, dtype=complex)) + " | tb-import y.npy --axes block,channel,pulse | tb-ml")
    trusted = np.sum(found.flags == 0), np.sum(known["flags"].astype(int) & ~2 == 0)
    assert trusted[0] >= 0.985 * trusted[1], trusted


def check_fitted_jammer():
    rng = np.random.default_rng(7)
    for array, power_db in (Array(scattered(rng, 5, 1.2, 2), scattered(rng, 4, 3, 2)), 40), (Design(rng, "transmit", "ura:2x2"), 10):
        jammer = Array(array.rx).directions(rng, 1)[0]
        found = in_noise(rng, array, [10], jamming(array.rx, jammer, power_db), 64, 40)
        for chain in "tb-scan", "tb-ml --targets 1", "tb-ml":
            assert found.run(chain + " 2>said").right() >= 0.9 and found.wrong() <= 0.03, (chain, power_db)
            named, = re.findall(r"a jammer at theta (.*) and phi (.*), (.*) dB over", said())
            theta, phi, level = map(float, named)
            assert np.allclose(cosines(theta, phi), jammer, atol=0.03) and abs(level - power_db) < 2, (named, angles(*jammer))
        assert 0.75 < np.std(found.deviations()[found.flags == 0]) < 1.3


def check_many_targets_are_no_jammer():
    rng = np.random.default_rng(16)
    found = Scenes(rng, Array(grid(12), grid(1, 12)), [0] * 9, 20, 8, blocks=5)
    for chain in "tb-ml", "tb-ml --targets 9":
        assert found.run(chain + " 2>said").right() == 1 and "fitted" not in said(), chain


def check_jammer_on_boards():
    """Where the transmitters lie across the receivers, a few targets in a row fit a jammer exactly."""
    rng = np.random.default_rng(8)
    for array in Array(grid(4), grid(1, 3)), Array(grid(4), grid(2) * 4), Array(grid(4), [(0, 0), (1, 0.5), (2, 0)]), Array(grid(3, 3), grid(3, 3)):
        for power_db in 0, 15, 30:
            found = in_noise(rng, array, [15], jamming(array.rx, Array(array.rx).directions(rng, 1)[0], power_db), 100, 40)
            for chain in ESPRIT + " | cat", "tb-scan", "tb-ml":
                found.run(chain)
                if chain.startswith(ESPRIT) and not found.rows["v"].any():
                    continue  # its line tells only u
                # With two waveforms, a jammer as faint as the noise can be the same as a pair of targets.
                assert found.wrong() <= (0.1 if (len(array.tx), power_db) == (2, 0) else 0.05), (len(array.channels), power_db, chain)
            assert found.right() >= 0.75, (len(array.channels), power_db, found.right())


def check_white_stays_white():
    rng = np.random.default_rng(9)
    for array in Array(grid(6)), Array(grid(4), grid(2) * 4), Array(grid(4), grid(1, 4)), Array(scattered(rng, 6, 2, 2), grid(2, 2)):
        for powers, snr, pulses in ([0], 0, 16), ([0, 0, 0], 30, 24), ([0, -3, -20], 20, 500):
            found = Scenes(rng, array, powers, snr, pulses, (0.5, 5), 30, apart=0.7)
            for chain in "tb-ml", "tb-ml --targets 1", "tb-scan":
                found.run(chain + " 2>said")
                assert "fitted" not in said(), (len(array.channels), powers, chain, said())


def check_faint_pairs_are_no_jammer():
    found = Scenes(np.random.default_rng(17), Array(grid(4), grid(2) * 4), [0, 0], -3, 32, blocks=300, apart=0.7)
    for chain in "tb-ml", "tb-scan":
        assert np.mean([len(rows["u"]) == 2 for rows in found.run(chain).found]) >= 0.98, chain


def check_coloured_noise():
    rng = np.random.default_rng(10)
    found = in_noise(rng, Array(grid(10)), [15, 10], 0.1**abs(np.arange(10) - np.arange(10)[:, None]), 2000, 30)
    for chain in "tb-ml", "tb-scan", ESPRIT:
        assert found.run(chain).wrong() == 0 and np.sum(found.flags == 0) >= 55, chain
    # The flagged rows of the noise's own bumps must not spoil their neighbours.
    found = in_noise(rng, Array(grid(8)), [20, 20], 0.1**abs(np.arange(8) - np.arange(8)[:, None]), 1000, 150, apart=1)
    errors = found.run("tb-ml").rows["std_u"][found.flags == 0]
    assert len(errors) >= 294 and np.quantile(errors, 0.9) < 1.5 * np.median(errors)


def check_errors_at_low_snr():
    rng = np.random.default_rng(11)
    for array, powers in (Array(grid(8)), [0]), (Array(scattered(rng, 14, 2.5, 2)), [0, 0]):
        found = Scenes(rng, array, powers, -10, 1000, blocks=300).run("tb-ml")
        assert np.mean(found.flags == 0) > 0.95 and abs(np.std(found.deviations()[found.flags == 0]) - 1) < 0.1


def check_filtered_snapshots():
    rng = np.random.default_rng(12)
    for array, share in (Array(grid(6)), 0.5), (Array(grid(3, 3)), 0.05):
        for powers in [], [0]:
            found = Scenes(rng, array, powers, 5, 1200, blocks=80)
            found.data = np.fft.ifft(np.fft.fft(found.data) * (abs(np.fft.fftfreq(1200)) < share / 2))
            for chain in ESPRIT, "tb-scan", "tb-ml":
                assert found.run(chain).right() >= 0.97, (share, powers, chain)
        assert abs(np.std(found.deviations()) - 1) < 0.2, share


def frames_in(rng, covariance, blocks):
    """Beats of noise for the xwr1843, as [block, waveform, rx, pulse, sample]."""
    return noise_of(rng, covariance, blocks, 12, 64 * 64).reshape(blocks, 3, 4, 64, 64).astype("c8")


def through(radar, chain):
    return f"{radar} | tb-import y.npy --axes block,waveform,rx,pulse,sample | tb-mfilter | {chain}"


def unequal_and_jammed():
    """Each covariance, with a radar that is told as much as it needs."""
    radar = f"tb-radar --board xwr1843 {FMCW}"
    jammed = jamming(np.asarray(header_of(sh(radar))["radar"]["rx"]), [0.6, 0], 25)
    return [(np.eye(4), radar), (np.diag([1, 5, 0.7, 1.5]), radar), (jammed, state(radar, jammed))]


def check_false_alarms():
    rng = np.random.default_rng(13)
    for covariance, radar in unequal_and_jammed():
        np.save("y.npy", frames_in(rng, covariance, 40))
        sh(through(radar, "tb-detect --pfa 1e-3 >cells.tb"))
        rate = np.mean([len(block["data"]) for _, block in tb.blocks("cells.tb")]) / 64**2
        assert 0.55e-3 < rate < 1.3e-3, rate  # only peaks are kept, which are fewer


def check_cells():
    rng = np.random.default_rng(14)
    for covariance, radar in unequal_and_jammed():
        sh(f"{radar} | tb-synth --target 20,180,range=20,doppler=5 --pulses 64 --snr inf >echo.tb")
        echo = signals("echo.tb")
        np.save("y.npy", frames_in(rng, covariance, 20) + echo * 0.3 / abs(echo).mean())
        rows = table(through(radar, "tb-detect --pfa 1e-9 | tb-ml"))
        assert list(rows["block"]) == list(range(20)) and not rows["flags"].any(), rows["flags"]
        assert np.allclose(rows["u"], -np.sin(np.radians(20)), atol=0.02)
        arrival = echo[0, 0, :, 0, 0] / abs(echo).mean()
        gain = (arrival.conj() @ np.linalg.inv(covariance) @ arrival).real / 4 if "stated" in radar else 4 / np.trace(covariance)
        assert abs(rows["snr_db"].mean() - 10 * np.log10(0.09 * 64**2 / 1.5**2 * gain)) < 0.4, rows["snr_db"].mean()


def check_three_channels():
    rng = np.random.default_rng(15)
    for array in Array(grid(2, 2)[:3]), Array(grid(4)):
        found = Scenes(rng, array, [0], 50, 1, (0.5, 5), 100).run("tb-ml --targets 1")
        assert found.flagged(128) == 0 and found.right() >= 0.9
    sh(f"tb-radar --board bgt60tr13c {FMCW} --tolerance 1,5 | tb-synth --perturb --target 20,30,range=9,doppler=3 --snr 20 "
       "--pulses 32 --blocks 50 | tb-mfilter | tb-detect --pfa 1e-9 >cells.tb")
    for chain in "tb-ml", "tb-scan":
        rows = table(chain + " <cells.tb")
        assert len(rows["flags"]) == 50 and np.mean(rows["flags"] == 0) >= 0.95, (chain, rows["flags"])
