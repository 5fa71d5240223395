"""Streams built from the rules of protocol/FORMAT.md, for the C and the Python reader to agree on.

They are packed here, by hand where the encoding is the point, and not by the module under test.
"""
import copy
import io
import struct
import subprocess
from typing import Any, Iterator

import msgpack
import numpy as np
import tensorbeam as tb

ROWS = [[1, 2], [3, 4]]  # what every valid table holds
GONE = object()


class Raw(bytes):
    """Bytes that are MessagePack already."""


class Pairs(tuple):
    """A map whose keys may repeat, or be of any type."""


def pack(value: Any, wide: bool = False) -> bytes:
    """With `wide`, everything takes its longest form."""
    if isinstance(value, Raw):
        return bytes(value)
    if isinstance(value, (dict, Pairs)):
        pairs = value.items() if isinstance(value, dict) else value
        start = b"\xdf" + struct.pack(">I", len(pairs)) if wide else msgpack.Packer().pack_map_header(len(pairs))
        return start + b"".join(pack(key, wide) + pack(item, wide) for key, item in pairs)
    if isinstance(value, list):
        start = b"\xdd" + struct.pack(">I", len(value)) if wide else msgpack.Packer().pack_array_header(len(value))
        return start + b"".join(pack(item, wide) for item in value)
    if wide and isinstance(value, str):
        return b"\xdb" + struct.pack(">I", len(value.encode())) + value.encode()
    if wide and isinstance(value, bytes):
        return b"\xc6" + struct.pack(">I", len(value)) + value
    if wide and type(value) is int:
        return b"\xd3" + struct.pack(">q", value)
    return msgpack.packb(value)


def joined(frames: list, wide: bool = False) -> bytes:
    return b"".join(pack(frame, wide) for frame in frames)


def tensor(values: Any, axes: str, dtype: str = "<f8") -> dict:
    array = np.asarray(values).astype(dtype)
    return {"dtype": dtype, "shape": list(array.shape), "axes": axes.split(), "data": array.tobytes()}


def stream(content: str, data: dict, **fields: Any) -> list:
    return [{"tb": 1, "kind": "header", "content": content, **fields},
            {"kind": "block", "index": 0, "data": data}, {"kind": "end", "blocks": 1}]


def changed(frames: list, path: str, value: Any) -> list:
    """A copy in which the place "header.radar.tx", say, has another value or is GONE."""
    frames = copy.deepcopy(frames)
    kind, *keys, last = path.split(".")
    fields = frames[["header", "block", "end"].index(kind)]
    for key in keys:
        fields = fields[key]
    fields[last] = value
    if value is GONE:
        del fields[last]
    return frames


def nested(depth: int) -> Raw:
    return Raw(b"\x91" * depth + b"\x00")


def zeros(count: int) -> Raw:
    return Raw(b"\xdd" + struct.pack(">I", count) + bytes(count))


def signal(shape: tuple, axes: str, dtype: str = "<c8") -> dict:
    return tensor(np.ones(shape), axes, dtype)


TABLE = HEADER, BLOCK, END = stream("table", tensor(ROWS, "row column"), columns=["a", "b"])
FAILED = {"kind": "block", "index": 7, "error": "lost", "data": tensor([], "anything")}
RADAR = {"tx": tensor([[0, 0], [1, 0]], "element xy"), "rx": tensor([[0, 0], [0.5, 0], [0, 0.5]], "element xy")}
CHIRPS = {**RADAR, "chirp_slope": 1e12, "sample_rate": 1e6, "frequency": 77e9, "samples": 4}
GRID = [{"name": name, "first": 0, "step": 0.5, "count": count} for name, count in (("u", 2), ("v", 3.0))]
SNAPSHOTS = stream("snapshots", signal((2, 3, 1), "waveform rx pulse"), radar=RADAR)
CELLS = changed(stream("snapshots", signal((4, 2, 3, 1), "cell waveform rx pulse"), radar=RADAR, cell_columns=["x"]),
                "block.cells", tensor(np.ones((4, 1)), "entry column"))
SPECTRUM = stream("spectrum", signal((2, 3), "u v", "<f8"), grid=GRID)
FMCW = stream("samples", signal((2, 3, 1, 4), "waveform rx pulse sample"), radar=CHIRPS)
END_VALUES = 6  # in an end with one more key


