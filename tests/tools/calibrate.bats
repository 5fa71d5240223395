#!/usr/bin/env bats
# tb-calibrate: the reflector's range bin, sweeps, and coupling.
load ../support/common

# Python with the helpers, a seeded rng, and `edit`, which changes the fields of radar.tb.
sweep() {
    py -c "from sweeps import *
rng = np.random.default_rng(1)
def edit(**fields):
    header = header_of('radar.tb')
    header['radar'].update(fields)
    tb.write({**header, 'tb': 2}, [], 'radar.tb')
def passive(rx):
    save_table('rx.csv', rx)
    sh('tb-radar --rx rx.csv >radar.tb')
def mimo(tx, rx, options=''):
    save_table('tx.csv', tx)
    save_table('rx.csv', rx)
    sh(f'tb-radar --tx tx.csv --rx rx.csv {options} >radar.tb')
def kron(a, b):
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)
$(cat)"
}

CHIRP='--frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --samples 128'

@test "coupling of random planes and lines is found in noise, and the report foretells the error" {
    sweep <<'PY'
for nx, ny in (3, 3), (4, 2), (5, 4), (8, 1), (1, 6):
    rx = scattered(rng, nx, ny)
    passive(rx)
    matrix = coupling(rng, rx)
    uv, others = (cap(rng, count) * [nx > 1, ny > 1] for count in (8 * len(rx), 50))
    save_sweep(rng, uv, steering(rx, uv) @ matrix.T, 0.01)
    said = calibrate()
    assert "warning" not in said and header_of("fitted.tb")["tb"] == 2
    before, gains, after = figures(said)
    truth = steering(rx, others) @ matrix.T
    assert error("fitted.tb", others, truth) < min(after, 0.1)
    assert 0.5 < error("radar.tb", others, truth) / before < 2 and after < gains / 4
    found = header_of("fitted.tb")["radar"]["rx_coupling"]
    assert abs(np.vdot(found, matrix)) > 0.999 * np.linalg.norm(found) * np.linalg.norm(matrix)
PY
}

@test "a MIMO radar gets a matrix for each side, also through weights that mix the transmitters" {
    sweep <<'PY'
tx, rx = scattered(rng, 2, 2) * 1.6, scattered(rng, 3, 2)
left, right, uv, others = coupling(rng, tx), coupling(rng, rx), cap(rng, 40), cap(rng, 40)
for weights in np.eye(4, dtype=complex), normal(rng, 4, 6):
    mimo(tx, rx)
    edit(weights=tb.Tensor(weights, ['element', 'waveform']))
    def seen(uv):
        return kron(steering(tx, uv) @ left.T @ weights.conj(), steering(rx, uv) @ right.T)
    save_sweep(rng, uv, seen(uv), 0.01)
    assert "warning" not in calibrate()
    assert error("fitted.tb", others, seen(others)) < 0.05 and error("radar.tb", others, seen(others)) > 1
PY
}

@test "coupling is fitted on top of heights, patterns and a former coupling" {
    sweep <<'PY'
rx, z, tilt = scattered(rng, 3, 2), rng.uniform(-0.3, 0.3, 6), 0.4 * normal(rng, 2, 6)
theta, phi = np.arange(0, 71, 5.0), np.arange(0, 360, 10.0)
passive(rx)
edit(rx_z=z.tolist(), rx_coupling=tb.Tensor(coupling(rng, rx), ['port', 'element']), rx_patterns={
    "theta_deg": theta.tolist(), "phi_deg": phi.tolist(),
    "pattern": tb.Tensor(np.moveaxis(1 + cosines(theta[:, None], phi) @ tilt, -1, 0).copy(), ['element', 'theta', 'phi'])})
matrix, uv, others = coupling(rng, rx), cap(rng, 50), cap(rng, 40)
def seen(uv):
    height = np.exp(-2j * np.pi * np.sqrt(1 - (uv**2).sum(1))[:, None] * z)
    return (steering(rx, uv) * height * (1 + uv @ tilt)) @ matrix.T
save_sweep(rng, uv, seen(uv), 0.003)
calibrate()
assert error("fitted.tb", others, seen(others)) < 0.05
uv[7] = 0.98, 0
save_sweep(rng, uv, seen(uv), 0.003)
assert "line 9: the radar's patterns do not cover" in calibrate(status=1)
PY
}

