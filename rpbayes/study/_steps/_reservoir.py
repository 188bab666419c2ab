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

from .._inverting import POSTERIOR
from .._step import Context, Outcome, Step, register

STORE = "reservoir.zarr"
_SCORES = (
    *("rms", "correlation", "coverage", "coverage_percent"),
    *("accuracy", "confidence", "log_loss", "recall", "body_share"),
)


def _calibrated(settings: Request) -> bool:
    return any(each.relation == "calibration" for each in (settings.properties or {}).values())


def check(context: Context, settings: Request) -> None:
    if _calibrated(settings) and context.study.calibrate is None:
        cause = 'relation = "calibration" builds on [calibrate]'
        raise InputError(cause, remedy="Add a [calibrate] table")
    blind = [tie for tie in context.shared["blind_ties"] if tie.attrs["usable"]]
    check_request(settings, usable(context.shared["ties"]), blind, context.shared["seismic"])


def run(context: Context, settings: Request) -> Outcome:
    ties, blind = context.shared["ties"], context.shared["blind_ties"]
    calibration = context.best if _calibrated(settings) else None
    setup, recipe = restored(context.folder / POSTERIOR)
    # The report shows the relations even if they are too poor for any volume.
    plan = plan_volumes(setup, ties, blind, settings, calibration, recipe["seed"])
    outcome = Outcome({"file": None, "withheld": plan.withheld}, warnings=plan.warnings)
    reasons = [str(each) for each in plan.reasons]
    blocks = [*reasons, *report.relation_blocks(plan, setup.grid.names[1:-1])]
    if not plan.is_empty:
        volumes = reservoir_volumes(
            context.folder / POSTERIOR,
            ties,
            out=context.folder / STORE,
            calibration=calibration,
            blind_ties=blind,
            scheduler=context.scheduler,
            work=context.workspace,
            **context.study.stochastic_inversion.model_dump(include={"chunk", "workers"}),
            **settings.model_dump(),
        )
        outcome.summary |= _summary(volumes)
        outcome.warnings = [x for x in remarks(volumes, "warning") if x.kind != "withheld"]
        outcome.answer += report.reservoir_answers(volumes, plan)
        blocks += report.volume_blocks(volumes, plan)
    outcome.answer += reasons
    outcome.sections.append(report.Section("Reservoir", blocks, 8))
    return outcome


def _summary(volumes: xr.Dataset) -> dict[str, Any]:
    def nested(array: xr.DataArray) -> Any:
        if not array.dims:
            return float(array)
        return {str(x): nested(array[k]) for k, x in enumerate(array[array.dims[0]].values)}

    blind = {x: nested(volumes[key].load()) for x in _SCORES if (key := f"blind_{x}") in volumes}
    return (
        {"file": STORE, "blind": blind}
        | {key: json.loads(volumes.attrs[key]) for key in ("relations", "cutoffs")}
        | {x: nested(volumes[x].load()) for x in ("body_volume", "well_volume") if x in volumes}
    )


register(Step("reservoir", Request, run, 85, check, needs=("stochastic_inversion",)))
