"""What esprit-trust.bats makes and checks in Python."""
import numpy as np
import tensorbeam as tb

from model import header_of
from scenes import Array, Scenes
from virtual import Design, grid

METHODS, ERRORS = ('tev', 'hosvd', 'matrix'), (0.5, 5)


def smoothed_arrays(seed):
    """A generator, three arrays, and the options that smooth each."""
    rng = np.random.default_rng(seed)
    line, square, mimo = Array(grid(rng.integers(12, 25))), Array(grid(*rng.integers(5, 7, 2))), Array(grid(3, 3), grid(3, 3))
    smoothing = {line: '--smooth 8', square: '--smooth 4x4', mimo: '--smooth 4x4'}
    return rng, line, square, mimo, smoothing


def check_one_target_counts_as_one():
    rng, *_ = smoothed_arrays(1)
    for side in "transmit", "receive":
        design = Design(rng, side, "ura:3x3")
        for snr, pulses, errors in (10, 8, (0, 0)), (50, 200, (0, 0)), (300, 16, (0, 0)), (40, 32, ERRORS):
            found = Scenes(rng, design, [0], snr, pulses, errors, 20)
            for fold in "", "--forward-backward", "--smooth 2x2":
                found.run(f"tb-fold {fold} | tb-esprit")
                assert found.right() >= (0.95 if any(errors) else 1) and found.wrong() == 0, (side, snr, fold)


def check_count_with_unstated_errors():
    rng, *_, smoothing = smoothed_arrays(2)
    for (array, fold), method in zip(smoothing.items(), METHODS):
        for powers, pulses in ([0], 1), ([0], 40), ([0, -6], 1), ([0, -3, 0], 16):
            found = Scenes(rng, array, powers, 35, pulses, ERRORS, 50)
            found.run(f"tb-fold {fold} --forward-backward | tb-esprit --method {method}")
            assert found.right() >= 0.94 and found.wrong() <= 0.02, (fold, powers, pulses)


def check_faint_targets():
    rng, *_, smoothing = smoothed_arrays(3)
    for array, fold in smoothing.items():
        chain = f"tb-fold {fold} --forward-backward | tb-esprit"
        assert Scenes(rng, array, [0, -30, -30], 70, blocks=40).run(chain).right() >= 0.95
        found = Scenes(rng, array, [0, -20, -35], 50, 64, ERRORS, 40)
        assert found.run(chain).right() >= 0.95 and found.run("tb-fold | tb-esprit --method matrix").right() >= 0.95
        assert found.run("tb-fold | tb-esprit").wrong() == 0 and found.run(chain + " --targets 3").wrong() <= 0.03


def check_noise_is_flagged():
    rng, line, _, mimo, _ = smoothed_arrays(4)
    for array in line, mimo, Design(rng, "receive", "ura:3x3"):
        for pulses in 1, 12:
            found = Scenes(rng, array, [], 0, pulses, blocks=100)
            for chain in "tb-fold | tb-esprit", "tb-fold --forward-backward | tb-esprit", "tb-fold | tb-esprit --targets 1":
                assert found.run(chain).wrong() <= 0.01, (pulses, chain)
            assert found.flagged(128) >= 0.99
        found = Scenes(rng, array, [0], 20, 12, blocks=100).run("tb-fold | tb-esprit --targets 2 --method matrix")
        assert found.wrong() <= 0.01 and np.sum(found.flags == 0) >= 85


def check_right_rows_stay_unflagged():
    rng, *_, smoothing = smoothed_arrays(5)
    for array, method in zip(smoothing, METHODS):
        for powers, snr, pulses in ([0], 4, 1), ([0, -3], 0, 40):
            found = Scenes(rng, array, powers, snr, pulses, blocks=100).run(f"tb-fold | tb-esprit --method {method}")
            close = np.linalg.norm(found.offsets() / array.beam, axis=1) < 0.15
            assert close.sum() > 50 and np.mean(found.flags[close] == 0) >= 0.9 and found.wrong() <= 0.01, (method, powers)


