"""Checks a header, and its blocks against it, for all that gives the data their meaning.

Whether a radar or a design is physically sound is left to the tools.
"""

from __future__ import annotations

import math
from typing import Any, Optional

from ._frames import AXIS_LENGTH, Frame, StreamError, as_tensor, whole_number
from ._tensor import Tensor
from ._version import FORMAT_VERSION, NEWEST_FORMAT

Axes = list[tuple[str, Optional[int]]]  # names, and the sizes that the header fixes

ROWS = ("doa", "table")
_SIGNALS = ("samples", "snapshots", "folded")
_CONTENTS = ("radar", *_SIGNALS, *ROWS, "spectrum", "lut")
_BATCHED = ("snapshots", "folded", "spectrum")
_DOA_COLUMNS = ("block", "target", "theta_deg", "phi_deg", "u", "v")

# As in lib/base/limits.h.
_COLUMNS = 256
_LONGEST = {"pulse": 1 << 20, "sample": 1 << 20}


def _get(fields: Any, key: str) -> Any:
    return fields.get(key) if isinstance(fields, dict) else None


def _required(fields: Any, key: str) -> Any:
    if _get(fields, key) is None:
        raise StreamError(f'"{key}" is missing')
    return fields[key]


def _number(value: Any, key: str) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise StreamError(f'"{key}" must be a finite number')
    return float(value)


def _names(header: Frame, key: str) -> list[str]:
    names = header.get(key, [])
    sound = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if key in header and not (sound and 0 < len(names) <= _COLUMNS):
        raise StreamError(f'"{key}" must be a list of 1 to {_COLUMNS} names')
    return list(names)


def _matrix(fields: Any, key: str, rows: Optional[int], columns: Optional[int]) -> Tensor:
    matrix = as_tensor(_required(fields, key))
    if matrix.ndim != 2 or rows not in (None, len(matrix)) or columns not in (None, matrix.shape[1]):
        raise StreamError(f'"{key}" has shape {matrix.shape}, against the other fields')
    if matrix.dtype.kind == "c" and key != "weights":
        raise StreamError(f'"{key}" must be real')
    return matrix


def _grid_axes(frame: Frame) -> Axes:
    grid = frame.get("grid")
    if not isinstance(grid, list) or len(grid) != 2:
        raise StreamError('"grid" must be a list of two axes')
    for axis in grid:
        _number(_get(axis, "first"), "first")
        _number(_get(axis, "step"), "step")
        if not isinstance(axis.get("name"), str):
            raise StreamError('an axis of "grid" needs a name')
    return [(axis["name"], whole_number(axis.get("count"), '"count"', AXIS_LENGTH)) for axis in grid]


def _folded_axes(fold: Any) -> Axes:
    virtual = _required(fold, "virtual")
    shape, size = _required(virtual, "shape"), _required(virtual, "size")
    if shape not in ("ura", "l", "cross", "ula") or not isinstance(size, list) or len(size) != 2:
        raise StreamError('"virtual" needs a known shape and two sizes')
    x, y = (whole_number(each, '"size"') for each in size)
    rest: Axes = [("rx", whole_number(_get(fold, "receivers"), '"receivers"')), ("pulse", None)]
    if shape == "ura":
        return [("vx", x), ("vy", y), *rest]
    return [("virtual", {"l": x + y - 1, "cross": x + y, "ula": x * y}[shape]), *rest]


def _signal_axes(header: Frame) -> Axes:
    radar = _required(header, "radar")
    waveforms, receivers = (len(_matrix(radar, key, None, 2)) for key in ("tx", "rx"))
    if radar.get("weights") is not None:
        waveforms = _matrix(radar, "weights", waveforms, None).shape[1]
    if header["content"] == "folded":
        return _folded_axes(_required(header, "fold"))
    channels: Axes = [("waveform", waveforms), ("rx", receivers), ("pulse", None)]
    if header["content"] != "samples":
        return channels
    if _number(radar.get("chirp_slope") or 0, "chirp_slope") <= 0:
        return [*channels[1:], ("sample", None)]
    return [*channels, ("sample", whole_number(radar.get("samples") or 0, '"samples"') or None)]


class Layout:
    """What a header asks of its blocks. It keeps no part of the header, which users may edit."""

    def __init__(self, header: Frame) -> None:
        version = whole_number(header.get("tb"), '"tb"')
        if not FORMAT_VERSION <= version <= NEWEST_FORMAT:
            raise StreamError(f"format version {version} is not known: upgrade tensorbeam")
        self._content = content = header.get("content")
        if not isinstance(content, str) or content not in _CONTENTS:
            raise StreamError(f'"content" must be one of {", ".join(_CONTENTS)}')
        if not isinstance(header.get("history", []), list):
            raise StreamError('"history" must be a list')
        columns = _names(header, "columns")
        self._cell_columns = len(_names(header, "cell_columns"))
        self._axes: Axes = []  # none if each block has its grid
        if content == "radar" or content in _SIGNALS or header.keys() & {"radar", "design", "fold"}:
            signal = _signal_axes(header)
            self._axes = signal if content in _SIGNALS else []
        if content in ROWS:
            self._axes = [("row", None), ("column", len(_required(header, "columns")))]
        if content == "doa" and not set(_DOA_COLUMNS) <= set(columns):
            raise StreamError(f"estimates need the columns {', '.join(_DOA_COLUMNS)}")
        if content == "lut":
            self._axes = [*_grid_axes(header), ("component", 2)]
        if content == "spectrum" and "grid" in header:
            self._axes = _grid_axes(header)

    def _check_data(self, data: Tensor, wanted: Axes) -> int:
        """Returns the number of entries in the batch."""
        names = data.axes or ()
        batched = self._content in _BATCHED and data.ndim > 2 and names[0] in ("range", "cell")
        if batched:
            wanted = [(names[0], None), *wanted]
        signal = self._content in _SIGNALS
        fits = names == tuple(name for name, _ in wanted) and signal == (data.dtype.kind == "c")
        if not fits or any(size not in (None, has) for (_, size), has in zip(wanted, data.shape)):
            sizes = ", ".join(f"{name} {'any' if size is None else size}" for name, size in wanted)
            raise StreamError(
                f"its data are {data.dtype.str} of shape {data.shape} as {names}, but the header "
                f"calls for {'complex' if signal else 'real'} [{sizes}]"
            )
        for name, size in zip(names, data.shape):
            if signal and name in _LONGEST and not 0 < size <= _LONGEST[name]:
                raise StreamError(f"it has {size} {name}s, but must have 1 to {_LONGEST[name]}")
        return len(data) if batched else 1

    def check(self, block: Frame) -> None:
        """Raises StreamError if the block does not fit. Its index becomes an int."""
        if self._content == "radar":
            raise StreamError('a stream whose content is "radar" has no blocks')
        block["index"] = whole_number(block.get("index"), '"index"')
        data = as_tensor(block.get("data"))
        if "error" in block:
            if not isinstance(block["error"], str) or data.size > 0:
                raise StreamError('"error" must be text, and goes with empty data')
            return
        entries = self._check_data(data, self._axes or _grid_axes(block))
        if self._cell_columns:
            _matrix(block, "cells", entries, self._cell_columns)
