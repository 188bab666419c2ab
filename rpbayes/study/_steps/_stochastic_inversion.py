"""[stochastic_inversion]: the posterior of impedance in every cell of a stratigraphic grid."""

from __future__ import annotations

import logging
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from rpbayes.errors import InputError
from rpbayes.geostat import TOLERANCE
from rpbayes.report import Section
from rpbayes.report import stochastic as figures
from rpbayes.seismic import (
    SHARED,
    WHITE_SHARE,
    InversionProblem,
    column_of,
    define_inversion,
    open_volumes,
    run_stochastic,
    steps,
    workers_at,
)
from rpbayes.study import _stochastic_report as reporting

from .._inverting import (
    PriorSettings,
    Range,
    Scales,
    background_doubts,
    check_ties,
    default_prior,
    inputs_of,
    scored_ties,
    variogram_of,
)
from .._step import Context, Outcome, Step, register

logger = logging.getLogger("rpbayes")

STORE = "stochastic_inversion.zarr"
_ENERGY_LIMIT, _UNLOGGED_LIMIT = 1.5, 0.2

Level = Annotated[float, Field(ge=0, lt=1)] | Literal["none"]
Share = Annotated[float, Field(gt=0, lt=1)]


class StochasticInversion(PriorSettings):
    window: Range | None = None
    thickness: float = Field(2.0, ge=0.1, le=50)
    margin: float | None = Field(None, gt=0)
    intervals: tuple[PriorSettings, ...] | None = Field(None, min_length=1)
    well_uncertainty: Level | dict[str, Level] = 0.05
    compare: tuple[Level, ...] = ()
    noise_share: Share | tuple[Share, ...] | None = None
    noise_spectrum: Literal["tie", "wavelet"] = "tie"
    white_share: float = Field(WHITE_SHARE, ge=0.001, le=1)
    noise_lateral: Scales | None = None
    wavelet_scale: Literal["tie", "energy"] = "tie"
    realisations: int = Field(100, ge=10, le=10_000)
    chunk: int | None = Field(None, ge=1)
    workers: int | None = Field(None, ge=1)


def _uncertainty(given: Any) -> Any:
    if isinstance(given, dict):
        return {name: level for name, level in given.items() if level != "none"}
    return None if given == "none" else given


def _define(context: Context, settings: StochasticInversion) -> InversionProblem:
    prior = settings.resolved(default_prior(context))
    plain = {"window", "thickness", "margin", "noise_share", "noise_spectrum", "white_share"}
    return define_inversion(
        *inputs_of(context),
        horizons=context.shared["horizons"],
        prior=[each.resolved(prior) for each in settings.intervals]
        if settings.intervals
        else prior,
        well_uncertainty=_uncertainty(settings.well_uncertainty),
        noise_lateral=variogram_of(settings.noise_lateral),
        **settings.model_dump(include={*plain, "wavelet_scale"}),
    )


def check(context: Context, settings: StochasticInversion) -> None:
    check_ties(context, settings)
    horizons = context.shared["horizons"]
    count = 0 if horizons is None else horizons.sizes["horizon"]
    if count > 1 and settings.window is not None:
        cause = "The horizons bound the grid, so `window` has no use"
        raise InputError(cause, remedy="Remove it; `margin` adds room above and below")
    if count == 1 and settings.window is None:
        cause = "One horizon does not bound the grid"
        raise InputError(cause, remedy="Give `window` in ms from it, such as [-100, 200]")


def run(context: Context, settings: StochasticInversion) -> Outcome:
    logger.info("Building the stratigraphic grid and the prior")
    problem, path = _define(context, settings), context.folder / STORE
    with workers_at(context.scheduler, settings.workers) as workers:
        job, engine = run_stochastic(
            *(problem, path, context.workspace / "inversion", workers),
            *(settings.realisations, context.seed, settings.chunk),
        )
    logger.info("Checking the inversion against the wells")
    result, grid = open_volumes(path), problem.grid
    ties = scored_ties(context)
    blind = [column_of(tie, grid) for tie, unseen in ties if unseen]
    chosen = reporting.label(_uncertainty(settings.well_uncertainty))
    others = {reporting.label(x): x for x in map(_uncertainty, settings.compare)}
    engines = {
        label: engine if label == chosen else job.honouring(problem.well_data(others[label]))
        for label in dict.fromkeys([*others, chosen])
    }
    residual = result["seismic_residual"].median(("inline", "crossline")).values
    outcome = Outcome()
    outcome.summary = {
        "file": STORE,
        "layers": grid.layers,
        "realisations": settings.realisations,
        "intervals": [
            {"name": name, "layers": count, "thickness_ms": step, "sd": prior.sd}
            | {key: x for key, x in prior.to_dict().items() if key != "covariance"}
            for name, count, step, prior in zip(
                grid.names, grid.counts, grid.thickness, problem.linear.priors, strict=True
            )
        ],
        "noise": problem.linear.signal.noise,
        "energy_ratio": problem.energy,
        "median_residual_share": residual,
    }
    blocks = reporting.wells(problem, job, engines, chosen, blind, outcome)
    blocks += reporting.pictures(context, problem, job, engines, chosen, blind, result)
    blocks += [figures.prior_table(problem), figures.signal_table(problem, residual.tolist())]
    outcome.sections.append(Section("Stochastic inversion", blocks, 10))
    outcome.warnings += background_doubts(context, [settings, *(settings.intervals or ())])
    outcome.warnings += _doubts(problem, max(x.error for x in engine.embeddings))
    return outcome


def _doubts(problem: InversionProblem, embedding_error: float) -> list[str]:
    grid, found = problem.grid, []
    worst = problem.energy[np.argmax(np.abs(np.log(problem.energy)))]
    if not 1 / _ENERGY_LIMIT < worst < _ENERGY_LIMIT:
        found.append(
            f"The seismic is {worst:.2g} times as strong as the wavelet, prior and noise predict, "
            'so the wells may not be typical of the survey. Try wavelet_scale = "energy", or give '
            "`sd`."
        )
    traces = np.unique(np.linspace(0, np.prod(grid.shape) - 1, 200).astype(int))
    logged = problem.source.background._logged(traces, grid.edges(traces)[:, grid.target])
    if (share := 1 - logged.mean()) > _UNLOGGED_LIMIT:
        found.append(
            f"{share:.0%} of the grid lies above or below every log. There the background is only "
            "their last value, and the intervals do not allow for that."
        )
    found += [
        f"{column.name} has no density log in most of the grid, so its impedance rests on "
        f"Gardner's relation, and its level is trusted only to {SHARED:.0%}."
        for column in problem.columns
        if column.estimated_density[grid.target].mean() > 0.5
    ]
    spacing = np.hypot(*steps(problem.source.seismic).T).max()
    for prior, thickness in [*zip(problem.linear.priors, grid.thickness, strict=True)][1:-1]:
        for variogram, cell, unit in (
            (prior.vertical, thickness, "ms"),
            (prior.lateral, spacing, "m"),
        ):
            ranges = [each.range for each in variogram.structures] if variogram else []
            if ranges and max(ranges) < cell / 2:
                found.append(
                    f"A variogram's range of {max(ranges):g} {unit} is far less than one cell, "
                    f"{cell:.3g} {unit}, so neighbouring cells are unrelated. Ranges are in {unit}."
                )
    if embedding_error > 3 * TOLERANCE:
        found.append(
            f"A lateral range is so long that realisations miss its correlation by up to "
            f"{embedding_error:.2f}. Shorten it, or use an exponential model."
        )
    return found


register(Step("stochastic_inversion", StochasticInversion, run, 80, check, needs=("tie",)))
