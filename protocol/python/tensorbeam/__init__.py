"""Read and write tensorbeam streams. Needs only NumPy and msgpack.

Frames are dicts, and every tensor in them is a Tensor: a NumPy array with `axes`.

    for header, block in tensorbeam.blocks():
        print(block["index"], block["data"].axes, block["data"].shape)
"""

from __future__ import annotations

import contextlib
import math
import os
import signal
import sys
from typing import Any, BinaryIO, Callable, Dict, Iterable, Iterator, Optional, Sequence, Union

import msgpack  # type: ignore[import]
import numpy as np
import numpy.typing as npt

__all__ = ["StreamError", "Tensor", "Writer", "blocks", "read", "run_filter", "table", "write"]
__version__ = "0.2.0"

FORMAT_VERSION = 1
_FRAME_BYTES = 1 << 30
_FRAME_VALUES = 1 << 20
_NESTING = 24

Frame = Dict[str, Any]
Place = Union[str, "os.PathLike[str]", BinaryIO, None]


class StreamError(ValueError):
    """A stream that is malformed or cut short."""


class Tensor(np.ndarray[Any, np.dtype[Any]]):
    """An array with a name for each axis. Results of the same shape keep the names."""

    axes: Optional[tuple[str, ...]]

    def __new__(cls, array: npt.ArrayLike, axes: Sequence[str]) -> Tensor:
        tensor = np.asarray(array).view(cls)
        if len(axes) != tensor.ndim:
            raise ValueError(f"{len(axes)} names for an array of shape {tensor.shape}")
        tensor.axes = tuple(axes)
        return tensor

    def __array_finalize__(self, parent: Any) -> None:
        same_shape = getattr(parent, "shape", None) == self.shape
        self.axes = getattr(parent, "axes", None) if same_shape else None

    def __array_wrap__(self, array: Any, *details: Any, **named: Any) -> Any:
        return array[()] if array.ndim == 0 else super().__array_wrap__(array, *details, **named)