@test "gains come from a sweep, and a matrix is fitted to what they leave" {
    sweep <<'PY'
tx, rx, uv, others = scattered(rng, 1, 3), scattered(rng, 4, 1), cap(rng, 30), cap(rng, 30)
mimo(tx, rx)
gains = rng.uniform(0.7, 1.4, 12) * np.exp(2j * np.pi * rng.random(12))
save_sweep(rng, uv, gains * kron(steering(tx, uv), steering(rx, uv)), 0.02)
assert figures(calibrate(""))[1] < 0.3
found = table("cat fitted.tb")
ratio = (found["re"] + 1j * found["im"]) / gains
assert np.allclose(ratio, ratio.mean(), rtol=0.01)
assert "worse than gains" in calibrate()
np.save("gains.npy", gains)
assert "no better than gains" in calibrate(imported="--gains gains.npy")
assert "do not replace it" in calibrate("", "--gains gains.npy")

matrix = coupling(rng, rx)
def seen(uv):
    return gains * kron(steering(tx, uv), steering(rx, uv) @ matrix.T)
save_sweep(rng, uv, seen(uv), 0.01)
assert "give the same gains" in calibrate(imported="--gains gains.npy")
assert error("fitted.tb", others, seen(others), "--gains gains.npy") < 0.1
assert b"give the same --gains" in sh("tb-import test.npy --axes block,channel,pulse <fitted.tb 2>&1 >/dev/null")
PY
}

@test "a sweep that is too small, too narrow or beyond any matrix is said to be" {
    sweep <<'PY'
rx = scattered(rng, 4, 3)
passive(rx)
matrix = coupling(rng, rx)
for uv, words, status in ((cap(rng, 4), "too small for", 1), (np.tile(cap(rng, 9), (5, 1)), "too small to .* 9 different", 0),
                          (cap(rng, 60, 12), "too narrow", 0), (cap(rng, 60) * [1, 0], "too narrow", 0)):
    save_sweep(rng, uv, steering(rx, uv) @ matrix.T, 0.01)
    assert re.search(words, calibrate(status=status))
uv = cap(rng, 200)
scatterers = steering(rng.uniform(-4, 4, (30, 2)), uv) @ normal(rng, 30, 12) / 12
save_sweep(rng, uv, steering(rx, uv) @ matrix.T + scatterers, 0.01)
assert "no matrix describes" in calibrate()
PY
}

@test "directions that do not belong to the blocks are refused with the cure" {
    sweep <<'PY'
rx, uv = np.mgrid[:4, :3].reshape(2, -1).T / 2, cap(rng, 60)
passive(rx)
seen = steering(rx, uv) @ coupling(rng, rx).T
one_wrong = uv.copy()
one_wrong[20] *= -1
for given, words, status in ((-uv, "phase-sign", 1), (uv * [-1, 1], "x mirrored", 1), (uv * [1, -1], "y mirrored", 1),
                             (uv[:, ::-1], "exchanged", 1), (uv[::-1], "reverse order", 1),
                             (np.roll(uv, -1, 0), "the next block", 1), (np.roll(uv, 1, 0), "the block before", 1),
                             (rng.permutation(uv), "seem not to belong", 0), (one_wrong, "line 22: its block fits far worse", 0)):
    save_sweep(rng, given, seen, 0.01)
    assert words in calibrate(status=status)
save_sweep(rng, -uv / 100, steering(rx, uv / 100), 0)
assert "phase-sign" in calibrate(status=1)
for rows in 59, 61:
    save_table("sweep.csv", np.ones((rows, 2)), "theta_deg,phi_deg")
    assert f"has {rows} directions, but the input has 60 blocks: give a row" in calibrate(status=1)
PY
}

