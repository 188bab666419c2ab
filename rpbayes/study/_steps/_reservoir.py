"""[reservoir]: properties, facies and geobodies from every realisation of the inversion."""

from __future__ import annotations

import json
from typing import Any

import xarray as xr

from rpbayes import report
from rpbayes._core import remarks
from rpbayes.errors import InputError
from rpbayes.reservoir import Request, check_request, plan_volumes, reservoir_volumes
from rpbayes.seismic import restored, usable

from .._products import Calibrated, Posterior, Survey, Ties
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate
from ._stochastic_inversion import StochasticInversion

STORE = "reservoir.zarr"
_TABLES = ("body_volume", "well_volume", "volume", "volume_uncertainty", "facies_proportion")
_PROPERTY_SCORES = ("rms", "correlation", "coverage_percent")
_SCORES = (*_PROPERTY_SCORES, "accuracy", "confidence", "log_loss", "recall", "body_share")


def _calibrated(settings: Request) -> bool:
    added = settings.facies.added.values() if settings.facies else ()
    relations = [each.relation for each in (settings.properties or {}).values()]
    return "calibration" in relations or any(each.fluid for each in added)


def check(settings: Request, calibrate_table: Calibrate | None, survey: Survey, tied: Ties) -> None:
    if _calibrated(settings) and calibrate_table is None:
        cause = (
            'relation = "calibration" builds on [calibrate], as does the fluid of an added facies'
        )
        raise InputError(cause, remedy="Add a [calibrate] table")
    check_request(settings, usable(tied.ties), tied.blind, survey.seismic)


def run(
    settings: Request,
    calibrated: Calibrated | None,
    inversion_table: StochasticInversion,
    posterior: Posterior,
    tied: Ties,
    job: Run,
) -> Outcome:
    calibration = calibrated.best if calibrated and _calibrated(settings) else None
    setup, recipe = restored(job.folder / posterior.store)
    plan = plan_volumes(setup, tied.ties, tied.blind, settings, calibration, recipe["seed"])
    outcome = Outcome({"file": None, "withheld": plan.withheld}, warnings=plan.warnings)
    volumes = None
    if not plan.is_empty:
        volumes = reservoir_volumes(
            job.folder / posterior.store,
            tied.ties,
            out=job.folder / STORE,
            calibration=calibration,
            blind_ties=tied.blind,
            scheduler=job.scheduler,
            work=job.workspace,
            **inversion_table.model_dump(include={"chunk", "workers"}),
            **settings.model_dump(),
        )
        outcome.summary |= _summary(volumes)
        outcome.warnings = [x for x in remarks(volumes, "warning") if x.kind != "withheld"]
    outcome.add(report.reservoir(plan, volumes, setup.grid.names[1:-1]))
    return outcome


def _summary(volumes: xr.Dataset) -> dict[str, Any]:
    def nested(array: xr.DataArray) -> Any:
        if not array.dims:
            return float(array)
        return {str(x): nested(array[k]) for k, x in enumerate(array[array.dims[0]].values)}

    blind = {x: nested(volumes[f"blind_{x}"].load()) for x in _SCORES if f"blind_{x}" in volumes}
    summary = {"file": STORE, "blind": blind, "method": volumes.attrs["method"]}
    summary |= {key: json.loads(volumes.attrs[key]) for key in ("relations", "cutoffs")}
    return summary | {x: nested(volumes[x].load()) for x in _TABLES if x in volumes}


register(Step("reservoir", run, check))
