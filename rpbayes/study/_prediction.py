"""Predicting a well file from a result folder."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import xarray as xr

from rpbayes.calibration import predict
from rpbayes.errors import InputError
from rpbayes.io import read_well, write_logs

from ._folder import load_result


def predict_file(
    result: Path,
    well: Path,
    out: Path,
    reading: dict[str, Any],
    ignore: str,
    model: str | None,
    seed: int,
) -> xr.Dataset:
    if out.suffix.lower() not in (".las", ".csv"):
        raise InputError(
            "Logs are written as LAS or CSV", file=out, remedy="End the name in .las or .csv"
        )
    if os.path.exists(out) and os.path.exists(well) and out.samefile(well):
        raise InputError("This would overwrite the well", file=out, remedy="Choose another --out")
    if seed < 0:
        raise InputError("The seed is negative", remedy="Give --seed a whole number from 0 up")
    calibration = load_result(result, model=model)
    prediction = predict(calibration, read_well(well, **reading), ignore=ignore, seed=seed)
    write_prediction(prediction, out)
    return prediction


def write_prediction(prediction: xr.Dataset, path: Path) -> None:
    """A CSV file holds just the percentiles. A LAS file also has the flag, notes and warnings."""
    remarks = "\n".join(filter(None, (prediction.attrs["notes"], prediction.attrs["warnings"])))
    if path.suffix.lower() == ".csv":
        prediction = prediction.drop_vars("extrapolated")
    write_logs(prediction.assign_attrs(notes=remarks), path)
