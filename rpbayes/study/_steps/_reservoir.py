"""[reservoir]: properties, facies and geobodies from every realisation of the inversion."""

from __future__ import annotations

import json
from typing import Any

import xarray as xr

from rpbayes.errors import InputError
from rpbayes.report import Block, Folded, Section, shown
from rpbayes.report import reservoir as figures
from rpbayes.report import reservoir_tables as tables
from rpbayes.reservoir import (
    Request,
    VolumesPlan,
    check_area,
    check_request,
    reasons,
    run_volumes,
    title,
)
from rpbayes.seismic import open_volumes, positions, usable, workers_at

from .._step import Context, Outcome, Step, register
from ._stochastic_inversion import STORE as INVERSION

STORE = "reservoir.zarr"


def _calibrated(settings: Request) -> bool:
    return any(each.relation == "calibration" for each in (settings.properties or {}).values())


def check(context: Context, settings: Request) -> None:
    if _calibrated(settings) and context.study.calibrate is None:
        cause = 'relation = "calibration" builds on [calibrate]'
        raise InputError(cause, remedy="Add a [calibrate] table")
    blind = [tie for tie in context.shared["blind_ties"] if tie.attrs["usable"]]
    check_request(settings, usable(context.shared["ties"]), blind)
    if settings.geobodies:
        check_area(context.shared["seismic"])


def run(context: Context, settings: Request) -> Outcome:
    inversion, options = (
        open_volumes(context.folder / INVERSION),
        context.study.stochastic_inversion,
    )
    with workers_at(context.scheduler, options.workers) as workers:
        plan, volumes = run_volumes(
            *(inversion, context.shared["ties"], context.shared["blind_ties"], settings),
            context.best if _calibrated(settings) else None,
            *(context.folder / STORE, context.workspace / "inversion", workers, options.chunk),
        )
    outcome = Outcome({"file": None, "withheld": plan.withheld}, warnings=plan.warnings)
    blocks: list[Block] = []
    if plan.learned or plan.classes:
        intervals = [str(name) for name in inversion["interval_name"].values[1:-1]]
        blocks += [tables.relation_table(plan), figures.relations(plan, intervals)]
    if volumes is not None:
        names = [name for name in plan.learned if name not in plan.withheld]
        outcome.summary |= _summary(volumes)
        outcome.answer += tables.answers(volumes, plan, names)
        blocks += _results(volumes, plan, names)
    outcome.answer += reasons(plan)
    outcome.sections.append(Section("Reservoir", [*reasons(plan), *blocks], 8))
    return outcome


def _results(volumes: xr.Dataset, plan: VolumesPlan, names: list[str]) -> list[Block]:
    middle = plan.wells.traces[:, plan.wells.interval.size // 2]
    places = dict(zip(plan.wells.names, map(tuple, positions(volumes)[middle]), strict=True))
    blocks: list[Block] = [*tables.blind_tables(volumes), figures.sections(volumes, plan, names)]
    for name in names:
        factor, label = shown(name)
        own: list[Block] = [figures.maps(volumes, f"{name}_average", label, factor, places)]
        if (wanted := plan.wanted[name]).passing:
            own.append(f"The net thickness is that of the cells with {wanted.rule(name)}.")
            own.append(figures.maps(volumes, f"{name}_net", "Net thickness (m)", 1, places))
        if f"blind_{name}" in volumes:
            own.append(figures.blind_tracks(volumes, name))
        blocks += own if name == names[0] else [Folded(f"Maps of {title(name)}", own)]
    if plan.geobodies:
        velocity = plan.body_velocity()
        blocks += [
            tables.body_table(volumes, velocity),
            figures.geobodies(volumes, velocity, places),
        ]
    return blocks


def _summary(volumes: xr.Dataset) -> dict[str, Any]:
    def nested(array: xr.DataArray) -> Any:
        if not array.dims:
            return float(array)
        return {str(x): nested(array[k]) for k, x in enumerate(array[array.dims[0]].values)}

    scores: tuple[str, ...] = (
        "rms",
        "correlation",
        "coverage",
        "accuracy",
        "confidence",
        "log_loss",
    )
    scores += ("recall", "body_share")
    return (
        {"file": STORE}
        | {key: json.loads(volumes.attrs[key]) for key in ("relations", "cutoffs")}
        | {x: nested(volumes[x].load()) for x in ("body_volume", "well_volume") if x in volumes}
        | {
            "blind": {
                x: nested(volumes[key].load()) for x in scores if (key := f"blind_{x}") in volumes
            }
        }
    )


register(Step("reservoir", Request, run, 85, check, needs=("stochastic_inversion",)))