def folded(shape: str, data: dict) -> list:
    virtual = {"shape": shape, "size": [2, 3], "spacing": [0.5, 0.5]}
    return stream("folded", data, radar=RADAR, fold={"virtual": virtual, "receivers": 1})


def edits(frames: list, cases: dict) -> Iterator[tuple[str, bytes]]:
    for path, values in cases.items():
        for value in values:
            yield f"{frames[0]['content']}: {path} = {value!r:.70}", joined(changed(frames, path, value))


def valid_tables() -> Iterator[tuple[str, bytes]]:
    yield "plain", joined(TABLE)
    yield "longest encodings", joined(TABLE, wide=True)
    yield "keys backwards", joined([dict(reversed(frame.items())) for frame in TABLE])
    yield "the last key counts", joined([Pairs((*((key, "x") for key in frame), *frame.items())) for frame in TABLE])
    yield "nil is the last", joined([HEADER, Pairs((("error", "x"), *BLOCK.items(), ("error", None))), END])
    yield "keys that are no text", joined([HEADER, Pairs((*BLOCK.items(), (1, 2), ([1], 2), ({}, 2), (b"error", 1))), END])
    yield "a failed block", joined([HEADER, FAILED, BLOCK, {**END, "blocks": 2}])
    yield "an empty stream first", joined([HEADER, {**END, "blocks": 0}, *TABLE])
    yield from edits(TABLE, {
        "header.tb": [1.0, Raw(b"\xca\x3f\x80\x00\x00"), Raw(b"\xd0\x01")],
        **{f"header.{key}": [None] for key in ("history", "radar", "design", "fold", "cell_columns", "grid")},
        "block.index": [5.0, 2**64 - 1], "block.error": [None], "end.blocks": [1.0],
        "block.data.shape": [[2.0, 2]], "block.data.dtype": ["=f8", "|f8"], "block.data.note": ["x"],
        "block.data": [tensor(ROWS, "row column", dtype) for dtype in (">f8", "<f2", ">i2", "|u1", ">u8")],
        "block.unknown": [Raw(b"\xa2\xff\xfe"), Raw(b"\xd4\x05\x00"), Raw(b"\xd4\xf0\x00"), Raw(b"\xd6\xff\0\0\0\1"),
                          dict.fromkeys(["dtype", "shape", "axes", "data"], "x"), nested(23)],
        "end.unknown": [zeros(2**20 - END_VALUES)]})


def valid_others() -> Iterator[tuple[str, bytes]]:
    for frames in (SNAPSHOTS, CELLS, SPECTRUM, FMCW,
                   stream("samples", signal((3, 1, 40), "rx pulse sample", ">c16"), radar=RADAR),
                   folded("ura", signal((2, 3, 1, 1), "vx vy rx pulse")), folded("l", signal((4, 1, 1), "virtual rx pulse")),
                   stream("lut", signal((2, 3, 2), "u v component", "<f8"), grid=GRID),
                   changed(changed(SPECTRUM, "header.grid", None), "block.grid", GRID)):
        yield f"{frames[0]['content']} {frames[1]['data']['axes']}", joined(frames, wide=True)
    yield "a radar", joined([{**SNAPSHOTS[0], "content": "radar"}, {**END, "blocks": 0}])
    yield from edits(SNAPSHOTS, {"header.radar.weights": [None], "header.radar.chirp_slope": [None],
                                 "block.data": [signal((0, 2, 3, 1), "range waveform rx pulse")]})


