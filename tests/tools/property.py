"""What property.bats makes and checks in Python."""
import fcntl
import io
import json
import os
import random
import signal
import struct
import subprocess
import termios

import msgpack
import numpy as np
import tensorbeam as tb

from model import frames, sh


def check_tensor_round_trip():
    rng = np.random.default_rng(8)
    types = [order + kind for order in "<>" for kind in "i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8 c8 c16".split()]

    def tensor(dtype, shape, axes):
        values = rng.integers(0 if "u" in dtype else -100, 100, shape) / (1 if dtype[1] in "iu" else 8)
        return tb.Tensor(np.asarray(values).astype(dtype), axes)

    blocks = []
    for _ in range(300):
        shape = rng.integers(0, 5, rng.integers(0, 9))
        if rng.random() < 0.05:
            shape = [int(rng.integers(1, 100000))]
        blocks.append({"data": tensor(rng.choice([t for t in types if "c" not in t]), (rng.integers(0, 4), 2), ["row", "column"]),
                       "extra": tensor(rng.choice(types), shape, [f"axis{i}" for i in range(len(shape))])})
    tb.write({"content": "table", "columns": ["a", "b"]}, blocks, "a.tb")
    sh("tb-cat <a.tb | tb-cat >b.tb")
    for sent, (_, came) in zip(blocks, tb.blocks("b.tb"), strict=True):
        for key in sent:
            assert came[key].dtype == sent[key].dtype and came[key].axes == sent[key].axes and np.array_equal(came[key], sent[key])
    assert np.array_equal(np.loadtxt(io.BytesIO(sh("tb-print <b.tb")), delimiter=",", skiprows=1),
                          np.concatenate([np.asarray(b["data"], float) for b in blocks]))


def check_cut_at_any_byte():
    rows = [{"data": tb.Tensor([[k, 0.5]], ["row", "column"])} for k in range(2)]
    tb.write({"content": "table", "columns": ["a", "b"]}, rows, "a.tb")
    whole, text = open("a.tb", "rb").read(), sh("tb-print <a.tb").splitlines(True)
    ends = np.cumsum([len(msgpack.packb(frame)) for frame in frames("a.tb")])
    for cut in range(len(whole)):
        run = subprocess.run(["tb-print"], input=whole[:cut], capture_output=True)
        assert run.returncode == 1 and run.stderr.startswith(b"tb-print: "), cut
        assert run.stdout == b"".join(text[:np.sum(ends <= cut)]), cut
        try:
            list(tb.read(io.BytesIO(whole[:cut])))
        except tb.StreamError:
            continue
        raise AssertionError(cut)


def check_byte_at_a_time():
    signal.alarm(120)
    path = os.environ["ROOT"] + "/tests/fixtures/streams/1/snapshots.tb"
    tool = subprocess.Popen("tb-fold >slow.tb", shell=True, stdin=subprocess.PIPE, bufsize=0)
    for byte in open(path, "rb").read() * 2:
        tool.stdin.write(bytes([byte]))
        while fcntl.ioctl(tool.stdin, termios.FIONREAD, b"\0" * 4) != b"\0" * 4:
            os.sched_yield()
    tool.stdin.close()
    assert tool.wait() == 0 and open("slow.tb", "rb").read() == sh(f"cat {path} {path} | tb-fold")


def check_every_legal_encoding():
    random.seed(5)

    def sized(size, short, limit, codes):
        forms = [bytes([code]) + size.to_bytes(width, "big") for width, code in codes.items() if size < 256**width]
        return random.choice(forms + [bytes([short + size])] * (size < limit) if limit else forms)

    def encode(value):
        if isinstance(value, dict):
            items = random.sample(list(value.items()), len(value))
            return sized(len(items), 0x80, 16, {2: 0xde, 4: 0xdf}) + b"".join(encode(k) + encode(v) for k, v in items)
        if isinstance(value, list):
            return sized(len(value), 0x90, 16, {2: 0xdc, 4: 0xdd}) + b"".join(map(encode, value))
        if isinstance(value, str):
            return sized(len(value.encode()), 0xa0, 32, {1: 0xd9, 2: 0xda, 4: 0xdb}) + value.encode()
        if isinstance(value, bytes):
            return sized(len(value), 0, 0, {1: 0xc4, 2: 0xc5, 4: 0xc6}) + value
        forms = [msgpack.packb(value)]
        if type(value) in (int, float):
            for code, form in zip(range(0xca, 0xd4), "fdBHIQbhiq"):
                try:
                    packed = struct.pack(">" + form, value if form in "fd" else int(value))
                except (struct.error, OverflowError, ValueError):
                    continue
                forms += [bytes([code]) + packed] * (struct.unpack(">" + form, packed)[0] == value)
        return random.choice(forms)

    stream = frames(os.environ["ROOT"] + "/tests/fixtures/streams/1/samples.tb")
    chain = "tb-mfilter | tb-fold | tb-esprit --targets 1 | tb-lut | tb-crb | tb-print"
    plain = b"".join(map(msgpack.packb, stream))
    varied = b"".join(encode(frame) for _ in range(40) for frame in stream)
    assert len(varied) > 44 * len(plain) and sh(chain, varied) == sh(chain, plain * 40)


def check_public_messagepack_suite():
    suite = json.load(open(os.environ["DATA"] + "/msgpack-test-suite.json"))
    values = [bytes.fromhex(form.replace("-", "")) for group in suite.values() for case in group for form in case["msgpack"]]
    header = msgpack.packb({"tb": 1, "kind": "header", "content": "table", "columns": ["a"], "value": None})[:-1]
    end = msgpack.packb({"kind": "end", "blocks": 0})
    stream = b"".join(header + b"\x91" + value + end for value in values)
    came = list(msgpack.Unpacker(io.BytesIO(sh("tb-cat", stream))))[::2]
    assert len(values) > 200 and [frame["value"] for frame in came] == [[msgpack.unpackb(value)] for value in values]
    assert len([json.loads(line) for line in sh("tb-print --header", stream).splitlines()]) == len(values)
