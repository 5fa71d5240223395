"""What stored.bats makes and checks in Python."""
import glob
import os

import tensorbeam as tb

from model import frames, sh


def check_streams_open(folder):
    """Returns their contents."""
    seen = set()
    for path in glob.glob(folder + "/*.tb"):
        stored = frames(path)
        seen.add(stored[0]["content"])
        sh(f"tb-cat --strict <{path} >copy.tb; tb-print <{path} >rows.csv")
        copy = frames("copy.tb")
        assert copy[0]["history"].pop()["command"].startswith("tb-cat") and copy == stored, path
        assert len(list(tb.read(path))) == len(stored) and len(open("rows.csv").readlines()) > 1
    assert seen
    return seen


def check_every_content_opens():
    assert check_streams_open(os.environ["STORED"]) == {"radar", "samples", "snapshots", "folded", "doa", "table", "spectrum", "lut"}