def invalid() -> Iterator[tuple[str, bytes]]:
    for name, frames in {"nothing": [], "no end": TABLE[:2], "no header": TABLE[1:], "two ends": [*TABLE, END],
                         "two headers": [HEADER, *TABLE], "a list": [[HEADER]], "a number after it": [*TABLE, 0],
                         "a cut frame after it": [*TABLE, Raw(b"\x81")], "text": [Raw(b"a,b\n")]}.items():
        yield name, joined(frames)
    yield "an error that is no text", joined([HEADER, {**FAILED, "error": 1}, END])
    yield from edits(TABLE, {
        "header.tb": [GONE, None, 0, 99, True, "1", 1.5], "header.kind": [GONE, b"header", "Header"],
        "header.content": [GONE, "x", 1, [], "doa", tensor([1, 2], "x")], "header.history": ["x", {}],
        "header.columns": [GONE, [], "ab", ["a"], ["a", 1], ["a"] * 257], "header.design": [{}],
        "block.kind": ["x", tensor([1, 2], "x")], "block.index": [GONE, None, -1, 0.5, True, "0", float("nan"), 1e300],
        "block.error": ["with data", "", False], "end.blocks": [GONE, None, 0, 2, True, "1", 1.5],
        "block.data": [GONE, None, 1, ROWS, tensor(ROWS, "row column", "<c8"), tensor([ROWS], "range row column")],
        "block.data.dtype": [GONE, None, "f8", "float64", "<f16", "<U2", "<M8", "<f4", "<f8\n", b"<f8", 8],
        "block.data.shape": [GONE, [2.5, 2], ["2", 2], [-2, -2], [-1, 2], [4, True], [4], [1, 4], 4],
        "block.data.axes": [GONE, "rc", ["row"], [1, 2], ["column", "row"]],
        "block.data.data": [GONE, "x" * 32, [0] * 32, bytes(31), bytes(40)],
        "block.unknown": [Raw(b"\xc1"), nested(24), nested(2000), Raw(b"\xc6\xff\xff\xff\xff"), Raw(b"\xdd\xff\xff\xff\xff")],
        "end.unknown": [zeros(2**20 - END_VALUES + 1), [zeros(2**19)] * 2]})
    yield from edits([HEADER, FAILED, END], {"block.data": [GONE, signal((0,) * 9, "x " * 9), signal((0, 2**30 + 1), "x y")]})
    yield from edits(SNAPSHOTS, {
        "header.content": ["radar", "samples", "folded"], "header.radar": [GONE, None, 1], "header.cell_columns": [["x"]],
        "header.radar.rx": [GONE, tensor([[0, 0]], "element xy"), signal((3, 2), "element xy"), tensor([0, 1, 2], "x")],
        "header.radar.weights": [signal((2, 1), "element waveform"), signal((3, 2), "element waveform")],
        "block.data": [signal((3, 2, 1), "rx waveform pulse"), signal((2, 3, 0), "waveform rx pulse"),
                       signal((2, 3, 1), "waveform rx pulse", "<f8"), signal((1, 2, 3, 1), "batch waveform rx pulse")]})
    yield from edits(CELLS, {"block.cells": [None, tensor([[1]], "entry column"), tensor(np.ones((4, 2)), "entry column")]})
    yield from edits(SPECTRUM, {"header.grid": [GONE, GRID[:1], GRID[::-1], [1, 2], [GRID[0], {**GRID[1], "step": None}]]})
    yield from edits(FMCW, {"header.radar.samples": [5], "header.radar.chirp_slope": [GONE, "steep"]})
    yield "a cross with an L's size", joined(folded("cross", signal((4, 1, 1), "virtual rx pulse")))


def refusals(data: bytes) -> tuple[str, str]:
    """What the C and the Python reader object; nothing if they accept."""
    run = subprocess.run(["tb-cat"], input=data, capture_output=True, timeout=60)
    assert run.returncode in (0, 1), run
    try:
        list(tb.read(io.BytesIO(data)))
        python = ""
    except tb.StreamError as error:
        python = str(error)
    return run.stderr.decode() if run.returncode else "", python


def main() -> None:
    wrong = []
    good, bad = [*valid_tables(), *valid_others()], list(invalid())
    for cases, refused in (good, False), (bad, True):
        for name, data in cases:
            said = refusals(data)
            if [bool(each) for each in said] != [refused, refused]:
                wrong.append(f"{name}: C says {said[0]!r}, Python {said[1]!r}")
    assert not wrong, "\n".join(wrong)
    for name, data in valid_tables():
        assert np.array_equal(np.transpose(list(tb.table(io.BytesIO(data)).values())), ROWS), name
        again = io.BytesIO()
        tb.write(next(tb.read(io.BytesIO(data))), (block for _, block in tb.blocks(io.BytesIO(data))), again)
        text = subprocess.run(["tb-print"], input=data + again.getvalue(), capture_output=True, check=True).stdout
        assert text == b"a,b\n" + b"1,2\n3,4\n" * 2, name
    print(f"{len(good)} valid and {len(bad)} invalid streams")


if __name__ == "__main__":
    main()
