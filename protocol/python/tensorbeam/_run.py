"""Running the tools."""

from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
import warnings
from typing import Optional, Sequence, Union

from ._files import Place

_TOOL = re.compile(r"(?:^|[|;&(\n])\s*(tb-[a-z]+)(?=$|[\s|;&)<>])")
_WARNING = re.compile(r"tb-[a-z]+: warning: ")
# What the later stages say once an earlier one has failed.
_AFTERMATH = re.compile(r"an earlier stage failed")


class ToolError(RuntimeError):
    """A tool has failed, or is missing. The text is its own message; `status` its exit status."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class ToolWarning(UserWarning):
    """Something that a tool has said on standard error, without failing."""


def require(tool: str) -> None:
    if shutil.which(tool) is None:
        raise ToolError(
            f"{tool} is not on PATH. This package only calls the tools, which are built from "
            "tensorbeam's source: run \"make deps all\" there, and then \"sudo make install\" or "
            "put its build/bin on PATH",
            127,
        )


def stream_bytes(stream: Union[bytes, Place]) -> bytes:
    if isinstance(stream, (str, os.PathLike)):
        with open(stream, "rb") as file:
            return file.read()
    if stream is None or isinstance(stream, (bytes, bytearray, memoryview)):
        return bytes(stream or b"")
    return stream.read()


def execute(command: Sequence[str], stream: Optional[bytes], stacklevel: int) -> bytes:
    """The command's output. `stacklevel` counts from this function's caller, for the warnings."""
    done = subprocess.run(command, input=stream or b"", capture_output=True)
    lines = [line for line in done.stderr.decode(errors="replace").splitlines() if line.strip()]
    failed = done.returncode not in (0, 128 + signal.SIGPIPE)  # as when head has seen enough
    causes = [line for line in lines if failed and not _WARNING.match(line)]
    for line in lines:
        if line not in causes:
            warnings.warn(line, ToolWarning, stacklevel=stacklevel + 1)
    if failed:
        first = [line for line in causes if not _AFTERMATH.search(line)] or causes
        raise ToolError("\n".join(first) or f"exit status {done.returncode}", done.returncode)
    return done.stdout


def run(pipeline: str, stream: Union[bytes, Place] = None) -> bytes:
    """Run a shell pipeline of the tools, and return what it writes.

    `stream` is its input: bytes, a path or a binary file. Raises ToolError with the message of the
    tool that failed; anything else that the tools say becomes a ToolWarning.

        radar = tensorbeam.run("tb-radar --grid 4x4")
        found = tensorbeam.run("tb-synth --target 30,45 | tb-mfilter | tb-ml", radar)
    """
    try:
        return execute(["bash", "-o", "pipefail", "-c", pipeline], stream_bytes(stream), 2)
    except ToolError as error:
        for tool in _TOOL.findall(pipeline):
            if f"{tool}: command not found" in str(error) or error.status == 127:
                require(tool)
        raise
