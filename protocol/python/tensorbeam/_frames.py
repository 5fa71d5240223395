"""Bytes to frames and back: MessagePack, its limits, and tensors. It knows nothing of radar."""

from __future__ import annotations

import contextlib
import math
import re
import warnings
from typing import Any, BinaryIO, Dict, Iterable, Iterator

import msgpack  # type: ignore[import]
import numpy as np

from ._tensor import Tensor, presumed_axes

Frame = Dict[str, Any]

# As in lib/base/limits.h.
_FRAME_BYTES = 1 << 30
_FRAME_VALUES = 1 << 20
_NESTING = 24
_AXES = 8
AXIS_LENGTH = 1 << 30

_READ_SIZE = 1 << 20
_LARGEST_EXACT_FLOAT = 2.0**53
_DTYPE = re.compile(r"[<>|=]([iu][1248]|f[248]|c8|c16)")
_TENSOR_KEYS = ("dtype", "shape", "axes", "data")
# Keys whose mere presence says something, and that are left out if they are nil.
_ASKED = ("error", "history", "radar", "design", "fold", "grid", "columns", "cell_columns")
# Text that is not UTF-8 is passed on as it came, as the tools do.
_FOREIGN_TEXT = "surrogateescape"


class StreamError(ValueError):
    """A stream that is malformed or cut short."""


def whole_number(value: Any, name: str, most: float = math.inf) -> int:
    """A count, which may be written as a float, but not as true or false."""
    if type(value) is float and value.is_integer() and value <= _LARGEST_EXACT_FLOAT:
        value = int(value)
    if type(value) is not int or not 0 <= value <= most:
        limit = f" up to {most}" if most < math.inf else ""
        raise StreamError(f"{name} must be a whole number{limit}, not {value!r:.20}")
    return value


def as_tensor(value: Any) -> Tensor:
    """The tensor that a value is or encodes; else StreamError says why it is none."""
    if isinstance(value, Tensor):
        return value
    if not isinstance(value, dict) or not isinstance(value.get("data"), bytes):
        raise StreamError("a tensor must be a map of dtype, shape, axes and binary data")
    dtype, shape, axes = value.get("dtype"), value.get("shape"), value.get("axes")
    data = value["data"]
    if not isinstance(dtype, str) or not _DTYPE.fullmatch(dtype):
        raise StreamError('a tensor\'s dtype must be a NumPy number type such as "<c8"')
    if not (isinstance(shape, list) and isinstance(axes, list) and len(shape) == len(axes) <= _AXES):
        raise StreamError(f"a tensor's shape and axes must be lists of one length, up to {_AXES}")
    if not all(isinstance(name, str) for name in axes):
        raise StreamError("a tensor's axes must be names")
    sizes = [whole_number(size, "a tensor's size", AXIS_LENGTH) for size in shape]
    try:
        return Tensor(np.frombuffer(bytearray(data), dtype).reshape(sizes), axes)
    except ValueError as error:
        raise StreamError(f"a tensor of {sizes} {dtype} cannot have {len(data)} bytes") from error


def _decode(value: Any, depth: int = 0) -> Any:
    if not isinstance(value, (list, dict)):
        return value
    if value and depth == _NESTING:
        raise StreamError(f"a frame is nested deeper than the limit of {_NESTING}")
    if isinstance(value, list):
        return [_decode(item, depth + 1) for item in value]
    fields = {key: _decode(item, depth + 1) for key, item in value.items()}
    if depth == 0:
        return {key: item for key, item in fields.items() if item is not None or key not in _ASKED}
    if all(key in fields for key in _TENSOR_KEYS):
        # Under a key that nobody knows, any map is legal. The known keys are checked later.
        with contextlib.suppress(StreamError):
            return as_tensor(fields)
    return fields


class _Builder:
    """Makes the lists and maps of one frame, and counts their values against the limit."""

    values = 0

    def _count(self, more: int) -> None:
        self.values += more
        if self.values > _FRAME_VALUES:
            raise StreamError(f"a frame has more values than the limit of {_FRAME_VALUES}")

    def make_list(self, items: list[Any]) -> list[Any]:
        self._count(len(items))
        return items

    def make_map(self, pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
        entries = list(pairs)
        self._count(2 * len(entries))
        # The tools overlook a key that is a list or a map, and a dict cannot hold one.
        return {key: value for key, value in entries if not isinstance(key, (list, dict))}


def _extension(code: int, data: bytes) -> Any:
    """ExtType's own constructor refuses the codes that MessagePack has reserved."""
    return msgpack.ExtType._make((code, data))


def unpack(file: BinaryIO) -> Iterator[Any]:
    """Yield each value in a file, with its tensors decoded."""
    builder = _Builder()
    unpacker = msgpack.Unpacker(
        max_buffer_size=_FRAME_BYTES + _READ_SIZE,
        max_array_len=_FRAME_VALUES,
        max_map_len=_FRAME_VALUES,
        strict_map_key=False,
        unicode_errors=_FOREIGN_TEXT,
        list_hook=builder.make_list,
        object_pairs_hook=builder.make_map,
        ext_hook=_extension,
    )
    # read1 gives what has arrived, so a live stream is not held up until a buffer fills.
    read_some = getattr(file, "read1", file.read)
    fed = used = 0

    def check_length(end: int) -> None:
        if end - used > _FRAME_BYTES:
            raise StreamError(f"a frame has more bytes than the limit of {_FRAME_BYTES}")

    try:
        while chunk := read_some(_READ_SIZE):
            unpacker.feed(chunk)
            fed += len(chunk)
            for value in unpacker:
                check_length(unpacker.tell())
                frame = _decode(value)
                used = unpacker.tell()
                builder.values = 0
                yield frame
            check_length(fed)
    except (TypeError, ValueError, msgpack.UnpackException) as error:
        reason = str(error) or type(error).__name__
        raise StreamError(f"malformed stream after byte {used}: {reason}") from error
    if used != fed:
        raise StreamError(f"the stream is cut at byte {fed}, inside a frame")


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if not isinstance(value, np.ndarray) or not _DTYPE.fullmatch(value.dtype.str):
        raise TypeError(f"a stream cannot hold {type(value).__name__} {value!r:.60}")
    axes = getattr(value, "axes", None)
    if axes is None and isinstance(value, Tensor) and (axes := presumed_axes(value)):
        warnings.warn(
            f"an array's axes are presumed to be still {axes}: confirm with Tensor(array, axes)"
        )
    if axes is None:
        raise TypeError("an array needs names for its axes: wrap it in Tensor(array, axes)")
    return {"dtype": value.dtype.str, "shape": value.shape, "axes": axes, "data": value.tobytes()}


def pack(frame: Frame) -> bytes:
    packed: bytes = msgpack.packb(frame, default=_encode, unicode_errors=_FOREIGN_TEXT)
    return packed