def _decode(value: Any, depth: int = 0) -> Any:
    if depth > _NESTING:
        raise StreamError(f"a frame is nested deeper than {_NESTING}")
    if isinstance(value, list):
        return [_decode(item, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    if not {"dtype", "shape", "axes", "data"} <= value.keys():
        return {key: _decode(item, depth + 1) for key, item in value.items()}
    try:
        dtype, shape = np.dtype(value["dtype"]), [int(size) for size in value["shape"]]
        if dtype.kind not in "iufc" or math.prod(shape) * dtype.itemsize != len(value["data"]):
            raise ValueError(f"{len(value['data'])} bytes are not {shape} of {dtype}")
        return Tensor(np.frombuffer(bytearray(value["data"]), dtype).reshape(shape), value["axes"])
    except (TypeError, ValueError) as error:
        raise StreamError(f"malformed tensor: {error}") from error


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iufc":
        raise TypeError(f"a stream cannot hold {type(value).__name__} {value!r:.60}")
    axes = getattr(value, "axes", None)
    if axes is None:
        raise TypeError("an array needs names for its axes: wrap it in Tensor(array, axes)")
    return {"dtype": value.dtype.str, "shape": value.shape, "axes": axes, "data": value.tobytes()}


def _unpack(file: BinaryIO) -> Iterator[Any]:
    unpacker = msgpack.Unpacker(
        max_buffer_size=_FRAME_BYTES + (1 << 20),
        max_array_len=_FRAME_VALUES,
        max_map_len=_FRAME_VALUES,
        strict_map_key=False,
    )
    # read1 gives what has arrived, so a live stream is not held up until a buffer fills.
    read_some = getattr(file, "read1", file.read)
    fed = used = 0
    try:
        while chunk := read_some(1 << 20):
            unpacker.feed(chunk)
            fed += len(chunk)
            for value in unpacker:
                used = unpacker.tell()
                yield value
    except (TypeError, ValueError, msgpack.UnpackException) as error:
        raise StreamError(f"malformed stream after byte {used}: {error}") from error
    if used != fed:
        raise StreamError(f"the stream is cut at byte {fed}, inside a frame")


def read(source: Place = None) -> Iterator[Frame]:
    """Yield every frame of a path, a binary file or standard input: headers, blocks and ends.

    Raises StreamError if the stream is malformed or lacks its end.
    """
    if isinstance(source, (str, os.PathLike)):
        with open(source, "rb") as file:
            yield from read(file)
        return
    count: Optional[int] = None  # of blocks, while inside a stream
    started = False
    for frame in _unpack(source or sys.stdin.buffer):
        kind = frame.get("kind") if isinstance(frame, dict) else None
        if kind not in (("header",) if count is None else ("block", "end")):
            raise StreamError(f"not a tensorbeam stream, or a frame is out of place: {kind!r:.40}")
        if kind == "header" and frame.get("tb") != FORMAT_VERSION:
            raise StreamError(f"format version {frame.get('tb')!r:.20} is not known")
        if kind == "end" and frame.get("blocks") != count:
            raise StreamError(f"the end counts {frame.get('blocks')!r:.20} blocks, but {count} came")
        count = 0 if count is None else count + 1 if kind == "block" else None
        started = True
        yield _decode(frame)
    if count is not None or not started:
        raise StreamError("the stream has no end: an earlier stage failed, or the file is cut")


def blocks(source: Place = None) -> Iterator[tuple[Frame, Frame]]:
    """Yield (header, block) for every block. One that failed has "error" and empty data."""
    header: Frame = {}
    for frame in read(source):
        if frame["kind"] == "header":
            header = frame
        elif frame["kind"] == "block":
            yield header, frame


def table(source: Place = None) -> dict[str, npt.NDArray[np.float64]]:
    """Return the rows of a doa or table stream, as an array for each column."""
    names: Optional[list[str]] = None
    parts = []
    for frame in read(source):
        if frame["kind"] == "header":
            if frame["content"] not in ("doa", "table") or names not in (None, frame["columns"]):
                raise StreamError("a table needs doa or table streams with the same columns")
            names = frame["columns"]
        elif frame["kind"] == "block" and "error" not in frame:
            parts.append(np.asarray(frame["data"], dtype=np.float64))
    rows = np.concatenate([np.empty((0, len(names or []))), *parts])
    return dict(zip(names or [], rows.T))


class Writer:
    """Writes streams to a binary file or standard output.

    Call header, then block for each block, then end. If your program fails before that, the stream
    has no end and every later stage fails too.
    """

    def __init__(self, file: Optional[BinaryIO] = None) -> None:
        self._file = file or sys.stdout.buffer
        self._count = 0

    def _put(self, frame: Frame) -> None:
        self._file.write(msgpack.packb(frame, default=_encode))
        self._file.flush()

    def header(self, header: Frame) -> None:
        self._count = 0
        self._put({**header, "tb": FORMAT_VERSION, "kind": "header"})

    def block(self, block: Frame) -> None:
        self._put({"index": self._count, **block, "kind": "block"})
        self._count += 1

    def end(self, end: Optional[Frame] = None) -> None:
        self._put({**(end or {}), "kind": "end", "blocks": self._count})


def write(header: Frame, block_frames: Iterable[Frame], sink: Place = None) -> None:
    """Write one whole stream to a path, a binary file or standard output."""
    if isinstance(sink, (str, os.PathLike)):
        with open(sink, "wb") as file:
            write(header, block_frames, file)
        return
    writer = Writer(sink)
    writer.header(header)
    for block in block_frames:
        writer.block(block)
    writer.end()


def _edit(function: Callable[..., object], *frames: Frame) -> None:
    with contextlib.redirect_stdout(sys.stderr):
        result = function(*frames)
    if result is not None and result is not frames[-1]:
        raise TypeError('a filter edits in place and returns nothing: assign to block["data"]')


def run_filter(
    edit_block: Callable[[Frame, Frame], object],
    edit_header: Optional[Callable[[Frame], object]] = None,
) -> None:
    """Be a stage of a pipeline: edit_block(header, block) changes each block in place.

    A plain array put in block["data"] keeps the axes of the one that it replaces. Blocks that
    arrive empty pass untouched. What the functions print goes to standard error. A malformed
    stream ends the program with status 1.
    """
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    name = os.path.basename(sys.argv[0])
    writer = Writer()
    header: Frame = {}
    end: Optional[Frame] = None  # held back, so that a failure between streams is not a success
    try:
        for frame in read():
            if frame["kind"] == "header":
                header = frame
                entry = {"command": " ".join([name, *sys.argv[1:]]), "version": __version__}
                header["history"] = [*header.get("history", []), entry]
                if edit_header:
                    _edit(edit_header, header)
                if end:
                    writer.end(end)
                writer.header(header)
            elif frame["kind"] == "end":
                end = frame
            else:
                axes = frame["data"].axes
                if "error" not in frame:
                    _edit(edit_block, header, frame)
                if getattr(frame["data"], "axes", None) is None:
                    frame["data"] = Tensor(frame["data"], axes)
                writer.block(frame)
    except StreamError as error:
        sys.exit(f"{name}: {error}")
    writer.end(end)
