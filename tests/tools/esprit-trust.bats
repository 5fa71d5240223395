#!/usr/bin/env bats
# tb-esprit's count and flags, on random arrays and designs, with data made in NumPy.
load ../support/common

# Python with the scenes, a generator seeded by $1, and arrays with the options that smooth them.
scenes() {
    py -c "from scenes import *
from virtual import *
rng = np.random.default_rng($1)
line, square, mimo = Array(grid(rng.integers(12, 25))), Array(grid(*rng.integers(5, 7, 2))), Array(grid(3, 3), grid(3, 3))
smoothing = {line: '--smooth 8', square: '--smooth 4x4', mimo: '--smooth 4x4'}
METHODS, ERRORS = ('tev', 'hosvd', 'matrix'), (0.5, 5)
$(cat)"
}

@test "one target counts as one after any design, smoothing and averaging, also beside errors" {
    scenes 1 <<'PY'
for side in "transmit", "receive":
    design = Design(rng, side, "ura:3x3")
    for snr, pulses, errors in (10, 8, (0, 0)), (50, 200, (0, 0)), (300, 16, (0, 0)), (40, 32, ERRORS):
        found = Scenes(rng, design, [0], snr, pulses, errors, 20)
        for fold in "", "--forward-backward", "--smooth 2x2":
            found.run(f"tb-fold {fold} | tb-esprit")
            assert found.right() >= (0.95 if any(errors) else 1) and found.wrong() == 0, (side, snr, fold)
PY
}

@test "the count after smoothing survives errors that nobody has stated" {
    scenes 2 <<'PY'
for (array, fold), method in zip(smoothing.items(), METHODS):
    for powers, pulses in ([0], 1), ([0], 40), ([0, -6], 1), ([0, -3, 0], 16):
        found = Scenes(rng, array, powers, 35, pulses, ERRORS, 50)
        found.run(f"tb-fold {fold} --forward-backward | tb-esprit --method {method}")
        assert found.right() >= 0.94 and found.wrong() <= 0.02, (fold, powers, pulses)
PY
}

@test "faint targets count in exact data, and beside errors if they have signals of their own" {
    scenes 3 <<'PY'
for array, fold in smoothing.items():
    chain = f"tb-fold {fold} --forward-backward | tb-esprit"
    assert Scenes(rng, array, [0, -30, -30], 70, blocks=40).run(chain).right() >= 0.95
    found = Scenes(rng, array, [0, -20, -35], 50, 64, ERRORS, 40)
    assert found.run(chain).right() >= 0.95 and found.run("tb-fold | tb-esprit --method matrix").right() >= 0.95
    assert found.run("tb-fold | tb-esprit").wrong() == 0 and found.run(chain + " --targets 3").wrong() <= 0.03
PY
}

@test "noise gives no unflagged row, and neither does a target too many" {
    scenes 4 <<'PY'
for array in line, mimo, Design(rng, "receive", "ura:3x3"):
    for pulses in 1, 12:
        found = Scenes(rng, array, [], 0, pulses, blocks=100)
        for chain in "tb-fold | tb-esprit", "tb-fold --forward-backward | tb-esprit", "tb-fold | tb-esprit --targets 1":
            assert found.run(chain).wrong() <= 0.01, (pulses, chain)
        assert found.flagged(128) >= 0.99
    found = Scenes(rng, array, [0], 20, 12, blocks=100).run("tb-fold | tb-esprit --targets 2 --method matrix")
    assert found.wrong() <= 0.01 and np.sum(found.flags == 0) >= 85
PY
}

@test "right rows stay unflagged where noise is most of the energy" {
    scenes 5 <<'PY'
for array, method in zip(smoothing, METHODS):
    for powers, snr, pulses in ([0], 4, 1), ([0, -3], 0, 40):
        found = Scenes(rng, array, powers, snr, pulses, blocks=100).run(f"tb-fold | tb-esprit --method {method}")
        close = np.linalg.norm(found.offsets() / array.beam, axis=1) < 0.15
        assert close.sum() > 50 and np.mean(found.flags[close] == 0) >= 0.9 and found.wrong() <= 0.01, (method, powers)
PY
    reference_design | tb-synth "${PAIR[@]}" --snr 10 --blocks 300 --emit snapshots | tb-fold | tb-esprit --targets 2 |
        tb-print | expect 'np.mean(flags == 0) > 0.98'
}

