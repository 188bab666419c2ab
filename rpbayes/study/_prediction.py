"""Predicting a well file from a result folder."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import xarray as xr

from rpbayes._core import read_toml
from rpbayes.calibration import hidden_curves, predict
from rpbayes.errors import InputError

from ._folder import load_result
from ._schema import Study
from ._staging import RECORD
from ._steps import write_prediction
from ._wells import Well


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
    entry = Well.parse({"path": str(well), **reading}, context={"data": Path.cwd()})
    read = entry.load()
    prepared = _prepared(read, result, ignore)
    prediction = predict(calibration, prepared, ignore=ignore, seed=seed)
    # What the reader assumed is for `inspect` to show. What was done to the logs since is not.
    assumed = read.attrs["notes"].splitlines()
    edits = [note for note in prepared.attrs["notes"].splitlines() if note not in assumed]
    for kind, lines in (
        ("notes", edits),
        ("warnings", prepared.attrs.get("warnings", "").splitlines()),
    ):
        prediction.attrs[kind] = "\n".join([*prediction.attrs[kind].splitlines(), *lines])
    write_prediction(prediction, out)
    return prediction


def _prepared(well: xr.Dataset, result: Path, ignore: str) -> xr.Dataset:
    """The well after the study's own conditioning and evaluation, without the hidden curves."""
    result = result if result.is_dir() else result.parent
    if not ((file := result / "study.toml").is_file() and (result / RECORD).is_file()):
        return well
    study = Study(read_toml(file), file, result)
    well = well.drop_vars(hidden_curves(ignore), errors="ignore")
    for step in study.steps:
        if step.prepare is not None:
            well = step.prepare(well, getattr(study, step.name), result)
    return well
