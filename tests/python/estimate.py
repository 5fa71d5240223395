"""What estimate.bats makes and checks in Python."""
import os
import warnings

import numpy as np
import tensorbeam as tb

from model import cosines, header_of, response, sh, steering
from scenes import gauss


def check_every_method_order_and_unit():
    warnings.simplefilter("error")
    rng = np.random.default_rng(1)
    grid = 0.5 * np.array(list(np.ndindex(4, 4)))
    uv = np.array([[0.1, 0.2], [-0.5, 0.3]])
    y = steering(grid, uv).T @ gauss(rng, 2, 200) + 0.05 * gauss(rng, 16, 200)
    def right(rows, wanted=uv, tolerance=0.003):
        assert np.allclose(np.c_[rows["u"], rows["v"]], wanted, atol=tolerance) and not rows["flags"].any(), rows
    for method in "ml", "esprit", "hosvd", "matrix", "music", "capon":
        right(tb.estimate(y, "rx,pulse", rx=grid, method=method))
    right(tb.estimate(y.T.conj(), ["pulse", "rx"], rx=grid * 12.5, units="mm", frequency=299792458 / 12.5e-3,
                      phase_sign="plus", targets=2, tolerance=(0.1, 1)))
    rows = tb.estimate(y[::4].reshape(4, 2, 100), "rx,block,sample", rx=np.arange(4) / 2)
    right(rows, [[-0.5, 0], [0.1, 0]] * 2)
    assert list(rows["block"]) == [0, 0, 1, 1] and rows["flags"].dtype.kind == "i"
    right(tb.estimate(y.reshape(4, 4, 200), "waveform,rx,pulse", rx=grid[:4], tx=grid[::4]))
    assert np.allclose(rows["azimuth_deg"], [-30, 5.74] * 2, atol=0.2) and not rows["elevation_deg"].any()
    gains = np.exp(gauss(rng, 16, 1))
    np.save("gains.npy", gains[:, 0])
    right(tb.estimate(y * gains, "rx,pulse", rx=grid, gains="gains.npy", theta=(0, 50), phi=(30, 180)))
    design = tb.run("tb-radar --grid 4x4 --jitter 0.2 --pick-rx 4 | tb-design --theta 20:30 --phi 40:60 --virtual ura:2x2")
    echo = response(header_of(design)["radar"], cosines(24, 47)).reshape(4, 4, 1) * gauss(rng, 8)
    right(tb.estimate(echo, "waveform,rx,pulse", radar=design, method="esprit", targets=1), cosines(24, 47), 1e-4)
    assert len(tb.estimate(gauss(rng, 16, 200), "rx,pulse", rx=grid)) == 0

    from frames import Board
    board = Board("xwr1843")
    frame = board.frame(rng, [[20.5, 4, 0.3, 0.1, 45]])
    rows = tb.estimate(frame, "pulse,waveform,rx,sample", board="xwr1843", frequency=77e9, chirp_slope=30e12,
                       sample_rate=5e6, chirp_period=60e-6)
    right(rows, [[0.3, 0.1]], 0.01)
    assert np.allclose([rows["range_m"] / board.metres, rows["velocity_mps"] / board.speed], [[20.5], [4]], atol=0.03)


def check_messages_and_warnings():
    def raises(kind, text, function, *arguments, **named):
        try:
            function(*arguments, **named)
        except kind as error:
            assert text in str(error), error
            return error
        raise AssertionError(text)
    y = np.random.default_rng(1).normal(size=(4, 40)).view(complex)
    line = np.arange(4) / 2
    raises(tb.ToolError, "has shape [4, 20], but as pulse,rx", tb.estimate, y, "pulse,rx", rx=line)
    assert raises(tb.ToolError, "did you mean --frequency?", tb.estimate, y, "rx,pulse", rx=line, frequncy=1).status == 2
    raises(ValueError, "a row for each element", tb.estimate, y, "rx,pulse", rx=np.zeros((2, 4)))
    raises(ValueError, "not one of ml", tb.estimate, y, "rx,pulse", rx=line, method="fft")
    error = raises(tb.ToolError, "tb-synth: --target", tb.run, "tb-radar --grid 2x2 | tb-synth --target x | tb-mfilter | tb-ml")
    assert "\n" not in str(error)
    with warnings.catch_warnings(record=True) as caught:
        tb.estimate(y.real, "rx,pulse", rx=line)
    assert caught[0].category is tb.ToolWarning and "is real" in str(caught[0].message) and caught[0].filename == __file__

    radar = tb.run("tb-radar --grid 3x3")
    open("radar.tb", "wb").write(radar)
    for stream in radar, "radar.tb", open("radar.tb", "rb"):
        assert np.allclose(tb.table(tb.run("tb-synth --target 30,45 --snr inf | tb-mfilter | tb-ml", stream))["phi_deg"], 45)
    assert len(tb.run("tb-synth --blocks 1e9 | head -c 10", radar)) == 10
    os.mkdir("bin"), os.symlink("/bin/bash", "bin/bash")
    os.environ["PATH"] = os.path.abspath("bin")
    raises(tb.ToolError, "make deps all", tb.estimate, y, "rx,pulse", rx=line)
    raises(tb.ToolError, "tb-radar is not on PATH", tb.run, "tb-radar --grid 2x2 | tb-print")


def make_scene_for_octave():
    import scipy.io
    rng = np.random.default_rng(2)
    rx = rng.uniform(0, 1.5, (9, 2))
    y = steering(rx, np.array([[0.1, 0.2], [-0.5, 0.3]])).T @ gauss(rng, 2, 50) + 0.05 * gauss(rng, 9, 50)
    rows = tb.estimate(y, "rx,pulse", rx=rx, tolerance=(0.1, 1))
    open("design.tb", "wb").write(tb.run("tb-radar --grid 4x4 --jitter 0.2 --pick-rx 4 | tb-design --theta 20:30 --phi 40:60 --virtual ura:2x2"))
    sh("tb-synth --target 24,47 --snr inf <design.tb | tb-export echo.mat")
    scipy.io.savemat("scene.mat", {"y": y, "rx": rx, "wanted": np.array(rows.tolist()), "names": ",".join(rows.dtype.names)})
