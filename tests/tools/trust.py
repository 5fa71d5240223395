"""What trust.bats makes and checks in Python."""
import numpy as np

from scenes import Array, Scenes, gauss, scattered

ERRORS = 0.5, 5


def one_of_each_kind(seed):
    """A generator, and a line, a sparse array, a plane and a MIMO radar drawn from it."""
    rng = np.random.default_rng(seed)
    arrays = [Array.random(rng, kind) for kind in ('line', 'sparse', 'plane', 'mimo')]
    return rng, arrays


def check_weak_target_is_found():
    rng, arrays = one_of_each_kind(1)
    for array in arrays:
        for below in 10, 25, 40:
            found = Scenes(rng, array, [0, -below], below + 15, 16, blocks=60)
            assert found.run("tb-ml --targets 2").right() >= 0.98 and found.optimal() >= 0.98
            assert found.run("tb-ml").right() >= 0.98


def check_optimum_in_one_snapshot():
    rng, arrays = one_of_each_kind(2)
    _, sparse, plane, _ = arrays
    turn = 2 * np.pi * np.arange(14) / 14
    for array in sparse, plane, Array(1.1 * np.c_[np.cos(turn), np.sin(turn)]):
        for powers in [0, 0, 0], [0, -2, -4, -6]:
            found = Scenes(rng, array, powers, 40, blocks=100).run(f"tb-ml --targets {len(powers)}")
            assert found.optimal() >= 0.97 and found.wrong() <= 0.03
            assert found.run("tb-ml").right() >= 0.93


def check_count_with_unstated_errors():
    rng, arrays = one_of_each_kind(3)
    line, _, plane, mimo = arrays
    for array in line, plane, mimo:
        for powers in [0], [0, -6], [0, -3, 0, -3]:
            for pulses in 1, 2, 40:
                found = Scenes(rng, array, powers, 30, pulses, ERRORS, 60).run("tb-ml")
                assert found.right() >= 0.93 and found.wrong() <= 0.07, (len(array.channels), powers, pulses)


def check_faint_targets():
    rng, arrays = one_of_each_kind(4)
    mimo = arrays[3]
    for array in arrays:
        assert Scenes(rng, array, [0, -30, -30], 70, blocks=100).run("tb-ml").right() >= 0.93
        found = Scenes(rng, array, [0, -20, -35], 50, 64, ERRORS, 60)
        for chain in "tb-ml", "tb-ml --targets 3", "tb-scan":
            assert found.run(chain).right() >= 0.95 and found.wrong() <= 0.02, chain
    found = Scenes(rng, mimo, [0, -25], 25, blocks=60)
    assert found.run("tb-ml").right() < 0.1 and found.run("tb-ml", "--tolerance 0,0").right() > 0.1


def check_noise_is_flagged():
    rng, arrays = one_of_each_kind(5)
    for array in arrays:
        for pulses in 1, 3, 50:
            found = Scenes(rng, array, [], 0, pulses, blocks=50)
            assert found.run("tb-ml").right() >= 0.98
            for chain in "tb-ml --targets 1", "tb-scan --targets 1":
                assert found.run(chain).flagged(128) >= 0.98 and found.flagged(64) <= 0.02


def check_outliers_are_flagged():
    rng, arrays = one_of_each_kind(6)
    _, sparse, _, mimo = arrays
    for array in sparse, mimo:
        for snr, pulses in (-3, 1), (3, 1), (-11, 16):
            found = Scenes(rng, array, [0], snr, pulses, blocks=100)
            for chain in "tb-ml --targets 1", "tb-ml":
                assert found.run(chain).wrong() <= 0.02, (snr, chain)
                assert (found.rows["theta_deg"][found.rows["flags"].astype(int) & 2 > 0] < 6).all()


def check_ambiguous_estimates():
    rng, arrays = one_of_each_kind(7)
    line = arrays[0]
    def run(array, u, chain):
        found = Scenes(rng, array, [0], 10, blocks=200)
        found.data = array.response([[u, 0]]) + 0.3 * gauss(rng, *found.data.shape)
        return found.run(chain)
    nearly_periodic = Array(np.outer(np.arange(12) + rng.normal(0, 0.025, 12), [1, 0]))
    for chain in "tb-ml --targets 1", "tb-scan --targets 1":
        for array, u in (line, 0.997), (nearly_periodic, 0.4):
            found = run(array, u, chain)
            astray = abs(found.rows["u"] - u) > 0.5
            assert astray.sum() > 5 and np.sum(astray & (found.flags == 0)) <= 2, (chain, u, astray.sum())
        assert run(line, 0.9, chain).flagged(32) == 0


def check_poor_fits():
    rng, arrays = one_of_each_kind(8)
    line, _, plane, _ = arrays
    for chain in "tb-ml", "tb-scan":
        found = Scenes(rng, plane, [0], 20, 32, blocks=40)
        assert found.run(chain).flagged(64) == 0
        found.data = found.data[:, rng.permutation(len(plane.rx))]
        assert found.run(chain).flagged(64) == 1
        found = Scenes(rng, plane, [0], 20, 32, blocks=40)
        found.array = Array(plane.rx * 0.2)
        assert found.run(chain).flagged(0xff) > 0.8
        for pulses in 1, 32:
            assert Scenes(rng, line, [0, 0, 0], 25, pulses, blocks=40).run(chain + " --targets 1").flagged(64) == 1
        assert Scenes(rng, Array(scattered(rng, 4, 1, 2)), [0] * 6, 30, 200, blocks=40, apart=0.3).run(chain).flagged(64 | 8) > 0.9


