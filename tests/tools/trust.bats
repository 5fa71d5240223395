#!/usr/bin/env bats
# A row with flag 0 is right to within its stated error: on random arrays, with data made in NumPy.
load ../support/common

# Python with tests/support/scenes.py, a generator seeded by $1, and one array of each kind.
scenes() {
    py -c "from scenes import *
rng = np.random.default_rng($1)
arrays = [Array.random(rng, kind) for kind in ('line', 'sparse', 'plane', 'mimo')]
line, sparse, plane, mimo = arrays
ERRORS = 0.5, 5
$(cat)"
}

@test "a target 10 to 40 dB below another is found" {
    scenes 1 <<'PY'
for array in arrays:
    for below in 10, 25, 40:
        found = Scenes(rng, array, [0, -below], below + 15, 16, blocks=60)
        assert found.run("tb-ml --targets 2").right() >= 0.98 and found.optimal() >= 0.98
        assert found.run("tb-ml").right() >= 0.98
PY
}

@test "the search finds the optimum for several targets in one snapshot" {
    scenes 2 <<'PY'
turn = 2 * np.pi * np.arange(14) / 14
for array in sparse, plane, Array(1.1 * np.c_[np.cos(turn), np.sin(turn)]):
    for powers in [0, 0, 0], [0, -2, -4, -6]:
        found = Scenes(rng, array, powers, 40, blocks=100).run(f"tb-ml --targets {len(powers)}")
        assert found.optimal() >= 0.97 and found.wrong() <= 0.03
        assert found.run("tb-ml").right() >= 0.93
PY
}

@test "the count survives errors that nobody has stated" {
    scenes 3 <<'PY'
for array in line, plane, mimo:
    for powers in [0], [0, -6], [0, -3, 0, -3]:
        for pulses in 1, 2, 40:
            found = Scenes(rng, array, powers, 30, pulses, ERRORS, 60).run("tb-ml")
            assert found.right() >= 0.93 and found.wrong() <= 0.07, (len(array.channels), powers, pulses)
PY
}

@test "faint targets count in exact data, and beside errors if they have signals of their own" {
    scenes 4 <<'PY'
for array in arrays:
    assert Scenes(rng, array, [0, -30, -30], 70, blocks=100).run("tb-ml").right() >= 0.93
    found = Scenes(rng, array, [0, -20, -35], 50, 64, ERRORS, 60)
    for chain in "tb-ml", "tb-ml --targets 3", "tb-scan":
        assert found.run(chain).right() >= 0.95 and found.wrong() <= 0.02, chain
found = Scenes(rng, mimo, [0, -25], 25, blocks=60)
assert found.run("tb-ml").right() < 0.1 and found.run("tb-ml", "--tolerance 0,0").right() > 0.1
PY
}

@test "noise gives no row, or one that is flagged as weak" {
    scenes 5 <<'PY'
for array in arrays:
    for pulses in 1, 3, 50:
        found = Scenes(rng, array, [], 0, pulses, blocks=50)
        assert found.run("tb-ml").right() >= 0.98
        for chain in "tb-ml --targets 1", "tb-scan --targets 1":
            assert found.run(chain).flagged(128) >= 0.98 and found.flagged(64) <= 0.02
PY
}

@test "near the threshold an outlier is flagged, and flag 2 stays with the zenith" {
    scenes 6 <<'PY'
for array in sparse, mimo:
    for snr, pulses in (-3, 1), (3, 1), (-11, 16):
        found = Scenes(rng, array, [0], snr, pulses, blocks=100)
        for chain in "tb-ml --targets 1", "tb-ml":
            assert found.run(chain).wrong() <= 0.02, (snr, chain)
            assert (found.rows["theta_deg"][found.rows["flags"].astype(int) & 2 > 0] < 6).all()
PY
}

@test "an estimate that may belong at the other end of a line, or on a grating lobe, is ambiguous" {
    scenes 7 <<'PY'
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
PY
}

@test "a poor fit catches permuted cables, wrong units and too many sources, and names them" {
    scenes 8 <<'PY'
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
PY
    tb-import y.npy --axes block,channel,pulse <radar.tb | tb-ml 2>log >/dev/null
    grep -q 'flag 64, poor fit.*permuted cables.*--units.*more sources.*--smooth.*outside the sector' log
}

@test "no two estimates nearly coincide and cancel" {
    scenes 9 <<'PY'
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
PY
}

