"""The numbers that tb-plot would draw, read from the script that it gives to a stand-in for gnuplot."""
import io
import os
import re

import numpy as np

from model import sh

PART = re.compile(rb"<< END\n(?P<curve>.*?)END\n|array=\((\d+),(\d+)\) dx=(\S+) dy=(\S+) origin=\((\S+),(\S+)\)[^\n]*\n", re.S)


def script_of(command):
    os.makedirs("stand-in", exist_ok=True)
    with open("stand-in/gnuplot", "w") as file:
        file.write("#!/bin/sh\ncat >script; echo '<svg/>'\n")
    os.chmod("stand-in/gnuplot", 0o755)
    sh(f"export PATH=$PWD/stand-in:$PATH; {command}")
    with open("script", "rb") as file:
        return file.read()


def drawn(command, picture="a.svg"):
    """Each curve and map in turn, as rows of x, y and the value."""
    script, parts, at = script_of(f"{command} {picture}"), [], 0
    while match := PART.search(script, at):
        at = match.end()
        if match["curve"] is not None:
            parts.append(np.loadtxt(io.BytesIO(match["curve"]), ndmin=2))
            continue
        width, height, dx, dy, x, y = map(float, match.groups()[1:])
        values = np.frombuffer(script, "<f4", int(width * height), at)
        grid = np.meshgrid(x + dx * np.arange(width), y + dy * np.arange(height))
        parts.append(np.c_[grid[0].ravel(), grid[1].ravel(), values])
        at += values.nbytes
    return parts


def limits():
    """Those of the last script: [panel, axis] gives (low, high)."""
    with open("script", "rb") as file:
        found = re.findall(rb"\n(?:low|high)_\d_\d = (\S+)", file.read())
    return np.array(found, float).reshape(2, 3, 2)
