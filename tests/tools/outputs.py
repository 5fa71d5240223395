"""What outputs.bats makes and checks in Python."""
import os
import signal
import struct
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import tensorbeam as tb

from model import header_of, sh
from net import until


def check_access_list_is_kept():
    key, nobody = "system.posix_acl_access", 2**32 - 1
    entries = (1, 6, nobody), (2, 6, os.getuid()), (4, 0, nobody), (16, 6, nobody), (32, 0, nobody)
    wanted = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)
    try:
        for path in "a.tb", "b.tb":
            os.setxattr(path, key, wanted)
    except OSError:
        sys.exit(77)
    sh("tb-radar --grid 2x2 --out a.tb")
    tb.write(header_of("a.tb"), [], "b.tb")
    assert os.getxattr("a.tb", key) == os.getxattr("b.tb", key) == wanted


def check_partial_text():
    for ending in signal.SIGINT, signal.SIGTERM:
        path = f"{ending.name}.csv"
        tool = subprocess.Popen(["tb-print", "--out", path], stdin=subprocess.PIPE, bufsize=0)
        tool.stdin.write(open("cut.tb", "rb").read())
        until(lambda: os.path.exists(path) and len(open(path).readlines()) == 6)
        tool.send_signal(ending)
        assert tool.wait(20) == -ending and len(open(path).readlines()) == 6


def make_blocks_that_disagree():
    def save(path, header, axes, shape, dtype="f8"):
        tb.write(header, [{"data": tb.Tensor(np.ones(shape, dtype), axes)}], path)
    for name, columns in {"ab": ["a", "b"], "ba": ["b", "a"], "left": ["a,b", "c"], "right": ["a", "b,c"]}.items():
        save(f"{name}.tb", {"content": "table", "columns": columns}, ["row", "column"], (1, 2))
    for name, first in {"near": (0, 0), "far": (2, 0), "aside": (0, 2)}.items():
        grid = [{"name": axis, "first": at, "step": 1, "count": 2} for axis, at in zip("uv", first)]
        save(f"{name}.tb", {"content": "spectrum", "grid": grid}, ["u", "v"], (2, 2))
    header = {**header_of(sh("tb-radar --grid 2x1")), "content": "snapshots"}
    for batch in "range", "cell":
        save(f"{batch}.tb", header, [batch, "waveform", "rx", "pulse"], (1, 2, 2, 1), "c8")
    tb.write({"content": "table", "columns": ["x", "y"]}, [], "empty.tb")


def check_titles_and_labels():
    def draw(text, *arguments):
        scores = subprocess.run(["tb-score", "--in", "a.tb", "--label", "L" + text], capture_output=True, check=True).stdout
        return subprocess.run(["tb-plot", "--title", "T" + text, *arguments], input=scores, capture_output=True, check=True).stdout
    def svg_texts(text):
        draw(text, "a.svg")
        return {"".join(each.itertext()).strip() for each in ElementTree.parse("a.svg").findall(".//{*}text")}
    for text in ["]]> ]]]>> &#27; &amp; <![CDATA[", "C:\\new\\O'Brien\\", "`touch ran` @a $b \\101 \\U+221E",
                 "\";system 'touch ran';\" größe_{x}^2"]:
        assert {"T" + text, "L" + text} <= svg_texts(text), text
        picture = draw(text).decode()
        assert "T" + text in picture and "L" + text in picture, picture
    assert "T??" in svg_texts("\uffff\x1b") and "T" + "ö" * 120 + "..." in svg_texts("ö" * 200)
    pictures = set()
    for text in "\\", "/", "'", "`", "\u2019":
        draw(text, "a.png")
        pictures.add(open("a.png", "rb").read())
    assert len(pictures) == 5 and not os.path.exists("ran")
