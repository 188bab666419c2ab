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

from .._products import (
    Calibrated,
    Posterior,
    Survey,
    Ties,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate
from ._stochastic_inversion import StochasticInversion

STORE = "reservoir.zarr"
_TABLES = ("body_volume", "well_volume", "volume", "volume_uncertainty", "facies_proportion")
_SCORES = (
    *("rms", "correlation", "coverage", "coverage_percent"),
    *("accuracy", "confidence", "log_loss", "recall", "body_share"),
)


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
    ties, blind = tied.ties, tied.blind
    calibration = calibrated.best if calibrated and _calibrated(settings) else None
    setup, recipe = restored(job.folder / posterior.store)
    # The report shows the relations even if they are too poor for any volume.
    plan = plan_volumes(setup, ties, blind, settings, calibration, recipe["seed"])
    outcome = Outcome({"file": None, "withheld": plan.withheld}, warnings=plan.warnings)
    reasons = [str(each) for each in plan.reasons]
    blocks = [*reasons, *report.relation_blocks(plan, setup.grid.names[1:-1])]
    if not plan.is_empty:
        volumes = reservoir_volumes(
            job.folder / posterior.store,
            ties,
            out=job.folder / STORE,
            calibration=calibration,
            blind_ties=blind,
            scheduler=job.scheduler,
            work=job.workspace,
            **inversion_table.model_dump(include={"chunk", "workers"}),
            **settings.model_dump(),
        )
        outcome.summary |= _summary(volumes)
        outcome.warnings = [x for x in remarks(volumes, "warning") if x.kind != "withheld"]
        outcome.answer += report.reservoir_answers(volumes, plan)
        outcome.findings = report.reservoir_findings(volumes, plan)
        blocks += report.volume_blocks(volumes, plan)
    outcome.answer += reasons
    outcome.findings += report.first_finding(report.Rank.MAP, reasons)
    outcome.sections.append(report.Section("Reservoir", blocks, 8))
    return outcome


def _summary(volumes: xr.Dataset) -> dict[str, Any]:
    def nested(array: xr.DataArray) -> Any:
        if not array.dims:
            return float(array)
        return {str(x): nested(array[k]) for k, x in enumerate(array[array.dims[0]].values)}

    blind = {x: nested(volumes[key].load()) for x in _SCORES if (key := f"blind_{x}") in volumes}
    return (
        {"file": STORE, "blind": blind, "method": volumes.attrs["method"]}
        | {key: json.loads(volumes.attrs[key]) for key in ("relations", "cutoffs")}
        | {x: nested(volumes[x].load()) for x in _TABLES if x in volumes}
    )


register(Step("reservoir", run, check))
