"""Frames as streams."""

from __future__ import annotations

import os
import sys
from typing import BinaryIO, Iterable, Optional

from ._files import Place, open_output, write_all
from ._frames import Frame, pack
from ._version import FORMAT_VERSION, NEWEST_FORMAT

# A reader of version 1 would pass over these keys of the radar, and so misread the stream.
_NEWER_KEYS = ("tx_z", "rx_z", "tx_patterns", "rx_patterns", "tx_coupling", "rx_coupling")


def _version_for(header: Frame) -> int:
    radar = header.get("radar")
    newer = isinstance(radar, dict) and any(radar.get(key) is not None for key in _NEWER_KEYS)
    design = header.get("design")
    sectors = isinstance(design, dict) and design.get("sectors") is not None
    noise = isinstance(radar, dict) and radar.get("noise") is not None
    if sectors or noise or header.get("truth_noise") is not None:
        return NEWEST_FORMAT
    if header.get("tb") in (2, NEWEST_FORMAT):
        return int(header["tb"])
    return 2 if newer else FORMAT_VERSION


class Writer:
    """Writes streams to a binary file or standard output.

    Call header, then block for each block, then end. If your program fails before that, the stream
    has no end and every later stage fails too.
    """

    def __init__(self, file: Optional[BinaryIO] = None) -> None:
        self._file = file or sys.stdout.buffer
        self._count = 0

    def _put(self, frame: Frame) -> None:
        write_all(self._file, pack(frame))

    def header(self, header: Frame) -> None:
        self._count = 0
        self._put({**header, "tb": _version_for(header), "kind": "header"})

    def block(self, block: Frame) -> None:
        frame: Frame = {"index": None, **block, "kind": "block"}
        if frame["index"] is None:
            frame["index"] = self._count
        self._put(frame)
        self._count += 1

    def end(self, end: Optional[Frame] = None) -> None:
        self._put({**(end or {}), "kind": "end", "blocks": self._count})


def write(header: Frame, block_frames: Iterable[Frame], sink: Place = None) -> None:
    """Write one whole stream to a path, a binary file or standard output.

    An existing file is replaced only once the stream is whole, so the blocks may come from it.
    """
    if isinstance(sink, (str, os.PathLike)):
        with open_output(sink) as file:
            write(header, block_frames, file)
        return
    writer = Writer(sink)
    writer.header(header)
    for block in block_frames:
        writer.block(block)
    writer.end()
