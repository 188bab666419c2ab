"""[inversion]: the best-fitting impedance of every trace."""

from __future__ import annotations

from pydantic import Field

from rpbayes import report
from rpbayes._core import Settings, remarks
from rpbayes.seismic import (
    impedance_scores,
    invert,
    sampled_column,
    samples_in,
    score_inversion,
    scores_of,
    usable,
)

from .._inverting import BEST_FIT, Range, inputs_of, window_of
from .._step import Context, Outcome, Step, register


class Inversion(Settings):
    window: Range | None = None
    prewhitening: float | None = Field(None, ge=1e-5, le=100)
    log_cutoff: float = Field(60.0, gt=0)


def check(context: Context, settings: Inversion) -> None:
    window = settings.window or window_of(context.shared["horizons"])
    samples_in(context.shared["seismic"], usable(context.shared["ties"]), window)


def run(context: Context, settings: Inversion) -> Outcome:
    seismic, ties, wavelet, background = inputs_of(context)
    horizons, blind = context.shared["horizons"], context.shared["blind_ties"]
    result = invert(
        *(seismic, ties, wavelet, background),
        window=settings.window or window_of(horizons),
        prewhitening=settings.prewhitening,
        out=context.folder / BEST_FIT,
        scheduler=context.scheduler,
    )
    scores = score_inversion(
        result, seismic, ties, blind_ties=blind, log_cutoff=settings.log_cutoff
    )
    times = result["time"].values
    outcome = Outcome(
        {"file": BEST_FIT, "window": times[[0, -1]], "wells": impedance_scores(scores)},
        warnings=[*remarks(result, "warning"), *remarks(scores, "warning")],
    )
    if case := scores.attrs["headline"]:
        pooled = scores_of(scores, case)["impedance"] | {"blind": bool(scores["blind"].any())}
        outcome.summary["pooled"] = pooled
        outcome.answer.append(report.inversion_answer(pooled))
    well = sampled_column(next(x for x in (*blind, *ties) if x.attrs["usable"]), seismic, times)
    options = settings.model_dump(include={"prewhitening", "log_cutoff"})
    outcome.sections = [
        report.inversion_section(result, scores, seismic, horizons, well, **options)
    ]
    return outcome


register(Step("inversion", Inversion, run, 77, check, needs=("tie",)))
