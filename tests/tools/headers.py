"""What headers.bats makes and checks in Python."""
import copy
import os
import random
import subprocess

import msgpack
import numpy as np

from model import frames


def make_oversized_headers():
    stream = lambda: frames(os.environ["ROOT"] + "/tests/fixtures/streams/1/snapshots.tb")
    def variant(name, change):
        header, block, *rest = parts = stream()
        change(header["radar"], block["data"])
        open(name, "wb").write(b"".join(map(msgpack.packb, parts)))
    variant("wraps.tb", lambda radar, data: data.update(shape=[4, 2, 2**58 + 2]))
    variant("axes.tb", lambda radar, data: data.update(shape=[1] * 6 + data["shape"], axes=list("abcdef") + data["axes"]))
    variant("elements.tb", lambda radar, data: radar["rx"].update(shape=[16385, 2], data=bytes(16385 * 16)))
    variant("far.tb", lambda radar, data: radar["rx"].update(data=np.full(4, 1e200).tobytes()))


def check_wrong_values_crash_nothing():
    random.seed(11)
    wrong = [None, True, -1, 0, 1, 3, 2**31, 2**63, 0.5, 1e300, float("nan"), "", "l", [], [0, 0], [7, 1], {}, b""]

    def places(value):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
            if key not in ("history", "method", "summary"):
                yield value, key
                yield from places(item)

    refused = 0
    for name, tools in {"radar": ["tb-synth --target 34,70", "tb-lut --build"], "samples": ["tb-mfilter"], "snapshots": ["tb-ml", "tb-fold"],
                        "folded": ["tb-esprit"], "doa": ["tb-score", "tb-crb"], "fmcw-cells": ["tb-scan", "tb-calibrate --target 30,0"],
                        "fmcw-map": ["tb-export out.npy"], "fmcw-ranges": ["tb-detect --guard 1 --train 2"]}.items():
        stream = frames(os.environ["ROOT"] + f"/tests/fixtures/streams/1/{name}.tb")
        for _ in range(int(os.environ.get("TB_MUTATIONS", 40))):
            changed = copy.deepcopy(stream)
            holder, key = random.choice([place for frame in changed[:2] for place in places(frame)])
            holder[key] = random.choice(wrong)
            tool = random.choice(tools)
            run = subprocess.run(tool.split(), input=b"".join(map(msgpack.packb, changed)), capture_output=True, timeout=60)
            assert run.returncode == 0 or (run.returncode in (1, 2) and run.stderr.startswith(b"tb-")), (name, tool, key, holder[key], run.stderr)
            refused += run.returncode != 0
    assert refused > 150
