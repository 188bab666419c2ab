"""[impedance_profiles]: the posterior of impedance down a trace, by MCMC and in closed form."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from rpbayes._core import write_tree
from rpbayes._sampling import Diagnostics, Sampler
from rpbayes.errors import InputError, suggest
from rpbayes.report import Block, Section
from rpbayes.report import inversion as figures
from rpbayes.report import profiles as profiles_report
from rpbayes.seismic import (
    NOISE_SPREAD,
    SCALE_SPREAD,
    AtWell,
    column_of,
    flat_grid,
    infer_impedance,
    samples_in,
    score,
    usable,
)

from .._inverting import (
    PriorSettings,
    Range,
    background_doubts,
    default_prior,
    inputs_of,
    scored_ties,
)
from .._step import Context, Outcome, Step, register

FILE = "impedance_profiles.nc"
_METHODS = {"posterior": "NUTS", "closed_form": "Closed form"}


class ImpedanceProfiles(PriorSettings):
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
        if (self.inline is None) != (self.crossline is None) or (
            self.well and self.inline is not None
        ):
            raise ValueError("Give either `well`, or both `inline` and `crossline`")
        return self


def _place(context: Context, settings: ImpedanceProfiles) -> tuple[xr.Dataset, bool]:
    """The well named; by default the first blind one, or else the first."""
    usable(context.shared["ties"])
    ties = {tie.attrs["name"]: (tie, blind) for tie, blind in scored_ties(context)}
    if settings.well is not None and settings.well not in ties:
        cause = f"'{settings.well}' is not a well with a usable tie"
        raise InputError(cause, remedy=suggest(settings.well, ties))
    return ties[settings.well or next(iter(ties))]


def run(context: Context, settings: ImpedanceProfiles) -> Outcome:
    seismic, ties, wavelet, background = inputs_of(context)
    tie, blind = _place(context, settings)
    at: Any = tie if settings.inline is None else (settings.inline, settings.crossline)
    window = settings.window or (float(tie["time"][0]), float(tie["time"][-1]))
    tree = infer_impedance(
        *(seismic, ties, wavelet, background),
        at=at,
        traces=settings.traces,
        window=window,
        prior=settings.resolved(default_prior(context)),
        scale_spread=settings.scale_spread,
        noise_spread=settings.noise_spread,
        sampler=settings.sampler.model_dump(),
        seed=context.seed,
    )
    write_tree(tree, {"step": "impedance_profiles"}, context.folder / FILE)
    stated = tree["sample_stats"].attrs
    diagnostics = Diagnostics(**{key: stated[key] for key in Diagnostics.__dataclass_fields__})
    column = column_of(tie, flat_grid(seismic, samples_in(seismic, ties, window)))
    log = column.values[:, 0] if at is tie else np.full(column.times.size, np.nan)
    name = column.name if at is tie else f"inline {at[0]}, crossline {at[1]}"
    trace = tree["posterior"].attrs["central_trace"]
    level = np.log(tree["constant_data"].dataset["background"].values[trace])
    profiles = {}
    for group in _METHODS:
        draws = np.log(tree[group].dataset["impedance"].values[:, :, trace])
        low, median, high = np.quantile(draws, [0.1, 0.5, 0.9], axis=(0, 1))
        profiles[group] = AtWell(name, column.times, log, level, median, np.array([low, high]))
    quantiles = {
        key: dict(
            zip(
                ("p10", "p50", "p90"),
                np.quantile(tree["posterior"][key], [0.1, 0.5, 0.9]),
                strict=True,
            )
        )
        for key in ("wavelet_scale", "noise")
    }
    apart = score([replace(profiles["posterior"], log=profiles["closed_form"].estimate)])[
        "rms_percent"
    ]
    outcome = Outcome({"file": FILE, "at": name, "window": column.times[[0, -1]], **quantiles})
    outcome.summary |= {"diagnostics": vars(diagnostics), "rms_percent_between_medians": apart}
    outcome.warnings += [f"Impedance profiles: {text}" for text in diagnostics.problems]
    outcome.warnings += background_doubts(context, [settings])
    blocks: list[Block] = [
        f"Impedance at {name}, from the seismic and the background alone. NUTS has the exact "
        "reflection coefficient, and infers the noise and the wavelet's scale. The closed form is "
        f"linear, and takes both from the tie. Their medians differ by {apart:.1f}% RMS."
    ]
    if profiles["posterior"].cells > 2:
        scores = {group: score([well]) for group, well in profiles.items()}
        outcome.summary["scores"] = scores | {"blind": blind}
        found, seen = (
            scores["posterior"],
            "blind" if blind else "which also gave the wavelet, background and prior",
        )
        outcome.answer.append(
            f"By MCMC, P10-P90 of impedance holds {found['coverage']:.0%} of the log of {name} "
            f"({seen}), and the median correlates with it at "
            f"{found['correlation_without_background']:.2f} once the background is removed."
        )
        rows = [([_METHODS[group]], x) for group, x in scores.items()]
        caption = "Against the unfiltered log, averaged into the seismic's samples."
        blocks.append(figures.score_table(["Method"], rows, caption))
    else:
        outcome.answer.append(f"The posterior of impedance at {name} is in {FILE}.")
    labels, caption = [figures.LABELS["impedance"]] * 2, "Medians, and equal-tailed 80% intervals."
    blocks.append(figures.tracks(list(profiles.values()), labels, list(_METHODS.values()), caption))
    blocks += profiles_report.arviz_blocks(tree, trace, diagnostics)
    outcome.sections.append(Section("Impedance profiles", blocks, 32))
    return outcome


register(Step("impedance_profiles", ImpedanceProfiles, run, 78, _place, needs=("tie",)))
