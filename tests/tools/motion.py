"""What motion.bats makes and checks in Python."""
import numpy as np

from frames import Board


def check_five_targets_at_any_speed():
    rng = np.random.default_rng(1)
    for name, count in ("xwr1642", 30), ("xwr1843", 30), ("iwr6843-aop", 30), ("iwr6843-ods", 30), ("mmwcas", 4):
        results = []
        for code in "tdm", "hadamard", "ddma", "ddma:16" if name == "mmwcas" else "ddma:4":
            board = Board(name, code)
            scenes = [board.draw(rng, 5) for _ in range(count)]
            results.append(board.judge(scenes, board.run([board.frame(rng, scene) for scene in scenes])))
        found, wrong, doubted = np.mean(results, 0)
        assert found >= 0.97 and wrong < 0.01 and doubted < 0.06, (name, results)


def check_two_slow_targets():
    rng = np.random.default_rng(2)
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


def check_windows():
    rng = np.random.default_rng(3)
    board = Board("xwr1843", samples=128)
    for window in "hann", "none", "hamming", "blackman":
        scenes = [board.draw(rng, 1, db=(55, 85)) for _ in range(12)]
        for cfar in "ca", "os":
            rows = board.run([board.frame(rng, scene) for scene in scenes],
                             f"tb-mfilter --window {window} | tb-detect --pfa 1e-8 --cfar {cfar} | tb-ml")
            assert len(rows["u"]) == 12 and np.allclose(rows["bins"], np.vstack(scenes)[:, 0], atol=0.01), (window, cfar, rows)


def check_leakage_and_neighbours():
    rng = np.random.default_rng(4)
    board = Board("xwr1642")
    leakage = [[0, 0, 0, 0, 70], [0.15, 0, 0.1, 0, 85]]
    for _ in range(6):
        near, far = rng.uniform(4.5, 6), rng.uniform(20, 50)
        scene = np.array([[near, 0, -0.3, 0, 50], [far, 3, 0.2, 0, 55], [far + rng.uniform(5, 7), 3, -0.4, 0, 30]])
        rows = board.run([board.frame(rng, np.r_[leakage, scene])], "tb-mfilter | tb-detect --pfa 1e-8 | tb-ml")
        assert len(rows["u"]) == 3 and np.allclose(np.c_[rows["bins"], rows["u"]], scene[:, [0, 2]], atol=[0.06, 0.01]), rows


def check_static_removal():
    rng = np.random.default_rng(5)
    board = Board("xwr1843")
    frame = board.frame(rng, [[20.3, 0, 0.2, 0.1, 70], [20.6, 2.4, -0.3, 0, 30], [41, 0, 0, 0, 40]])
    rows = board.run([frame], "tb-mfilter | tb-detect --static remove | tb-ml")
    assert np.allclose(np.c_[rows["bins"], rows["doppler"], rows["u"]], [[20.6, 2.4, -0.3]], atol=0.06) and len(rows["u"]) == 1
    slow = [board.frame(rng, [[30.2, doppler, 0.2, 0.1, 45]]) for doppler in (-31.4, -0.5, 0.3, 31.2)]
    rows = board.run(slow, "tb-mfilter | tb-detect --static remove | tb-ml --targets 1")
    assert list(rows["block"]) == [0, 1, 2, 3] and all(rows["flags"] >= 256), rows


def check_wrong_chirp_pattern():
    rng = np.random.default_rng(6)
    for truth in Board("xwr1843", "ddma:4", loops=24), Board("xwr1642", loops=48):
        frame = truth.frame(rng, [[30.3, 3.3, 0.3, 0, 40]])
        rows = Board("xwr1843").run([frame.reshape(32, 3, 4, 64)], "tb-mfilter | tb-detect 2>said | tb-ml")
        assert len(rows["u"]) > 1 and all(rows["flags"] >= 256) and "--tx-order and --code" in open("said").read()
