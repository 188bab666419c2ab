"""Measured beside predicted."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import counted, listing
from rpbayes.calibration import Calibration, FitAssessment, logs_of
from rpbayes.plot import NAMES

from .._blocks import Block, Picture, Section, Table, number, picture

type Scores = Mapping[str, Mapping[str, float]]


def log_tracks(well: xr.Dataset, prediction: xr.Dataset, caption: str) -> Picture:
    return picture(plot.prediction(prediction, well=well)[0], caption)


def section(fit: FitAssessment) -> Section:
    wells, design = fit.calibration.wells, fit.calibration.design
    caption = "Predicted without the measured velocities, with 80% predictive intervals."
    blocks: list[Block]
    if design.errors.kind == "core" or not all("depth" in well.dims for well in wells):
        figure, _ = plot.measured_against_predicted(wells, fit.predictions, design.curves)
        blocks = [picture(figure, caption)]
    else:
        blocks = [log_tracks(w, p, caption) for w, p in zip(wells, fit.predictions, strict=True)]
    caption = "On the calibration data, so better than a blind test would give."
    return Section("Measured and predicted", [*blocks, score_table(fit.scores, caption)], 10)


def in_words(fit: FitAssessment) -> list[str]:
    best, design = fit.calibration, fit.calibration.design
    curves = fit.sonic or list(design.curves)
    errors = listing([f"{NAMES[c]} to {fit.mean_score(c, 'rms'):.1f}%" for c in curves])
    coverage = np.mean([fit.mean_score(curve, "coverage") for curve in curves])
    count = sum(well.depth.size for well in best.problem.wells)
    where = design.wells[0] if len(design.wells) == 1 else f"{len(design.wells)} wells"
    text = (
        f"Calibrated on {count} samples of {where}, {best.title} reproduces {errors} (RMS), "
        f"and its 80% intervals hold {coverage:.0f}% of those measurements."
    )
    wider = ["They are wider than these data need, to allow for other wells."]
    return [text, *wider * bool(design.errors.well_offset and coverage > 88)]


def choices(calibration: Calibration) -> list[str]:
    """What a model of raw logs made of the wells that it was given."""
    if calibration.problem.doubt is None:
        return []
    wells = calibration.wells
    used = [role for well in wells for role in logs_of(well)]
    names = [
        role.replace("_", " ").replace("pef", "PEF")
        + f" ({used.count(role)} of {len(wells)} wells)" * (used.count(role) < len(wells))
        for role in dict.fromkeys(used)
    ]
    vertical = sum("tvdss" in well or "tvd" in well for well in wells)
    depth = "measured depth, as no file has a vertical one" if not vertical else "vertical depth"
    depth += f" (measured depth in {counted(len(wells) - vertical, 'well')})" * (
        0 < vertical < len(wells)
    )
    return [
        f"Minerals, porosity and saturation were evaluated from {listing(names)}. The rock model "
        f"is {calibration.title}, with a correction learned from those logs and {depth}."
    ]


def score_table(scores: Mapping[str, Scores], caption: str) -> Table:
    rows = [
        [
            *(well, NAMES[curve], number(each["count"], 0), number(each["rms"], 1, "%")),
            *(number(each["bias"], 1, "%"), number(each["correlation"], 2)),
            number(each["coverage"], 0, "%"),
        ]
        for well, curves in scores.items()
        for curve, each in curves.items()
    ]
    columns = ["Well", "Curve", "Samples", "RMS error", "Bias", "Correlation", "Inside P10-P90"]
    return Table(columns, rows, caption)
