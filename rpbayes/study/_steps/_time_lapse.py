"""[time_lapse]: what injection or production would change in the seismic, and if it can be seen."""

from __future__ import annotations

from typing import Any

import xarray as xr

from rpbayes import plot
from rpbayes.errors import InputError
from rpbayes.report import time_lapse_report
from rpbayes.reservoir import (
    Observation,
    TimeLapseOptions,
    choose,
    infer_saturation,
    own_warnings,
    time_lapse,
)

from .._products import Calibrated, Ties, Wells
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate
from ._fluid_scenarios import InOneWell


class TimeLapse(TimeLapseOptions, InOneWell):
    name: str | None = None
    observed: Observation | None = None


def check(settings: TimeLapse, wells: Wells, calibrate_table: Calibrate) -> None:
    if not settings.bounded:
        raise InputError("No zone is given", remedy="Give `top` and `base`, or `zones`")
    for rock in calibrate_table.prior_rocks(wells):
        choose(rock, settings.well_among(wells), settings)


def run(
    settings: TimeLapse, wells: Wells, calibrated: Calibrated, tied: Ties | None, job: Run
) -> Outcome:
    options = {key: getattr(settings, key) for key in TimeLapseOptions.model_fields}
    options |= {"target": settings, "wavelet": settings.wavelet_of(tied), "seed": job.seed}
    forecast = time_lapse(calibrated.best, settings.well_among(wells), **options)
    forecast.attrs["zone"] = settings.name or forecast.attrs["zone"]
    summary = _bands(forecast) | {
        "well": forecast.attrs["name"],
        "interval": "P10, P50 and P90; P10 is the low value. Changes are fractions, time is in ms",
        "thickness": forecast.attrs["layer_thickness"],
        "amplitude_detection": forecast["amplitude_detection"].item(),
        "shift_detection": forecast["shift_detection"].item(),
    }
    outcome = Outcome(summary, datasets={"time_lapse": forecast}, warnings=own_warnings(forecast))
    inferred = None
    if settings.observed:
        inferred = infer_saturation(forecast, **settings.observed.model_dump())
        outcome.datasets["time_lapse_saturation"] = inferred
        mixings = inferred["mixing"].values.tolist()
        summary["observed"] = {x: _bands(inferred.sel(mixing=x)) for x in mixings}
        outcome.warnings += own_warnings(inferred)
    outcome.add(time_lapse_report(forecast, inferred))
    return outcome


def _bands(result: xr.Dataset) -> dict[str, Any]:
    names = [str(key)[:-4] for key, x in result.items() if str(key).endswith("_p50") and not x.ndim]
    return {name: [float(x) for x in plot.band(result, name)] for name in names}


register(Step("time_lapse", run, check))
