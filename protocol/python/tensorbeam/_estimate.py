"""From an array in memory to directions."""

from __future__ import annotations

import os
import tempfile
from typing import Any, Optional, Sequence, Union

import numpy as np
import numpy.typing as npt

from ._reader import table
from ._run import execute, require

_ESPRIT = ("tev", "hosvd", "matrix")
_SCANS = ("music", "capon", "bartlett")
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
            f"{side} has shape {np.shape(positions)} and type {array.dtype}, but real x, y and perhaps z "
            "are needed, with a row for each element; or just x for a line"
        )
    path = os.path.join(folder, side + ".csv")
    np.savetxt(path, array, fmt="%.17g", delimiter=",", header="x,y,z"[: 2 * array.shape[1] - 1], comments="")
    return path


def _option(folder: str, name: str, value: Any) -> str:
    """As a word of tb-radar's command line."""
    if name in ("tx", "rx"):
        value = _positions(folder, name, value)
    elif name == "waveforms" and not isinstance(value, (str, os.PathLike)):
        np.save(os.path.join(folder, "waveforms.npy"), value)
        value = os.path.join(folder, "waveforms.npy")
    elif isinstance(value, (list, tuple, range, np.ndarray)):
        value = ("x" if name == "grid" else ",").join(map(str, np.ravel(value)))
    return f"--{name.replace('_', '-')}={value}"


def estimate(
    y: npt.ArrayLike,
    axes: Union[str, Sequence[str]],
    rx: Any = None,
    tx: Any = None,
    method: str = "ml",
    targets: Union[int, str] = "auto",
    **radar_options: Any,
) -> npt.NDArray[np.void]:
    """Return the directions in `y`: a structured array with the estimator's columns, a row a target.

    axes: what the axes of y are, as for tb-import --axes: "rx,pulse", or a sequence of names.
    rx, tx: positions, [element, 2 or 3] or the x of a line, or their file. They are in wavelengths
        unless `units` and `frequency` say otherwise. Without tx the array is passive.
    method: ml; esprit, or its variants tev, hosvd and matrix; music, capon or bartlett.
    targets: how many there are in each block or cell, or "auto".
    radar_options: those of tb-radar, as in frequency=77e9, phase_sign="plus" or board="xwr1843".

    A radar's raw samples go through tb-mfilter, and those of FMCW through tb-detect too. Raises
    ToolError with the tool's own message; its warnings, as of flagged rows, become ToolWarnings.
    """
    names = [name.strip() for name in (axes.split(",") if isinstance(axes, str) else axes)]
    options: dict[str, Optional[Any]] = {"rx": rx, "tx": tx, **radar_options}
    given = {name for name, value in options.items() if value is not None}
    stages = []
    if given & {"tx", "tx_patterns", "board", "grid"} and {"sample", "time"} & set(names):
        stages += ["tb-mfilter", "!"]
    if given & {"chirp_slope", "config"} and {"sample", "time", "range"} & set(names):
        stages += ["tb-detect", "!"] if {"pulse", "chirp", "time"} & set(names) else []
    stages += [*_estimator(method), f"--targets={targets}"]
    require("tb-chain")
    with tempfile.TemporaryDirectory() as folder:
        radar = [_option(folder, name, options[name]) for name in sorted(given)]
        path = os.path.join(folder, "y.npy")
        np.save(path, np.asarray(y))
        importer = ["tb-import", path, "--axes=" + ",".join(names)]
        output = execute(["tb-chain", "tb-radar", *radar, "!", *importer, "!", *stages], None, 2)
    columns = table(output)
    rows = np.empty(len(columns["block"]), [(name, int if name in _WHOLE_COLUMNS else float) for name in columns])
    for name, values in columns.items():
        rows[name] = values
    return rows
