"""What faults.bats makes and checks in Python."""
import csv
import io
import json
import os
import signal
import subprocess

import numpy as np
import tensorbeam as tb

from model import header_of, sh, table
from net import until


def check_sigterm():
    for command in "tb-cat --out out/old.tb", "tb-export out/old.npy", "tb-export out/old.mat":
        path = command.split()[-1]
        open(path, "w").write("precious")
        tool = subprocess.Popen(command.split(), stdin=subprocess.PIPE, bufsize=0)
        tool.stdin.write(open("open.tb", "rb").read())
        until(lambda: len(os.listdir("out")) > 1)
        tool.terminate()
        assert tool.wait(20) == -signal.SIGTERM and open(path).read() == "precious"
        os.remove(path)
        assert os.listdir("out") == []
    tool = subprocess.Popen(["tb-mfilter"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
    later = subprocess.Popen("tb-fold >folded.tb", shell=True, stdin=tool.stdout, stderr=subprocess.PIPE)
    tool.stdin.write(open("open.tb", "rb").read())
    until(lambda: os.path.exists("folded.tb") and os.path.getsize("folded.tb") > 0)
    tool.terminate()
    assert later.wait(20) == 1 and later.stderr.read().startswith(b"tb-fold: ")


def check_scaled_and_spoilt_samples():
    estimators = ["tb-fold | tb-esprit", "tb-fold | tb-esprit --method matrix", "tb-ml", "tb-scan", "tb-scan --method capon", "tb-scan --method bartlett"]
    for path, front, ends in ("coded.tb", "tb-mfilter", estimators), ("fmcw.tb", "tb-mfilter | tb-detect", estimators[::2]):
        for scale in 1e30, 1e-30:
            blocks = [{**b, "data": b["data"] * np.float32(scale)} for _, b in tb.blocks(path)]
            blocks[1]["data"].flat[7], blocks[3]["data"].flat[-1] = np.nan, -np.inf
            tb.write(header_of(path), blocks, "scaled.tb")
            for end in ends:
                wanted, found = (table(f"cat {name} | {front} | {end}") for name in (path, "scaled.tb"))
                sound = wanted["block"] % 2 == 0
                assert sound.sum() >= 3 and not any(np.isnan(column).any() for column in found.values())
                for column in "block", "theta_deg", "phi_deg", "flags":
                    assert np.allclose(found[column], wanted[column][sound], 0, 1e-3), (path, scale, end, column)


def check_text_stays_text():
    names = ["=cmd|' /C calc'!A0", "+1", "-x", "@SUM(A1)", "\t=1", 'a,"b"', "line\nbreak", "\x1b[2J\x07", "\u009b31m", "größe"]
    hostile = "\x1b]0;title\x07\nforged line"
    empty = {"data": tb.Tensor(np.empty((0, 0)), ["row", "column"]), "error": hostile}
    tb.write({"content": "table", "columns": names}, [{"data": tb.Tensor([np.arange(10.0)], ["row", "column"])}, empty], "a.tb")
    run = lambda command: subprocess.run(command, shell=True, capture_output=True)
    harmless = lambda text: not any(c != "\n" and (c < " " or "\x7f" <= c <= "\x9f") for c in text.decode())

    text = run("tb-print <a.tb").stdout
    heading, row = csv.reader(io.StringIO(text.decode()))
    assert harmless(text) and len(heading) == len(row) == 10 and (heading[5], heading[9]) == (names[5], names[9])
    assert not any(name.lstrip()[0] in "=+-@" for name in heading)
    text = run("tb-print --format json <a.tb").stdout
    assert harmless(text) and list(json.loads(text)[0]) == names
    text = run("tb-print --format table <a.tb").stdout
    assert harmless(text) and text.count(b"\n") == 2
    for command in "tb-print --strict <a.tb", f"tb-radar --rx '{hostile}'":
        message = run(command).stderr
        assert harmless(message) and b"forged" in message and message.count(b"\n") == 1, message

    broken = open("a.tb", "rb").read().replace("größe".encode(), b"gr\xff\xc3(\xedX")
    for flags in "--format json", "--header":
        json.loads(sh(f"tb-print {flags}", broken).decode())