def check_poor_fits():
    rng, *_, smoothing = smoothed_arrays(6)
    for array, method in zip(smoothing, METHODS):
        chain = f"tb-fold | tb-esprit --method {method}"
        found = Scenes(rng, array, [0], 20, 16, blocks=50)
        found.data = found.data[:, rng.permutation(len(array.channels))]
        assert found.run(chain).flagged(64) >= 0.96
        for pulses in 1, 16:
            assert Scenes(rng, array, [0, -2], 25, pulses, blocks=50).run(chain + " --targets 1").flagged(64) >= 0.96
        assert Scenes(rng, array, [0] * 4, 25, 16, blocks=50).run(chain + " --targets 2").flagged(64) >= 0.96


def check_no_ghost_from_outside():
    rng, *_ = smoothed_arrays(7)
    for (side, virtual), method in zip([("transmit", "ura:4x4"), ("transmit", "ura:2x2"), ("receive", "ura:3x3")], METHODS):
        design = Design(rng, side, virtual)
        design.outside = True
        for snr in 15, 50:
            found = Scenes(rng, design, [0], snr, 8, blocks=100).run(f"tb-fold | tb-esprit --method {method}")
            before = found.flags
            assert found.wrong() <= 0.03 and found.flagged(16) > 0.1, (side, virtual, snr)
            assert (found.run(f"tb-fold | tb-esprit --method {method} | tb-lut").flags & ~5 == before & ~1).all()


def check_receivers_of_unknown_phase():
    rng, *_ = smoothed_arrays(8)
    design = Design(rng, "transmit", "ura:4x4", receivers=8)
    found = Scenes(rng, design, [0], 20, 8, blocks=100)
    found.data *= np.tile(np.exp(2j * np.pi * rng.random((100, 8, 1))), (1, 16, 1))
    assert found.run("tb-fold | tb-esprit | tb-lut").right() >= 0.97


def check_ambiguous_estimates():
    rng, _, square, _, _ = smoothed_arrays(9)
    def flags(array, uv, snr=10):
        array.directions = lambda *_: np.array([uv])
        found = Scenes(rng, array, [0], snr, 8, blocks=100).run("tb-fold | tb-esprit --targets 1")
        return found, found.rows["flags"].astype(int)
    found, bits = flags(Array(grid(8)), [0.998, 0])
    assert (found.rows["u"] < 0).any() and found.wrong() == 0 and np.mean(bits & 32 > 0) > 0.9
    assert not flags(Array(grid(8)), [0.9, 0])[1].any()
    assert (flags(Array(grid(4, 4, 0.8)), [0.5, 0.1])[1] == 32).all()
    assert not flags(Array(grid(4, 4, 0.8)), [0.1, 0.15])[1].any()
    assert np.mean(flags(square, [0, 0])[1] == 2) > 0.3
    found, bits = flags(square, [0.5, 0], -12)
    assert (np.hypot(found.rows["u"], found.rows["v"])[bits & 2 > 0] < 0.1).all() and (bits & 128).any()


def check_no_cancelling_pairs():
    rng, line, *_ = smoothed_arrays(10)
    found = Scenes(rng, line, [0], 50, 1, ERRORS, 100)
    taper = np.linspace(0.2, 1.8, len(line.channels))[:, None]  # a derivative, which such a pair imitates
    found.data *= taper
    found.run("tb-fold --smooth 8 | tb-esprit --targets 2")
    for y, rows in zip(found.data, found.found):
        powers = len(y) * abs(np.linalg.lstsq(line.response(np.c_[rows["u"], rows["v"]]), y, rcond=None)[0])**2
        assert powers.max() < 5 * np.sum(abs(y)**2) and (len(powers) == 2 or rows["flags"][0].astype(int) & 8)
    assert 0 < len(found.flags) < 200


def check_old_fold():
    header, blocks = header_of("folded.tb"), [block for _, block in tb.blocks("folded.tb")]
    tb.write(header, [{"data": block["data"][..., 1:]} for block in blocks], "cut.tb")
    assert header["fold"]["whole"] == {"size": [16, 1]}
    header["fold"]["whole"]["size"] = [15, 1]
    tb.write(header, blocks, "wrong.tb")
    del header["fold"]["whole"]
    tb.write(header, blocks, "old.tb")