def check_no_cancelling_pairs():
    rng, arrays = one_of_each_kind(9)
    line, _, _, mimo = arrays
    for array in line, mimo:
        found = Scenes(rng, array, [0, -12], 30, errors=(0.1, 1), blocks=60)
        # A gain that slopes across the array is the derivative that such a pair imitates.
        slope = 1 + 0.25 * (array.channels[:, :1] - array.channels[:, 0].mean()) / array.channels[:, 0].std()
        found.data *= slope.astype("f4")
        held = 10 * np.log10(np.mean(abs(found.data)**2, (1, 2)))
        for chain in "tb-ml", "tb-ml --targets 2", "tb-ml --targets 3":
            rows = found.run(chain).rows
            assert (rows["power_db"] < held[rows["block"].astype(int)] + 11).all(), chain
            beams = [np.linalg.norm((np.c_[block["u"], block["v"]] - uv[1]) / array.beam, axis=1).min()
                     for uv, block in zip(found.truths, found.found)]
            # The slope holds as much energy as the second target, so the best two may miss that one.
            assert np.mean(np.array(beams) < 0.5) > 0.85 or chain.endswith("2"), chain
            assert found.wrong() < 0.1, chain


def check_standard_errors_with_antenna_errors():
    rng, arrays = one_of_each_kind(10)
    line, _, plane, mimo = arrays
    for array in line, plane, mimo:
        for powers, pulses in ([0], 1), ([0], 300), ([0, -5], 16):
            for errors, options, margin in ((1, 3), "--tolerance 1,3", 0.2), ((0.3, 3), "", 0.35):
                found = Scenes(rng, array, powers, 30, pulses, errors, 200)
                spread = np.sqrt(np.mean(found.run(f"tb-ml --targets {len(powers)}", options).deviations()**2))
                assert abs(spread - 1) < margin, (len(array.channels), powers, pulses, options, spread)


def check_no_ghosts_along_the_arrays():
    rng, _ = one_of_each_kind(21)
    for tx, rx in (4, 4), (3, 5), (2, 6):
        board = Array(np.outer(np.arange(rx), [0.5, 0]), np.outer(np.arange(tx), [0, 0.5]))
        found = Scenes(rng, board, [0], 30, 50, ERRORS, 100)
        for chain in "tb-ml", f"tb-fold --smooth {rx - 1}x2 --forward-backward | tb-esprit":
            assert found.run(chain).right() >= 0.95 and found.wrong() <= 0.03, (tx, rx, chain)
        found = Scenes(rng, board, [0, -22], 50, 1, blocks=100)
        assert found.run("tb-ml", "--tolerance 0,0").right() >= 0.95


def check_two_targets_on_an_l():
    rng, _ = one_of_each_kind(22)
    for size in 5, 9:
        arms = Array(np.r_[np.outer(np.arange(size + 1), [0.5, 0]), np.outer(1 + np.arange(size), [0, 0.5])])
        found = Scenes(rng, arms, [0, 0], 35, blocks=200)
        for chain in "tb-ml --targets 2", "tb-ml":
            assert found.run(chain).optimal() >= 0.97 and found.wrong() <= 0.03, (size, chain)


def check_swapped_cables():
    rng, _ = one_of_each_kind(23)
    turn = 2 * np.pi * np.arange(14) / 14
    for array in Array(np.outer(np.arange(12), [0.5, 0])), Array(1.1 * np.c_[np.cos(turn), np.sin(turn)]):
        found = Scenes(rng, array, [0], 25, 30, blocks=60)
        for y in found.data:
            pair = rng.choice(len(y), 2, replace=False)
            y[pair] = y[pair[::-1]]
        assert found.run("tb-ml").wrong() <= 0.02 and found.flagged(64) > 0.5


def check_scan_flags_false_peaks():
    rng, arrays = one_of_each_kind(24)
    line, _, plane, _ = arrays
    found = Scenes(rng, plane, [0, -12], 20, 40, blocks=100)
    assert found.run("tb-scan --method bartlett").wrong() <= 0.02 and found.flagged(8 + 128) > 0.3
    found = Scenes(rng, line, [0, 0], 20, 40, blocks=100)
    for block, y in enumerate(found.data):
        found.truths[block] = uv = np.array([[0, 0], [0.75 * line.beam[0], 0]]) + [rng.uniform(-0.5, 0.5), 0]
        y[:] = line.response(uv) @ np.exp(2j * np.pi * rng.random((2, 1))) * gauss(rng, 1, 40) + 0.1 * gauss(rng, *y.shape)
    for chain in "tb-scan", "tb-scan --targets 2", "tb-scan --method capon --targets 2":
        assert found.run(chain).wrong() <= 0.02, chain


def check_dozens_of_targets():
    rng = np.random.default_rng(40)
    for count, snapshots in (14, 30), (25, 4), (40, 100):
        array = Array(scattered(rng, 200, 10, 2))
        lattice = (np.array(list(np.ndindex(7, 7))) - 3) * 0.2
        array.directions = lambda rng, count, apart: rng.permutation(lattice)[:count] + rng.uniform(-0.02, 0.02, (count, 2))
        found = Scenes(rng, array, rng.uniform(-20, 0, count), 40, snapshots, blocks=3).run(f"tb-ml --targets {count}")
        assert found.optimal() == 1 and found.right() == 1, count