@test "permuted cables, a coherent pair and too many sources are a poor fit" {
    scenes 6 <<'PY'
for array, method in zip(smoothing, METHODS):
    chain = f"tb-fold | tb-esprit --method {method}"
    found = Scenes(rng, array, [0], 20, 16, blocks=50)
    found.data = found.data[:, rng.permutation(len(array.channels))]
    assert found.run(chain).flagged(64) >= 0.96
    for pulses in 1, 16:
        assert Scenes(rng, array, [0, -2], 25, pulses, blocks=50).run(chain + " --targets 1").flagged(64) >= 0.96
    assert Scenes(rng, array, [0] * 4, 25, 16, blocks=50).run(chain + " --targets 2").flagged(64) >= 0.96
PY
    reference_design | tb-synth "${PAIR[@]}" --coherent --blocks 50 --emit snapshots | tb-fold | tb-esprit | tb-lut |
        tb-print | expect 'rows == 50' 'flags.astype(int) & (8 | 64) != 0'
}

@test "a target outside the sector gives no unflagged ghost, with or without the table" {
    scenes 7 <<'PY'
for (side, virtual), method in zip([("transmit", "ura:4x4"), ("transmit", "ura:2x2"), ("receive", "ura:3x3")], METHODS):
    design = Design(rng, side, virtual)
    design.outside = True
    for snr in 15, 50:
        found = Scenes(rng, design, [0], snr, 8, blocks=100).run(f"tb-fold | tb-esprit --method {method}")
        before = found.flags
        assert found.wrong() <= 0.03 and found.flagged(16) > 0.1, (side, virtual, snr)
        assert (found.run(f"tb-fold | tb-esprit --method {method} | tb-lut").flags & ~5 == before & ~1).all()
PY
}

@test "receivers of unknown phase spoil neither the estimates nor their flags" {
    scenes 8 <<'PY'
design = Design(rng, "transmit", "ura:4x4", receivers=8)
found = Scenes(rng, design, [0], 20, 8, blocks=100)
found.data *= np.tile(np.exp(2j * np.pi * rng.random((100, 8, 1))), (1, 16, 1))
assert found.run("tb-fold | tb-esprit | tb-lut").right() >= 0.97
PY
}

@test "grating lobes and the other end of a line are ambiguous; only the zenith has flag 2" {
    scenes 9 <<'PY'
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
PY
}

@test "two estimates never nearly coincide and cancel" {
    scenes 10 <<'PY'
found = Scenes(rng, line, [0], 50, 1, ERRORS, 100)
taper = np.linspace(0.2, 1.8, len(line.channels))[:, None]  # a derivative, which such a pair imitates
found.data *= taper
found.run("tb-fold --smooth 8 | tb-esprit --targets 2")
for y, rows in zip(found.data, found.found):
    powers = len(y) * abs(np.linalg.lstsq(line.response(np.c_[rows["u"], rows["v"]]), y, rcond=None)[0])**2
    assert powers.max() < 5 * np.sum(abs(y)**2) and (len(powers) == 2 or rows["flags"][0].astype(int) & 8)
assert 0 < len(found.flags) < 200
PY
}

@test "a fold that lost snapshots or does not tell its whole array is read, and a wrong one is refused" {
    line_array 16 | tb-synth --target 10,0 --target 30,0 --coherent --emit snapshots | tb-fold --smooth 9 >folded.tb
    py <<'PY'
header, blocks = header_of("folded.tb"), [block for _, block in tb.blocks("folded.tb")]
tb.write(header, [{"data": block["data"][..., 1:]} for block in blocks], "cut.tb")
assert header["fold"]["whole"] == {"size": [16, 1]}
header["fold"]["whole"]["size"] = [15, 1]
tb.write(header, blocks, "wrong.tb")
del header["fold"]["whole"]
tb.write(header, blocks, "old.tb")
PY
    tb-esprit <old.tb | tb-print | expect 'near(theta_deg, [10, 30], 0.5)' 'flags == 0'
    refuses 1 'does not hold the 8 subarrays' tb-esprit <wrong.tb
    tb-esprit <cut.tb | tb-print | expect 'near(theta_deg, [10, 30], 0.5)' 'flags == 0'
}

@test "a long line needs no matrix of its length squared" {
    line_array 8192 | tb-synth --target 10,0 --target 30,0 --emit snapshots | tb-fold >folded.tb
    for method in tev hosvd; do
        capped 600000 20 tb-esprit --threads 1 --method $method <folded.tb | tb-print |
            expect 'near(theta_deg, [10, 30], 0.05)'
    done
}