@test "a failed block keeps its row, and a sweep may come as several streams" {
    sweep <<'PY'
rx, uv = scattered(rng, 3, 2), cap(rng, 30)
passive(rx)
save_sweep(rng, uv, steering(rx, uv) @ coupling(rng, rx).T, 0.01)
blocks = np.load("sweep.npy")
blocks[3] = np.nan
np.save("a.npy", blocks[:10])
np.save("b.npy", blocks[10:])
said = sh("""for part in a b; do tb-import $part.npy --axes block,rx,pulse <radar.tb; done |
    tb-calibrate --directions sweep.csv --model coupling 2>&1 >fitted.tb""").decode()
assert "1 of 30 blocks show no reflector" in said and figures(said)[2] < 0.3, said
sh("for radar in radar fitted; do tb-import a.npy --axes block,rx,pulse <$radar.tb; done >mixed.tb")
PY
    refuses 1 'different radars' tb-calibrate --directions sweep.csv <mixed.tb
}

@test "a design is dropped from the fitted radar, or refused if it hides the transmitters" {
    sweep <<'PY'
rx, uv = scattered(rng, 4, 4), cap(rng, 60)
passive(rx)
sh("tb-design --side receive --theta 10:20 --phi 30:50 --virtual ura:2x2 --minimize squares <radar.tb >designed.tb; mv designed.tb radar.tb")
save_sweep(rng, uv, steering(rx, uv) @ coupling(rng, rx).T, 0.01)
assert "run tb-design on the fitted radar" in calibrate() and "design" not in header_of("fitted.tb")
PY
    reference_blocks >blocks.tb
    refuses 1 'record the sweep without the design' tb-calibrate --directions sweep.csv --model coupling <blocks.tb
    refuses 2 'needs a sweep' tb-calibrate --target 0,0 --model coupling <blocks.tb
    refuses 2 'target.*directions' tb-calibrate <blocks.tb
}

@test "tables of directions: units, order, a line's signed theta, and what is ambiguous" {
    line_array 4 >radar.tb
    for target in 20,180 5,0 40,0; do tb-synth --target $target --snr inf --emit snapshots <radar.tb; done >sweep.tb
    for text in '-20\n5\n40' '20 180\n5 0\n40 0' 'Phi (°);Theta (°)\n180;20,0\n0;5\n0;40' '1,20,180\n2,5,0\n3,40,0' \
        'block,theta\n0,-20\n1,5\n2,40' '# theta_rad phi_rad\n-0.349066 0\n0.0872665 0\n0.698132 0'; do
        printf '%b\n' "$text" >sweep.csv
        tb-calibrate --directions sweep.csv <sweep.tb | tb-print | expect 'near(phase_deg, 0, 0.01)'
    done
    while IFS='|' read -r text words; do
        printf '%b\n' "$text" >sweep.csv
        refuses 1 "$words" tb-calibrate --directions sweep.csv <sweep.tb
    done <<'TABLES'
azimuth,elevation\n-20,0\n5,0\n40,0|not understood
theta_mrad,phi\n-20,0\n5,0\n40,0|deg or rad
-0.35,0\n0.09,0\n0.7,0|could be radians
1,-20\n2,5\n3,40|count the rows
180,20\n0,5\n0,40|line 1: theta is 180
block,theta\n0,-20\n2,40\n1,5|line 3 is for block 2
TABLES
    printf '%s\n' -20 5 40 >sweep.csv
    tb-radar --grid 2x2 | tb-synth --target 0,0 --emit snapshots | refuses 1 'add phi_deg' tb-calibrate --directions sweep.csv
}

@test "leakage around range 0 and in the last bins is passed over" {
    # shellcheck disable=SC2086 # several options
    tb-radar --board xwr1642 $CHIRP >radar.tb
    sweep <<'PY'
def tone(at):
    return np.exp(2j * np.pi * at * np.arange(128) / 128)
for name, leak, level in ("near", 0.3, 300), ("mirror", -1.2, 300), ("alone", 0.3, 0):
    np.save(name, level * tone(100) + 1500 * normal(rng, 1, 8, 1) * tone(leak) + 10 * normal(rng, 16, 8, 128))
PY
    for name in near mirror alone; do
        tb-import $name.npy --axes pulse,channel,sample <radar.tb | tb-mfilter >$name.tb
    done
    tb-detect <near.tb >cells.tb
    for name in near mirror cells; do
        tb-calibrate --target 0,0 <$name.tb 2>said | tb-print | expect 'near(gain_db, 0, 0.1)' 'near(phase_deg, 0, 1)'
        grep 'used range bin 100 (19.5 m)' said
        [[ $name == cells ]] || grep 'not the stronger leakage' said # tb-detect gives it no cell
    done
    refuses 1 'nothing stands out but the leakage' tb-calibrate --target 0,0 <alone.tb
    tb-calibrate --target 0,0 --range 0:2 <near.tb 2>&1 >/dev/null | grep 'used range bin 0 '
    tb-calibrate --target 0,0 --range 101 <near.tb 2>&1 >/dev/null | grep 'used range bin 101 '
    refuses 1 'holds 0:127' tb-calibrate --target 0,0 --range 200 <near.tb
    tb-synth --target 0,0 --snr 40 <radar.tb | tb-mfilter | tb-calibrate --target 0,0 | tb-print | expect 'near(gain_db, 0, 0.3)'
}

