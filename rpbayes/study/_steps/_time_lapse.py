"""[time_lapse]: what injection or production would change in the seismic, and if it can be seen."""

from __future__ import annotations

from typing import Any

import xarray as xr

from rpbayes import plot
from rpbayes._core import remarks
from rpbayes.errors import InputError
from rpbayes.report import time_lapse as report
from rpbayes.reservoir import (
    Observation,
    Target,
    TimeLapseOptions,
    choose,
    infer_saturation,
    own_warnings,
    time_lapse,
)

from .._products import Calibrated, Ties, Wells
from .._step import Outcome, Run, Step, register
from .._wells import position
from ._calibrate import Calibrate


class TimeLapse(TimeLapseOptions, Target):
    well: str | None = None
    name: str | None = None
    observed: Observation | None = None


def _well(settings: TimeLapse, wells: Wells) -> xr.Dataset:
    return wells.all[0 if settings.well is None else position(wells.all, settings.well)]


def check(settings: TimeLapse, wells: Wells, calibrate_table: Calibrate) -> None:
    if settings.top is None and settings.base is None and not settings.zones:
        raise InputError("No zone is given", remedy="Give `top` and `base`, or `zones`")
    for recipe in calibrate_table.recipes().values():
        choose(recipe, _well(settings, wells), settings)


def run(
    settings: TimeLapse, wells: Wells, calibrated: Calibrated, tied: Ties | None, job: Run
) -> Outcome:
    options = {key: getattr(settings, key) for key in TimeLapseOptions.model_fields}
    own = tied.wavelet if tied and "frequency" not in settings.model_fields_set else None
    forecast = time_lapse(
        calibrated.best,
        _well(settings, wells),
        target=settings,
        wavelet=own,
        seed=job.seed,
        **options,
    )
    forecast.attrs["zone"] = settings.name or forecast.attrs["zone"]
    outcome = Outcome(datasets={"time_lapse": forecast}, warnings=own_warnings(forecast))
    outcome.findings = report.findings(forecast)
    outcome.summary = _bands(forecast) | {
        "well": forecast.attrs["name"],
        "interval": "P10, P50 and P90; P10 is the low value. Changes are fractions, time is in ms",
        "thickness": forecast.attrs["layer_thickness"],
        "amplitude_detection": forecast["amplitude_detection"].item(),
        "shift_detection": forecast["shift_detection"].item(),
    }
    found = None
    if settings.observed:
        found = infer_saturation(forecast, **settings.observed.model_dump())
        outcome.datasets["time_lapse_saturation"] = found
        outcome.summary["observed"] = {
            x: _bands(found.sel(mixing=x)) for x in found["mixing"].values.tolist()
        }
        outcome.findings.append(report.observed_finding(found))
        outcome.warnings += remarks(found, "warning")
    outcome.answer += [each.text for each in outcome.findings]
    outcome.sections.append(report.section(forecast, outcome.findings[0], found))
    return outcome


def _bands(found: xr.Dataset) -> dict[str, Any]:
    names = [str(key)[:-4] for key, x in found.items() if str(key).endswith("_p50") and not x.ndim]
    return {name: [float(x) for x in plot.band(found, name)] for name in names}


register(Step("time_lapse", run, check))
