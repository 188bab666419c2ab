"""[background]: the low frequencies that the inversions start from."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from rpbayes import plot, report
from rpbayes._core import Settings
from rpbayes.seismic import (
    FEWEST_TO_LEAVE_OUT,
    Background,
    background_model,
    impedance_scores,
    sampled_column,
    samples_in,
    score_inversion,
    usable,
)

from .._inverting import Scales, check_ties, variogram_of, window_of
from .._products import Survey, Ties
from .._step import Outcome, Step, register


class BackgroundSettings(Settings):
    cutoff: float = Field(6.0, ge=0.5, le=60)
    method: Literal["kriging", "inverse_distance"] = "kriging"
    variogram: Scales | None = None


def run(settings: BackgroundSettings, survey: Survey, tied: Ties) -> tuple[Outcome, Background]:
    seismic = survey.seismic
    horizons = survey.horizons
    ties = usable(tied.ties)
    options = settings.model_dump(exclude={"variogram"})
    variogram = variogram_of(settings.variogram)
    model = background_model(seismic, ties, horizons=horizons, variogram=variogram, **options)
    summary = {"wells": list(model.wells), **options}
    errors = {}
    if len(ties) >= FEWEST_TO_LEAVE_OUT:
        errors = impedance_scores(score_inversion(model, seismic, ties))
        summary["rms_percent_left_out"] = {name: x["rms_percent"] for name, x in errors.items()}
    times = seismic["time"].values[samples_in(seismic, ties, window_of(horizons))]
    cut = plot.Cut(seismic, sampled_column(ties[0], seismic, times), horizons)
    account = report.background(model, settings.method, errors, cut)
    return Outcome(summary, *account, warnings=model.remarks), model


register(Step("background", run, check_ties))
