"""What stored.bats makes and checks in Python."""
import glob
import os

import tensorbeam as tb

from model import frames, sh


def check_every_content_opens():
    seen = set()
    for path in glob.glob(os.environ["STORED"] + "/*.tb"):
        stored = frames(path)
        seen.add(stored[0]["content"])
        sh(f"tb-cat --strict <{path} >copy.tb; tb-print <{path} >rows.csv")
        copy = frames("copy.tb")
        assert copy[0]["history"].pop()["command"].startswith("tb-cat") and copy == stored, path
        assert len(list(tb.read(path))) == len(stored) and len(open("rows.csv").readlines()) > 1
    assert seen == {"radar", "samples", "snapshots", "folded", "doa", "table", "spectrum", "lut"}