@test "a near reflector leaves no curvature in the gains" {
    CHIRP=$CHIRP sweep <<'PY'
tx, rx = np.c_[np.arange(4) * 12.0, np.full(4, 9)], np.c_[np.arange(8) * 5.5, np.zeros(8)]
mimo(tx, rx, os.environ["CHIRP"] + " --phase-sign minus")
middle, step = (tx.mean(0) + rx.mean(0)) / 2, 5e6 / (2 * 30e12 * 128) * 77e9
def echo(theta, at):
    place = at * step * np.array([np.sin(np.radians(theta)), 0, np.cos(np.radians(theta))])
    out, back = (np.linalg.norm(np.c_[side - middle, 0 * side[:, 0]] - place, axis=1) for side in (tx, rx))
    return np.exp(2j * np.pi * ((out[:, None] + back).reshape(-1, 1) + at * np.arange(128) / 128))
save_table("sweep.csv", np.array([-20, 5, 30])[:, None] * [1, 0], "theta,phi")
for blocks, options in ([echo(10, 6.4)], "--target 10,0"), ([echo(-20, 6), echo(5, 9.3), echo(30, 12)], "--directions sweep.csv"):
    np.save("near.npy", blocks)
    found = table(f"tb-import near.npy --axes block,channel,sample <radar.tb | tb-mfilter | tb-calibrate {options}")
    assert abs(found["phase_deg"]).max() < 1, found["phase_deg"]
assert np.ptp(np.angle(echo(0, 6.4)[:, 0] / echo(0, 6.4)[0, 0], deg=True)) > 90
PY
}

@test "the measured frame is calibrated on its reflector, not on its leakage" {
    need_data ti-2tx4rx
    ti_radar | tb-import "$DATA/cube.npy" --axes pulse,channel,sample | tb-mfilter >ranges.tb
    tb-calibrate --target 2,0 <ranges.tb 2>said | tb-print | expect 'near(gain_db, 0, 4)' 'near(phase_deg, 0, 30)'
    grep 'used range bin 107 .*not the stronger leakage' said
}

@test "a matrix fitted to a solver's patches holds in other directions" {
    need_data hfss-4x16
    tb-radar --rx "$DATA/rx.csv" --frequency 3.5e9 --phase-sign plus >radar.tb
    sweep <<'PY'
data = os.environ["DATA"]
others, truth = cosines(*np.loadtxt(data + "/directions.csv", delimiter=",", skiprows=1).T), np.load(data + "/responses.npy")
theta, phi = np.mgrid[6:61:6, 0:360:6]
fields = np.array([np.loadtxt(f"{data}/exportelement_{i + 1}.ffd", skiprows=4, max_rows=11 * 61) for i in range(64)])
fields = fields.view(complex).reshape(64, 11, 61, 2)[:, 1:, :60]
along_x = fields[..., 0] * np.cos(np.radians(phi)) - fields[..., 1] * np.sin(np.radians(phi))
uv = cosines(theta, phi).reshape(-1, 2)
paths = steering(header_of("radar.tb")["radar"]["rx"], uv, 1)  # each file's phases refer to its own element
save_sweep(rng, uv, along_x.reshape(64, -1).T * paths, 0)
assert "warning" not in calibrate()
assert error("fitted.tb", others, truth) <= 0.05

save_sweep(rng, others[:30], truth[:30], 0)
assert "too small" in calibrate()
assert error("fitted.tb", others[30:], truth[30:]) < error("radar.tb", others[30:], truth[30:])
PY
}
