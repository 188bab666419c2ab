"""Logs that a step writes into the result folder."""

from __future__ import annotations

from pathlib import Path

import xarray as xr

from rpbayes._core import PERCENTILE_NAMES, remarks
from rpbayes.calibration import CURVES
from rpbayes.io import write_logs

from ._folder import file_name


def log_file(logs: xr.Dataset, folder: str, index: int, suffix: str = ".las") -> str:
    """Numbered, since two wells may have the same name."""
    return f"{folder}/{index}_{file_name(str(logs.attrs.get('name', 'well')))}{suffix}"


def save_logs(result: Path, logs: xr.Dataset, folder: str, index: int) -> str:
    """Writes them as LAS, and gives the file's place in the result."""
    file = log_file(logs, folder, index)
    write_logs(logs, result / file)
    return file


def write_remarked(logs: xr.Dataset, path: Path, *opening: str, depth_unit: str = "m") -> None:
    """The file's header gets the `opening` lines, the notes and the warnings."""
    notes = "\n".join([*opening, *map(str, remarks(logs))])
    write_logs(logs.assign_attrs(notes=notes), path, depth_unit=depth_unit)


def write_prediction(prediction: xr.Dataset, path: Path, depth_unit: str = "m") -> None:
    """A CSV file holds just the percentiles. A LAS file also has the flag, notes and warnings."""
    if path.suffix.lower() == ".csv":
        blank = prediction["extrapolated"] * float("nan")
        names = [f"{curve}_{each}" for curve in CURVES for each in PERCENTILE_NAMES]
        curves = {name: prediction.get(name, blank) for name in names}
        prediction = xr.Dataset(curves, attrs=prediction.attrs)
    write_remarked(prediction, path, depth_unit=depth_unit)
