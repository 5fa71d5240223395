"""Streams as frames, as blocks with their headers, or as one table."""

from __future__ import annotations

import io
import os
import sys
from typing import Iterator, Optional, Union

import numpy as np
import numpy.typing as npt

from ._files import Place
from ._frames import Frame, StreamError, unpack, whole_number
from ._schema import ROWS, Layout


def read(source: Union[bytes, Place] = None) -> Iterator[Frame]:
    """Yield the headers, blocks and ends of bytes, a path, a binary file or standard input.

    An "error" that is nil is left out. Raises StreamError if the stream is malformed or lacks its
    end.
    """
    if isinstance(source, bytes):
        source = io.BytesIO(source)
    if isinstance(source, (str, os.PathLike)):
        with open(source, "rb") as file:
            yield from read(file)
        return
    layout: Optional[Layout] = None  # while inside a stream
    count = 0
    started = False
    for frame in unpack(source or sys.stdin.buffer):
        kind = frame.get("kind") if isinstance(frame, dict) else None
        expected = ("header",) if layout is None else ("block", "end")
        if not isinstance(kind, str) or kind not in expected:
            raise StreamError(f"not a tensorbeam stream, or a frame is out of place: {kind!r:.40}")
        try:
            if layout is None:
                layout, count, started = Layout(frame), 0, True
            elif kind == "block":
                layout.check(frame)
                count += 1
            elif whole_number(frame.get("blocks"), '"blocks"') == count:
                layout = None
            else:
                raise StreamError(f"it counts {frame['blocks']} blocks, but {count} came")
        except ValueError as error:  # also NumPy's, at a tensor where text belongs
            place = f"block number {count}" if kind == "block" else kind
            raise StreamError(f"malformed stream: {place}: {error}") from error
        yield frame
    if layout is not None or not started:
        raise StreamError("the stream has no end: an earlier stage failed, or the file is cut")


def blocks(source: Union[bytes, Place] = None) -> Iterator[tuple[Frame, Frame]]:
    """Yield (header, block) for every block. One that failed has "error" and empty data."""
    header: Frame = {}
    for frame in read(source):
        if frame["kind"] == "header":
            header = frame
        elif frame["kind"] == "block":
            yield header, frame


def table(source: Union[bytes, Place] = None) -> dict[str, npt.NDArray[np.float64]]:
    """Return the rows of a doa or table stream, as an array for each column."""
    names: list[str] = []
    parts = []
    for frame in read(source):
        if frame["kind"] == "header":
            if frame["content"] not in ROWS or names not in ([], frame["columns"]):
                raise StreamError("a table needs doa or table streams with the same columns")
            names = frame["columns"]
        elif frame["kind"] == "block" and "error" not in frame:
            parts.append(np.asarray(frame["data"], dtype=np.float64))
    rows = np.concatenate([np.empty((0, len(names))), *parts])
    # Of two columns with one name the first counts, as in the tools.
    return {name: rows[:, names.index(name)] for name in names}
