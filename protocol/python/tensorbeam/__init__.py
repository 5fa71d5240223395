"""Find directions with the tensorbeam tools, and read and write their streams.

    rows = tensorbeam.estimate(y, "rx,pulse", rx=positions)

`estimate` and `run` need the tools on PATH; the rest needs only NumPy and msgpack. Frames are
dicts, and every tensor in them is a Tensor: a NumPy array with `axes`.

    for header, block in tensorbeam.blocks():
        print(block["index"], block["data"].axes, block["data"].shape)
"""

from ._estimate import estimate
from ._files import Place
from ._filter import run_filter
from ._frames import Frame, StreamError
from ._reader import blocks, read, table
from ._run import ToolError, ToolWarning, run
from ._tensor import Tensor
from ._version import FORMAT_VERSION, __version__
from ._writer import Writer, write

__all__ = [
    "FORMAT_VERSION", "Frame", "Place", "StreamError", "Tensor", "ToolError", "ToolWarning",
    "Writer", "__version__", "blocks", "estimate", "read", "run", "run_filter", "table", "write",
]
