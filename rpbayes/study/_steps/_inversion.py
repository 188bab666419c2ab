"""[inversion]: the best-fitting impedance of every trace."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from rpbayes import plot, report
from rpbayes._core import Settings, remarks
from rpbayes.seismic import (
    LEFT_OUT,
    Background,
    impedance_scores,
    invert,
    sampled_column,
    samples_in,
    score_inversion,
    scores_of,
    usable,
)

from .._inverting import BEST_FIT, Range, inversion_inputs, window_of
from .._products import BestFit, Survey, Ties
from .._step import Outcome, Run, Step, register


class Inversion(Settings):
    window: Range | None = None
    prewhitening: float | None = Field(None, ge=1e-5, le=100)
    log_cutoff: float = Field(60.0, gt=0)


def check(settings: Inversion, survey: Survey, tied: Ties) -> None:
    window = settings.window or window_of(survey.horizons)
    samples_in(survey.seismic, usable(tied.ties), window)


def run(
    settings: Inversion, low_frequencies: Background | None, survey: Survey, tied: Ties, job: Run
) -> tuple[Outcome, BestFit]:
    inputs = inversion_inputs(survey, tied, low_frequencies)
    seismic, ties, _, background = inputs
    horizons = survey.horizons
    blind = tied.blind
    window = settings.window or window_of(horizons)
    running: dict[str, Any] = {"out": job.folder / BEST_FIT, "scheduler": job.scheduler}
    result = invert(*inputs, window=window, prewhitening=settings.prewhitening, **running)
    scores = score_inversion(
        result, seismic, ties, background, blind_ties=blind, log_cutoff=settings.log_cutoff
    )
    times = result["time"].values
    summary = {"file": BEST_FIT, "window": times[[0, -1]], "wells": impedance_scores(scores)}
    if case := scores.attrs["headline"]:
        tested = {"blind": bool(scores["blind"].any()), "left_out": case == LEFT_OUT}
        summary["pooled"] = scores_of(scores, case)["impedance"] | tested
    well = sampled_column(next(x for x in (*blind, *ties) if x.attrs["usable"]), seismic, times)
    cut = plot.Cut(seismic, well, horizons)
    account = report.inversion(result, scores, cut, settings.prewhitening, settings.log_cutoff)
    warnings = [*remarks(result, "warning"), *remarks(scores, "warning")]
    return Outcome(summary, *account, warnings=warnings), BestFit(BEST_FIT)


register(Step("inversion", run, check))
