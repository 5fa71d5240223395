"""What stream.bats makes and checks in Python."""
import io
import json
import signal
import subprocess

import msgpack
import numpy as np
import tensorbeam as tb

from model import REFERENCE, frames, sh, signals


def check_plain_msgpack_reads():
    header, *blocks, end = frames("a.tb")
    assert (header["tb"], header["kind"], header["content"]) == (1, "header", "snapshots")
    assert [entry["command"].split()[0] for entry in header["history"]] == ["tb-radar", "tb-design", "tb-import"]
    assert end == {"kind": "end", "blocks": 4} and [b["index"] for b in blocks] == [0, 1, 2, 3]
    array = lambda t: np.frombuffer(t["data"], t["dtype"]).reshape(t["shape"])
    assert blocks[0]["data"]["axes"] == ["waveform", "rx", "pulse"]
    assert np.array_equal([array(b["data"]) for b in blocks], np.load(REFERENCE + "/blocks.npy"))
    assert np.array_equal(array(header["radar"]["weights"]), np.load(REFERENCE + "/weights.npy"))


def check_key_order_and_unknown_keys():
    extra = {"site": ["roof", 3, {"x": b"\0\1"}], "stamp": msgpack.ExtType(5, b"abc")}
    changed = [dict(reversed([*f.items(), *extra.items()])) for f in frames("a.tb")]
    changed[0]["radar"]["serial"] = 7
    out = list(msgpack.Unpacker(io.BytesIO(sh("tb-fold | tb-esprit | tb-lut", b"".join(map(msgpack.packb, changed))))))
    assert len(out) == 4 and all(f[k] == v for f in out for k, v in extra.items())
    assert out[0]["radar"]["serial"] == 7


def make_inconsistent_frames():
    def variant(name, change):
        parts = frames("a.tb")
        change(*parts)
        open(name, "wb").write(b"".join(map(msgpack.packb, parts)))
    variant("payload.tb", lambda h, b, e: b["data"].update(shape=[4, 4, 9]))
    variant("shape.tb", lambda h, b, e: b["data"].update(shape=[2, 8, 8]))
    variant("count.tb", lambda h, b, e: e.update(blocks=2))
    variant("version.tb", lambda h, b, e: h.update(tb=4))
    variant("weights.tb", lambda h, b, e: h["radar"]["weights"].update(shape=[2, 8]))


def check_block_leaves_early():
    signal.alarm(60)
    header, first, *_ = frames("a.tb")
    chain = subprocess.Popen("tb-fold | tb-esprit | tb-lut | tb-print", shell=True, stdin=-1, stdout=-1, stderr=-3)
    chain.stdin.write(msgpack.packb(header) + msgpack.packb(first))
    chain.stdin.flush()
    assert chain.stdout.readline().startswith(b"block") and chain.stdout.readline().startswith(b"0,0,")
    chain.stdin.close()
    assert chain.wait() == 1


def check_formats_agree():
    exact = tb.table("doa.tb")["theta_deg"]
    assert np.allclose([row["theta_deg"] for row in json.loads(sh("tb-print --format json <doa.tb"))], exact, 1e-9, 0)
    assert np.allclose(np.genfromtxt(io.BytesIO(sh("tb-print <doa.tb")), delimiter=",", names=True)["theta_deg"], exact, 1e-9, 0)
    assert np.allclose(np.genfromtxt(io.BytesIO(sh("tb-print --format table <doa.tb")), names=True)["theta_deg"], exact, 1e-5, 0)
    assert json.loads(sh("tb-print --header <doa.tb"))["content"] == "doa"
    numbers = np.genfromtxt(io.BytesIO(sh("tb-radar --grid 2x2 | tb-synth | tee s.tb | tb-print")), delimiter=",", names=True)
    assert np.allclose(numbers["re"] + 1j * numbers["im"], signals("s.tb").ravel())
