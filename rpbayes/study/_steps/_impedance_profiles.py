"""[impedance_profiles]: the posterior of impedance down a trace, by MCMC and in closed form."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from rpbayes import report
from rpbayes._core import PERCENTILE_NAMES, percentiles, remarks, rms, write_tree
from rpbayes._sampling import Diagnostics, Sampler
from rpbayes.errors import check_name
from rpbayes.seismic import (
    NOISE_SPREAD,
    SCALE_SPREAD,
    Background,
    IntervalPrior,
    infer_impedance,
    profile_curves,
    score_inversion,
    scores_of,
    usable,
)

from .._inverting import PriorKeys, Range, inversion_inputs
from .._products import Continuity, Survey, Ties
from .._step import Outcome, Run, Step, register

FILE = "impedance_profiles.nc"


class ImpedanceProfiles(PriorKeys):
    well: str | None = None
    inline: int | None = None
    crossline: int | None = None
    traces: int = Field(1, ge=1)
    window: Range | None = None
    scale_spread: float = Field(SCALE_SPREAD, gt=0, le=2)
    noise_spread: float = Field(NOISE_SPREAD, gt=0, le=2)
    sampler: Sampler = Sampler()

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        half_given = (self.inline is None) != (self.crossline is None)
        if half_given or (self.well and self.inline is not None):
            raise ValueError("Give either `well`, or both `inline` and `crossline`")
        return self


def _place(settings: ImpedanceProfiles, tied: Ties) -> xr.Dataset:
    """The well named; by default the first blind one, or else the first."""
    everyone = [*tied.blind, *usable(tied.ties)]
    ties = {tie.attrs["name"]: tie for tie in everyone if tie.attrs["usable"]}
    if settings.well is not None:
        check_name(settings.well, ties, f"'{settings.well}' is not a well with a usable tie")
    return ties[settings.well or next(iter(ties))]


def run(
    settings: ImpedanceProfiles,
    continuity: Continuity | None,
    low_frequencies: Background | None,
    survey: Survey,
    tied: Ties,
    job: Run,
) -> Outcome:
    inputs = inversion_inputs(survey, tied, low_frequencies)
    seismic, ties, _, background = inputs
    tie = _place(settings, tied)
    at: Any = tie if settings.inline is None else (settings.inline, settings.crossline)
    window = settings.window or (float(tie["time"][0]), float(tie["time"][-1]))
    # The vertical variogram is not taken from [variograms], which lacks the background's error.
    prior = settings.over(IntervalPrior(lateral=continuity.lateral if continuity else None))
    options = settings.model_dump(include={"traces", "scale_spread", "noise_spread", "sampler"})
    tree = infer_impedance(*inputs, at=at, window=window, prior=prior, seed=job.seed, **options)
    write_tree(tree, {"step": "impedance_profiles"}, job.folder / FILE)
    stated = tree["sample_stats"].attrs
    posterior = tree["posterior"].dataset
    exact, linear = (x["estimate"].values for x in profile_curves(tree).values())
    summary = {"file": FILE, "at": tree.attrs["at"], "window": posterior["time"].values[[0, -1]]}
    for key in ("wavelet_scale", "noise"):
        levels = percentiles(posterior[key].values.ravel())
        summary[key] = dict(zip(PERCENTILE_NAMES, levels, strict=True))
    summary["diagnostics"] = {key: stated[key] for key in Diagnostics.__dataclass_fields__}
    summary["rms_percent_between_medians"] = apart = 100 * rms(np.log(exact / linear))
    warnings = remarks(tree, "warning")
    scores = None
    if at is tie:
        scores = score_inversion(tree, seismic, ties, background, blind_ties=tied.blind)
        warnings += remarks(scores, "warning")
    if scores is None or not scores.sizes["case"]:
        return Outcome(summary, *report.profiles(tree, apart, None, FILE), warnings=warnings)
    summary["scores"] = {
        "posterior": scores_of(scores, "NUTS")["impedance"],
        "closed_form": scores_of(scores, "Closed form")["impedance"],
        "blind": scores["blind"].item(),
    }
    return Outcome(summary, *report.profiles(tree, apart, scores, FILE), warnings=warnings)


register(Step("impedance_profiles", run, _place))
