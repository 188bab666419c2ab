"""Opening the calibration in a result folder, and predicting a well file with it."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from rpbayes._core import FilePath, quietly
from rpbayes.calibration import Calibration, Stack, load_calibration, predict, with_preparation
from rpbayes.errors import InputError, suggest

from ._folder import read_record, read_study
from ._logs import write_prediction
from ._staging import RECORD
from ._wells import WellLogs

# The steps that have a `prepare`. They are named here, since importing the steps takes a second.
PREPARING = frozenset({"condition", "toc", "petrophysics", "mineral_groups", "anisotropy"})


def load_result(
    path: FilePath, *, model: str | None = None, frame: Callable[..., Any] | None = None
) -> Calibration | Stack:
    """The calibration in a result folder, ready for `predict`.

    `predict` then conditions and evaluates a new well as the study did its own, just as the command
    does. What has been done to the well already is not done again.

    Parameters
    ----------
    path
        The folder that a study wrote, or the netCDF file of one calibration.
    model
        The one to take, if several were calibrated.
    frame
        The model's dry rock, if that was a Python function, which a file cannot hold.

    Returns
    -------
    Calibration or Stack
        The `Stack` of the models, if there are several and `model` names none.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> calibration.save("krief.nc")
    >>> rpbayes.load_result("krief.nc").recipe.name
    'krief'
    """
    path = Path(path)
    if os.path.isfile(path):
        folder = path.parent
        result = load_calibration(path, frame=frame)
    else:
        folder = path
        result = _calibrations(path, model, frame)
    if (folder / "study.toml").is_file() and (folder / RECORD).is_file():
        return with_preparation(result, partial(_prepared, folder=folder.absolute()))
    return result


def _calibrations(folder: Path, model: str | None, frame: Callable[..., Any] | None) -> Any:
    fault = partial(InputError, file=folder)
    record = read_record(folder)
    weights = record.get("weights", {})
    files = record.get("calibrations", {})
    if not (isinstance(weights, dict) and isinstance(files, dict) and set(weights) <= set(files)):
        raise fault(f"{RECORD} is damaged", remedy="Run the study again")
    if not weights:
        raise fault("No model was calibrated here", remedy="Add a [calibrate] step")
    if model is not None and model not in weights:
        raise fault(f"There is no model '{model}'", remedy=suggest(model, weights))

    def load(name: str) -> Calibration:
        file = Path(str(files[name])).name
        return load_calibration(folder / file, frame=frame)

    if model is not None or len(weights) == 1:
        return load(model or next(iter(weights)))
    if frame is not None:
        raise fault("`frame` is for one model, and there are several", remedy="Name it in `model`")
    return Stack({name: load(name) for name in weights}, weights)


def _prepared(well: xr.Dataset, folder: Path) -> xr.Dataset:
    """The well after the study's own conditioning and evaluation."""
    file = folder / "study.toml"
    content = read_study(file)
    if PREPARING.isdisjoint(content):
        return well
    from ._schema import Study

    study = Study(content, file, folder)
    for step in study.steps:
        if step.prepare is not None:
            well = step.prepare(well, getattr(study, step.name), folder)
    return well


@quietly()
def predict_file(
    result: Path,
    well: Path,
    out: Path,
    reading: dict[str, Any],
    ignore: str,
    model: str | None,
    seed: int,
    depth_unit: str = "m",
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
    entry = WellLogs.parse({"path": str(well), **reading}, context={"data": Path.cwd()})
    prediction = predict(calibration, entry.load(), ignore=ignore, seed=seed)
    write_prediction(prediction, out, depth_unit)
    return prediction
