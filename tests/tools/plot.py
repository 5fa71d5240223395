"""What plot.bats makes and checks in Python."""
import subprocess

import msgpack
import numpy as np
import tensorbeam as tb

from frames import Board
from model import cosines, frames, header_of, sh
from pictures import drawn, limits
from terminals import Terminal


def approaching_target(name="xwr1642"):
    """Writes ranges.tb: six frames of 0.1 s, in which a target comes closer and turns. The fourth is empty."""
    rng = np.random.default_rng(1)
    board = Board(name)
    truth = np.array([[40 - 4 * i, -i, 0.1 * i - 0.2, 0.3 * board.spans[1], 40] for i in range(6)])
    np.save('y.npy', [board.frame(rng, truth[i:i + (i != 3)]) for i in range(6)])
    header = header_of('radar.tb')
    header['radar']['capture'] = dict(layout='dca1000', loops=32, frame_period=0.1)
    tb.write(header, [], 'radar.tb')
    sh('tb-import y.npy --axes block,pulse,waveform,rx,sample <radar.tb | tb-mfilter >ranges.tb')
    places = board.metres * truth[:, :1] * np.c_[truth[:, 2], np.sqrt(1 - (truth[:, 2:4]**2).sum(1))]
    return board, truth, places


def check_range_azimuth_peak(name):
    board, _, places = approaching_target(name)
    image, = drawn("tb-scan --method bartlett --spectrum <ranges.tb | tb-plot")
    x, z = image[image[:, 2] >= np.nanmax(image[:, 2]) - 0.01, :2].mean(0)
    assert abs(np.hypot(x, z) - 40 * board.metres) < 0.2 and abs(np.arctan2(x, z) - np.arctan2(*places[0])) < 0.01, (x, z)
    assert np.isnan(image[np.hypot(*image[:, :2].T) > 64 * board.metres, 2]).all()


def check_ellipses():
    np.savetxt("rx.csv", [(0.35 * i + 0.2 * (i % 2), 0.35 * i - 0.2 * (i % 2)) for i in range(8)], delimiter=",")
    sh("tb-radar --rx rx.csv | tb-synth --target 30,10 --snr 25 --blocks 600 --pulses 32 | tb-ml --targets 1 --theta 20:40 --phi -10:30 >doa.tb")
    rows = tb.table("doa.tb")
    errors = np.c_[rows["u"], rows["v"]] - cosines(30, 10)
    assert abs(np.corrcoef(errors.T)[0, 1] - rows["correlation_uv"].mean()) < 0.03 and rows["correlation_uv"].mean() < -0.7
    header, *blocks, _ = tb.read("doa.tb")
    inside = []
    for first in range(0, 600, 60):
        tb.write(header, blocks[first:first + 60], "part.tb")
        _, outlines, _ = drawn("tb-plot <part.tb")
        turns = np.unwrap(np.angle((outlines[:, :2] @ [1, 1j] - (10 + 30j)).reshape(60, -1)))
        inside += list(abs(turns[:, -1] - turns[:, 0]) > 6)
    assert 0.92 < np.mean(inside) < 0.98, np.mean(inside)
    blocks[1]["data"] = blocks[1]["data"].copy()
    blocks[1]["data"][0, header["columns"].index("flags")] = 64
    tb.write(header, blocks[:3], "part.tb")
    dots, outlines, _, flagged = drawn("tb-plot <part.tb")
    assert (len(dots), len(outlines), len(flagged)) == (2, 66, 1) and np.isclose(flagged[0, 1], rows["theta_deg"][1])


def check_gif_frames():
    board, _, places = approaching_target()
    from PIL import Image, ImageSequence
    sh("tb-detect --pfa 1e-9 <ranges.tb | tb-ml >doa.tb")
    points = np.vstack(drawn("tb-plot <doa.tb", "a.gif"))
    assert np.allclose(points[:, :2], np.delete(places, 3, 0), atol=0.05)
    x, z, speed = limits()[0]
    assert x[0] < places[:, 0].min() < places[:, 0].max() < x[1] and z[0] < places[:, 1].min() < places[:, 1].max() < z[1]
    assert np.allclose(speed, [-5 * board.speed, 5 * board.speed], atol=0.02)
    assert "".join(f"\\{byte:03o}" for byte in b"frame 5, 0.500 s").encode() in open("script", "rb").read()
    for chain in "cat doa.tb", "tb-detect --map <ranges.tb", "tb-scan --method capon --spectrum <ranges.tb":
        sh(chain + " | tb-plot a.gif")
        film = Image.open("a.gif")
        pictures = np.array([np.array(frame.convert("L"), int) for frame in ImageSequence.Iterator(film)])
        assert len(pictures) == 6 and film.info["duration"] == 100
        changed = abs(pictures - pictures[0]) > 40
        assert changed[1:, 60:].any((1, 2)).all() and not changed[:, :, :75].any() and not changed[:, -60:].any(), chain


def check_live_redrawing():
    approaching_target()
    sh("tb-detect --pfa 1e-9 <ranges.tb | tb-ml >doa.tb")
    *head, end = map(msgpack.packb, frames("doa.tb"))
    with Terminal("tb-plot --live", 100, 30, stdin=subprocess.PIPE, bufsize=0) as terminal:
        for sent, frame in (b"".join(head[:2]), 0), (b"".join(head[2:]), 5):
            terminal.process.stdin.write(sent)
            terminal.until(rf"(?s)frame {frame}, 0.{frame}00 s.*\033\[J")
        terminal.process.stdin.write(end)
        terminal.process.stdin.close()
        pictures = terminal.rest().split("\033[H")[1:]
    assert len(pictures) >= 2 and all(each.rstrip("\n").count("\n") < 30 for each in pictures)
    assert max(len(line.split("\033")[0]) for line in pictures[-1].splitlines()) in range(90, 100)

    # Nobody reads this picture until the whole stream has gone in.
    sh("tb-radar --grid 3x3 | tb-synth --target 20,30 --blocks 300 --emit snapshots | tb-scan --spectrum >maps.tb")
    with Terminal("tb-plot --live", 400, 200, stdin=subprocess.PIPE) as terminal:
        subprocess.run(["cat", "maps.tb"], stdout=terminal.process.stdin, timeout=60, check=True)
        terminal.process.stdin.close()
        assert "frame 299" in terminal.rest() and terminal.text.count("\033[H") < 10
