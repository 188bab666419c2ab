"""[stochastic_inversion]: the posterior of impedance in every cell of a stratigraphic grid."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field

from rpbayes import report
from rpbayes._core import logger, remarks, to_plain
from rpbayes.errors import InputError
from rpbayes.seismic import (
    BLIND,
    LEFT_OUT,
    NOT_HONOURED,
    WHITE_SHARE,
    Background,
    IntervalPrior,
    band_facts,
    column_of,
    invert_stochastic,
    open_volumes,
    reopened,
    save_assumptions,
    score_inversion,
    scores_of,
)

from .._inverting import (
    POSTERIOR,
    PriorKeys,
    Range,
    Scales,
    check_ties,
    inversion_inputs,
    variogram_of,
)
from .._paths import DataPath
from .._products import BestFit, Continuity, Posterior, Survey, Ties
from .._step import Outcome, Run, Step, register

ASSUMPTIONS = "assumptions.json"

Level = Annotated[float, Field(ge=0, lt=1)] | Literal["none"]
Share = Annotated[float, Field(gt=0, lt=1)]


class StochasticInversion(PriorKeys):
    window: Range | None = None
    thickness: float = Field(2.0, ge=0.1, le=50)
    margin: float | None = Field(None, gt=0)
    intervals: tuple[PriorKeys, ...] | None = Field(None, min_length=1)
    well_uncertainty: Level | dict[str, Level] = 0.05
    compare: tuple[Level, ...] = ()
    noise_share: Share | tuple[Share, ...] | None = None
    noise_spectrum: Literal["tie", "wavelet"] = "tie"
    white_share: float = Field(WHITE_SHARE, ge=0.001, le=1)
    noise_lateral: Scales | None = None
    wavelet_scale: Literal["tie", "energy"] = "tie"
    neighbours: bool = True
    assumptions: DataPath | None = None
    realisations: int = Field(100, ge=10, le=10_000)
    chunk: int | None = Field(None, ge=1)
    workers: int | None = Field(None, ge=1)


def _uncertainty(given: Any) -> Any:
    if isinstance(given, dict):
        return {name: level for name, level in given.items() if level != "none"}
    return None if given == "none" else given


def check(settings: StochasticInversion, survey: Survey, tied: Ties) -> None:
    check_ties(tied)
    horizons = survey.horizons
    count = 0 if horizons is None else horizons.sizes["horizon"]
    if count > 1 and settings.window is not None:
        cause = "The horizons bound the grid, so `window` has no use"
        raise InputError(cause, remedy="Remove it; `margin` adds room above and below")
    if count == 1 and settings.window is None:
        cause = "One horizon does not bound the grid"
        raise InputError(cause, remedy="Give `window` in ms from it, such as [-100, 200]")


def run(
    settings: StochasticInversion,
    continuity: Continuity | None,
    inverted: BestFit | None,
    low_frequencies: Background | None,
    survey: Survey,
    tied: Ties,
    job: Run,
) -> tuple[Outcome, Posterior]:
    logger.info("Building the stratigraphic grid and the prior")
    inputs = inversion_inputs(survey, tied, low_frequencies)
    seismic, ties, _, background = inputs
    prior = settings.over(IntervalPrior())
    translated = {"intervals", "well_uncertainty", "compare", "noise_lateral"}
    result = invert_stochastic(
        *inputs,
        out=job.folder / POSTERIOR,
        horizons=survey.horizons,
        prior=[each.over(prior) for each in settings.intervals] if settings.intervals else prior,
        well_uncertainty=_uncertainty(settings.well_uncertainty),
        noise_lateral=variogram_of(settings.noise_lateral),
        continuity=continuity.lateral if continuity else None,
        seed=job.seed,
        scheduler=job.scheduler,
        work=job.workspace,
        **settings.model_dump(exclude={*translated, *PriorKeys.model_fields}),
    )
    save_assumptions(result, job.folder / ASSUMPTIONS)
    logger.info("Checking the inversion against the wells")
    scored = (result, seismic, ties, background)
    compare = [_uncertainty(level) for level in settings.compare]
    scores = score_inversion(*scored, blind_ties=tied.blind, compare=compare, work=job.workspace)
    posterior = reopened(*scored, compare, job.workspace)
    problem = posterior.problem
    grid = problem.grid
    residual = result["seismic_residual"].median(("inline", "crossline")).values
    cases = {case: scores_of(scores, case) for case in scores["case"].values.tolist()}
    intervals = zip(grid.names, grid.counts, grid.thickness, problem.linear.priors, strict=True)
    outcome = Outcome(warnings=[*remarks(result, "warning"), *remarks(scores, "warning")])
    outcome.summary = {
        "file": POSTERIOR,
        "layers": grid.layers,
        "realisations": settings.realisations,
        "intervals": [
            {"name": name, "layers": count, "thickness_ms": step, "sd": prior.sd}
            | {key: to_plain(prior)[key] for key in ("vertical", "lateral")}
            | {"background_error": prior.slow, "bands": band_facts(prior, count, step)}
            for name, count, step, prior in intervals
        ],
        "noise": problem.linear.signal.noise,
        "energy_ratio": problem.energy,
        "median_residual_share": residual,
        "wavelet_scale_error": problem.linear.signal.scale_error,
        "wavelet_phase_error": problem.linear.signal.phase_error,
        "neighbours_share": problem.source.neighbours.share,
        "widening": problem.widening.factors[: problem.linear.parameters],
        "assumptions": ASSUMPTIONS,
        "unconditioned": cases.pop(NOT_HONOURED, None),
        "left_out": cases.pop(LEFT_OUT, None),
        "blind_wells": int(scores["blind"].sum()),
        "blind_wells_that_tie": int((scores["blind"] & scores["ties_well"]).sum()),
        "blind": {case.removeprefix(f"{BLIND}, "): x for case, x in cases.items()},
    }
    if case := scores.attrs["headline"]:
        wells = {well: scores_of(scores, case, well) for well in scores["well"].values.tolist()}
        outcome.summary["wells"] = {well: x for well, x in wells.items() if x}
    best_fit = open_volumes(job.folder / inverted.store) if inverted else None
    usable_first = sorted(tied.blind, key=lambda tie: not tie.attrs["usable"])
    columns = [column_of(tie, grid) for tie in usable_first]
    outcome.add(report.stochastic(result, posterior, scores, columns, survey.horizons, best_fit))
    return outcome, Posterior(POSTERIOR)


register(Step("stochastic_inversion", run, check))
