"""A Python function as a stage of a pipeline."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
from typing import Callable, Optional

from ._frames import Frame, StreamError
from ._reader import read
from ._tensor import Tensor
from ._version import __version__
from ._writer import Writer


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

    An array without names that is put in block["data"] takes those of the one that it replaces.
    Blocks that arrive empty pass untouched. What the functions print goes to standard error. A
    malformed stream ends the program with status 1.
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
