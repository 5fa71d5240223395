#!/usr/bin/env bats
# tb-detect on FMCW frames made in NumPy: between the bins, beyond the Doppler span, beside strong
# neighbours, and for every code.
load ../support/common

frames() {
    py -c "from frames import *
rng = np.random.default_rng($1)
$(cat)"
}

@test "five targets at any speed are found once, between the bins, on every board and code" {
    frames 1 <<'PY'
for name, count in ("xwr1642", 30), ("xwr1843", 30), ("iwr6843-aop", 30), ("iwr6843-ods", 30), ("mmwcas", 4):
    results = []
    for code in "tdm", "hadamard", "ddma", "ddma:16" if name == "mmwcas" else "ddma:4":
        board = Board(name, code)
        scenes = [board.draw(rng, 5) for _ in range(count)]
        results.append(board.judge(scenes, board.run([board.frame(rng, scene) for scene in scenes])))
    found, wrong, doubted = np.mean(results, 0)
    assert found >= 0.97 and wrong < 0.01 and doubted < 0.06, (name, results)
PY
}

@test "two slow targets in a cell get no speed, and errors of the hardware do not hide one" {
    frames 2 <<'PY'
for name in "xwr1642", "xwr1843":
    board, cells = Board(name), []
    for _ in range(40):
        first, second = board.draw(rng, 5, 0.9 / board.chirps), board.draw(rng, 5)
        second[:, :2], second[:, 4] = first[:, :2], first[:, 4] + rng.uniform(-3, 3, 5)
        cells.append(board.frame(rng, np.r_[first, second]))
    assert np.mean(abs(board.run(cells)["doppler"]) > board.loops / 2) < 0.03
    scenes = [board.draw(rng, 5) for _ in range(40)]
    def gains(*shape):
        return np.exp(rng.normal(size=(*shape, 2)) @ [0.058, 0.087j])
    rows = board.run([board.frame(rng, scene, gains(len(board.tx), 1) * gains(4)) for scene in scenes])
    misses = [abs(scenes[int(block)][:, 1] - doppler).min() for block, doppler in zip(rows["block"], rows["doppler"])]
    wrong = np.array(misses) > 0.1
    assert wrong.mean() < 0.1 and np.mean(wrong & (rows["flags"] < 256)) < 0.01, (name, wrong.mean())
PY
}

@test "where a direction can mimic the speed the row has flag 256, and --unwrap off keeps to the span" {
    printf '0,0\n0,0.5\n' >tx.csv
    printf '0,0\n0.5,0\n1,0\n1.5,0\n' >rx.csv
    chirps=(--frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64)
    tb-radar --tx tx.csv --rx rx.csv "${chirps[@]}" |
        tb-synth --target 30,70,range=20,doppler=9 --target 30,70,range=40,doppler=0 --pulses 32 --snr 30 |
        tb-mfilter | tb-detect >cells.tb
    for estimator in tb-ml tb-scan 'tb-fold | tb-esprit'; do
        sh -c "$estimator" <cells.tb 2>said | tb-print | expect 'flags == [256, 0]' 'near(theta_deg, 30, 0.5)'
        grep -q 'flag 256' said
    done
    tb-radar --board xwr1642 "${chirps[@]}" | tb-synth --target 20,0,range=20,doppler=25 --pulses 32 --snr 30 |
        tb-mfilter >fast.tb
    tb-detect <fast.tb | tb-ml | tb-print | expect 'doppler_bin == [-7]' 'near(velocity_mps, 25 * 0.50695, 0.01)'
    tb-detect --unwrap off <fast.tb | tb-ml --targets 1 | tb-print | expect 'near(velocity_mps, -7 * 0.50695, 0.01)'
}