@test "the standard errors hold the antennas' errors, stated or only seen" {
    scenes 10 <<'PY'
for array in line, plane, mimo:
    for powers, pulses in ([0], 1), ([0], 300), ([0, -5], 16):
        for errors, options, margin in ((1, 3), "--tolerance 1,3", 0.2), ((0.3, 3), "", 0.35):
            found = Scenes(rng, array, powers, 30, pulses, errors, 200)
            spread = np.sqrt(np.mean(found.run(f"tb-ml --targets {len(powers)}", options).deviations()**2))
            assert abs(spread - 1) < margin, (len(array.channels), powers, pulses, options, spread)
PY
    refuses 2 'DB,DEG' tb-radar --grid 2x2 --tolerance 0.5
    refuses 2 'tb-calibrate' tb-radar --grid 2x2 --tolerance 0.5,90
}

@test "two measured reflectors give two rows" {
    need_data cascade-86
    tb-radar --rx "$DATA/rx.csv" --phase-sign plus | tb-import "$DATA/snapshot.mat" --axes pulse,rx | tb-ml | tb-print |
        expect 'rows == 2' 'near(np.degrees(np.arcsin(u)), [0, 7], 0.1)' 'flags == 0'
}

@test "the errors of a small MIMO radar's antennas give no ghosts along its arrays" {
    scenes 21 <<'PY'
for tx, rx in (4, 4), (3, 5), (2, 6):
    board = Array(np.outer(np.arange(rx), [0.5, 0]), np.outer(np.arange(tx), [0, 0.5]))
    found = Scenes(rng, board, [0], 30, 50, ERRORS, 100)
    for chain in "tb-ml", f"tb-fold --smooth {rx - 1}x2 --forward-backward | tb-esprit":
        assert found.run(chain).right() >= 0.95 and found.wrong() <= 0.03, (tx, rx, chain)
    found = Scenes(rng, board, [0, -22], 50, 1, blocks=100)
    assert found.run("tb-ml", "--tolerance 0,0").right() >= 0.95
PY
}

@test "on an L, two targets in one snapshot keep their own u and v" {
    scenes 22 <<'PY'
for size in 5, 9:
    arms = Array(np.r_[np.outer(np.arange(size + 1), [0.5, 0]), np.outer(1 + np.arange(size), [0, 0.5])])
    found = Scenes(rng, arms, [0, 0], 35, blocks=200)
    for chain in "tb-ml --targets 2", "tb-ml":
        assert found.run(chain).optimal() >= 0.97 and found.wrong() <= 0.03, (size, chain)
PY
}

@test "two swapped cables do not pass for a handful of targets" {
    scenes 23 <<'PY'
turn = 2 * np.pi * np.arange(14) / 14
for array in Array(np.outer(np.arange(12), [0.5, 0])), Array(1.1 * np.c_[np.cos(turn), np.sin(turn)]):
    found = Scenes(rng, array, [0], 25, 30, blocks=60)
    for y in found.data:
        pair = rng.choice(len(y), 2, replace=False)
        y[pair] = y[pair[::-1]]
    assert found.run("tb-ml").wrong() <= 0.02 and found.flagged(64) > 0.5
PY
}

@test "tb-scan flags a peak that is a sidelobe, or that two coherent targets share" {
    scenes 24 <<'PY'
found = Scenes(rng, plane, [0, -12], 20, 40, blocks=100)
assert found.run("tb-scan --method bartlett").wrong() <= 0.02 and found.flagged(8 + 128) > 0.3
found = Scenes(rng, line, [0, 0], 20, 40, blocks=100)
for block, y in enumerate(found.data):
    found.truths[block] = uv = np.array([[0, 0], [0.75 * line.beam[0], 0]]) + [rng.uniform(-0.5, 0.5), 0]
    y[:] = line.response(uv) @ np.exp(2j * np.pi * rng.random((2, 1))) * gauss(rng, 1, 40) + 0.1 * gauss(rng, *y.shape)
for chain in "tb-scan", "tb-scan --targets 2", "tb-scan --method capon --targets 2":
    assert found.run(chain).wrong() <= 0.02, chain
PY
}

@test "dozens of targets of unequal power are all found" {
    py <<'PY'
from scenes import *
rng = np.random.default_rng(40)
for count, snapshots in (14, 30), (25, 4), (40, 100):
    array = Array(scattered(rng, 200, 10, 2))
    lattice = (np.array(list(np.ndindex(7, 7))) - 3) * 0.2
    array.directions = lambda rng, count, apart: rng.permutation(lattice)[:count] + rng.uniform(-0.02, 0.02, (count, 2))
    found = Scenes(rng, array, rng.uniform(-20, 0, count), 40, snapshots, blocks=3).run(f"tb-ml --targets {count}")
    assert found.optimal() == 1 and found.right() == 1, count
PY
}
