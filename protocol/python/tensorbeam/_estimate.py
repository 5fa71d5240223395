"""From an array in memory to directions."""

from __future__ import annotations

import os
import tempfile
from typing import Any, Sequence, Union

import numpy as np
import numpy.typing as npt

from ._frames import Frame
from ._reader import read, table
from ._run import execute, require, stream_bytes

_ESPRIT = ("tev", "hosvd", "matrix")
_SCANS = ("music", "capon", "bartlett")
_SEPARATORS = {"grid": "x", "theta": ":", "phi": ":", "azimuth": ":", "elevation": ":"}
_WHOLE_COLUMNS = ("block", "target", "flags", "range_bin", "doppler_bin")


def _estimator(method: str) -> list[str]:
    if method == "ml":
        return ["tb-ml"]
    if method == "esprit" or method in _ESPRIT:
        return ["tb-fold", "!", "tb-esprit", "--method", "tev" if method == "esprit" else method]
    if method in _SCANS:
        return ["tb-scan", "--method", method]
    raise ValueError(f"method is {method!r}, not one of ml, esprit, {', '.join(_ESPRIT + _SCANS)}")


def _positions(folder: str, side: str, positions: Any) -> str:
    if isinstance(positions, (str, os.PathLike)):
        return os.fsdecode(positions)
    array = np.asarray(positions)
    if array.ndim == 1:
        array = np.stack([array, np.zeros_like(array)], axis=1)
    if array.ndim != 2 or array.shape[1] not in (2, 3) or array.dtype.kind not in "fiu":
        raise ValueError(
            f"{side} has shape {np.shape(positions)} and type {array.dtype}, but real x, y and "
            "perhaps z are needed, with a row for each element; or just x for a line"
        )
    path = os.path.join(folder, side + ".csv")
    heading = ",".join("xyz"[: array.shape[1]])
    np.savetxt(path, array, fmt="%.17g", delimiter=",", header=heading, comments="")
    return path


def _option(folder: str, name: str, value: Any) -> str:
    """As a word of a command line."""
    if name in ("tx", "rx"):
        value = _positions(folder, name, value)
    elif name == "waveforms" and not isinstance(value, (str, os.PathLike)):
        np.save(os.path.join(folder, "waveforms.npy"), value)
        value = os.path.join(folder, "waveforms.npy")
    elif isinstance(value, (list, tuple, range, np.ndarray)):
        value = _SEPARATORS.get(name, ",").join(map(str, np.ravel(value)))
    return f"--{name.replace('_', '-')}={value}"


def _radar(folder: str, options: dict[str, Any]) -> bytes:
    """The radar's stream: the option "radar", or what tb-radar makes of the others."""
    if "radar" not in options:
        return execute(["tb-radar", *(_option(folder, *each) for each in options.items())], None, 3)
    others = sorted(set(options) - {"radar"})
    if others:
        raise ValueError(f"radar describes all of it: leave out {', '.join(others)}")
    return stream_bytes(options["radar"])


def _stages(header: Frame, axes: set[str], method: str, choices: list[str]) -> list[str]:
    """From tb-import's blocks to estimates."""
    radar, stages = header.get("radar", {}), []
    if not radar.get("passive") and {"sample", "time"} & axes:
        stages += ["tb-mfilter", "!"]
    has_ranges, has_pulses = {"sample", "time", "range"} & axes, {"pulse", "chirp", "time"} & axes
    if radar.get("chirp_slope") and has_ranges and has_pulses:
        stages += ["tb-detect", "!"]
    stages += [*_estimator(method), *choices]
    if "tb-esprit" in stages and header.get("design"):
        stages += ["!", "tb-lut"]
    return stages


def _as_rows(columns: dict[str, npt.NDArray[np.float64]]) -> npt.NDArray[np.void]:
    length = np.maximum(np.hypot(columns["u"], columns["v"]), 1)
    x, y = columns["u"] / length, columns["v"] / length
    columns["azimuth_deg"] = np.degrees(np.arctan2(x, np.sqrt(np.maximum(1 - x * x - y * y, 0))))
    columns["elevation_deg"] = np.degrees(np.arcsin(y))
    rows = np.empty(len(x), [(name, int if name in _WHOLE_COLUMNS else float) for name in columns])
    for name, values in columns.items():
        rows[name] = values
    return rows


def estimate(
    y: npt.ArrayLike,
    axes: Union[str, Sequence[str]],
    rx: Any = None,
    tx: Any = None,
    method: str = "ml",
    targets: Union[int, str] = "auto",
    **radar_options: Any,
) -> npt.NDArray[np.void]:
    """Return the directions in `y` as a structured array, with a row for each target.

    Its fields are the estimator's columns, then the signed azimuth_deg and elevation_deg.

    axes: what the axes of y are, as for tb-import --axes: "rx,pulse", or a sequence of names.
    rx, tx: positions, [element, 2 or 3] or the x of a line, or their file. They are in wavelengths
        unless `units` and `frequency` say otherwise. Without tx the array is passive.
    method: ml; esprit, or its variants tev, hosvd and matrix; music, capon or bartlett.
    targets: how many there are in each block or cell, or "auto".
    radar_options: those of tb-radar, as in frequency=77e9, phase_sign="plus" or board="xwr1843".
        In their place, radar= is the stream of a designed or calibrated radar. gains= is a file
        for tb-import --gains, and theta= and phi=, or azimuth= and elevation=, each (from, to),
        narrow the search.

    A radar's raw samples go through tb-mfilter, and those of FMCW through tb-detect too. Raises
    ToolError with the tool's own message; its warnings, as of flagged rows, become ToolWarnings.
    """
    names = [name.strip() for name in (axes.split(",") if isinstance(axes, str) else axes)]
    named = {"rx": rx, "tx": tx, **radar_options}
    options = {name: value for name, value in named.items() if value is not None}
    require("tb-chain")
    with tempfile.TemporaryDirectory() as folder:

        def take(*wanted: str) -> list[str]:
            return [_option(folder, name, options.pop(name)) for name in wanted if name in options]

        path = os.path.join(folder, "y.npy")
        importer = ["tb-import", path, "--axes=" + ",".join(names), *take("gains")]
        choices = [f"--targets={targets}", *take("theta", "phi", "azimuth", "elevation")]
        radar = _radar(folder, options)
        stages = _stages(next(read(radar)), set(names), method, choices)
        np.save(path, np.asarray(y))
        return _as_rows(table(execute(["tb-chain", *importer, "!", *stages], radar, 2)))