@test "no window gives cells from its sidelobes, and each gives the range between its bins" {
    frames 3 <<'PY'
board = Board("xwr1843", samples=128)
for window in "hann", "none", "hamming", "blackman":
    scenes = [board.draw(rng, 1, db=(55, 85)) for _ in range(12)]
    for cfar in "ca", "os":
        rows = board.run([board.frame(rng, scene) for scene in scenes],
                         f"tb-mfilter --window {window} | tb-detect --pfa 1e-8 --cfar {cfar} | tb-ml")
        assert len(rows["u"]) == 12 and np.allclose(rows["bins"], np.vstack(scenes)[:, 0], atol=0.01), (window, cfar, rows)
PY
}

@test "neither leakage nor a strong neighbour hides a target, bends it, or gives a row" {
    frames 4 <<'PY'
board = Board("xwr1642")
leakage = [[0, 0, 0, 0, 70], [0.15, 0, 0.1, 0, 85]]
for _ in range(6):
    near, far = rng.uniform(4.5, 6), rng.uniform(20, 50)
    scene = np.array([[near, 0, -0.3, 0, 50], [far, 3, 0.2, 0, 55], [far + rng.uniform(5, 7), 3, -0.4, 0, 30]])
    rows = board.run([board.frame(rng, np.r_[leakage, scene])], "tb-mfilter | tb-detect --pfa 1e-8 | tb-ml")
    assert len(rows["u"]) == 3 and np.allclose(np.c_[rows["bins"], rows["u"]], scene[:, [0, 2]], atol=[0.06, 0.01]), rows
PY
}

@test "--static remove leaves only what moves" {
    frames 5 <<'PY'
board = Board("xwr1843")
frame = board.frame(rng, [[20.3, 0, 0.2, 0.1, 70], [20.6, 2.4, -0.3, 0, 30], [41, 0, 0, 0, 40]])
rows = board.run([frame], "tb-mfilter | tb-detect --static remove | tb-ml")
assert np.allclose(np.c_[rows["bins"], rows["doppler"], rows["u"]], [[20.6, 2.4, -0.3]], atol=0.06) and len(rows["u"]) == 1
slow = [board.frame(rng, [[30.2, doppler, 0.2, 0.1, 45]]) for doppler in (-31.4, -0.5, 0.3, 31.2)]
rows = board.run(slow, "tb-mfilter | tb-detect --static remove | tb-ml --targets 1")
assert list(rows["block"]) == [0, 1, 2, 3] and all(rows["flags"] >= 256), rows
PY
}

@test "a code, or a design, goes chirp by chirp from tb-synth to ESPRIT" {
    chirps=(--frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64)
    through() {
        tb-synth --target 22,10,range=30,doppler=-21.3 --pulses 32 --snr 40 | tb-mfilter | tb-detect --pfa 1e-9 |
            tb-fold | tb-esprit | tb-lut | tb-print | expect 'flags == [0]' 'near(theta_deg, 22, 0.1)' 'near(phi_deg, 10, 0.3)'
    }
    for code in hadamard ddma:5; do
        tb-radar --board iwr6843-ods --code $code "${chirps[@]}" >coded.tb
        py -c 'assert header_of("coded.tb")["tb"] == 2'
        through <coded.tb
    done
    tb-radar --grid 4x4 --jitter 0.2 --pick-rx 6 "${chirps[@]}" | tb-design --theta 15:30 --phi 0:20 --virtual ura:2x2 | through
    refuses 2 'needs an FMCW radar' tb-radar --board xwr1843 --code hadamard
    refuses 2 'V from 3' tb-radar --board xwr1843 --code ddma:2 "${chirps[@]}"
}

@test "transmitters that chirp in another pattern than the radar says are named, and the copies flagged" {
    frames 6 <<'PY'
for truth in Board("xwr1843", "ddma:4", loops=24), Board("xwr1642", loops=48):
    frame = truth.frame(rng, [[30.3, 3.3, 0.3, 0, 40]])
    rows = Board("xwr1843").run([frame.reshape(32, 3, 4, 64)], "tb-mfilter | tb-detect 2>said | tb-ml")
    assert len(rows["u"]) > 1 and all(rows["flags"] >= 256) and "--tx-order and --code" in open("said").read()
PY
}
