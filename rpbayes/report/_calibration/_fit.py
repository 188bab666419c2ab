"""Measured beside predicted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from rpbayes.plot import AXES, MEASURED, MODELLED, NAMES, WIDTH, legend, panels, style, track

from .._page import Picture, Table, number, picture

type Scores = Mapping[str, Mapping[str, float]]


def _band(prediction: xr.Dataset, curve: str) -> list[np.ndarray]:
    return [prediction[f"{curve}_p{percent}"].values for percent in (10, 50, 90)]


@style()
def log_tracks(well: xr.Dataset, prediction: xr.Dataset, caption: str) -> Picture:
    curves = [curve for curve in AXES if f"{curve}_p50" in prediction]
    figure, axes = panels(1, len(curves), 6.2, sharey=True)
    depth = prediction["depth"].values
    for axis, curve in zip(axes[0], curves, strict=True):
        track(axis, depth, _band(prediction, curve), well[curve].values if curve in well else None)
        axis.set_xlabel(AXES[curve])
    outside = prediction["extrapolated"].values == 1
    if outside.any():
        edge = axes[0, 0].get_yaxis_transform()
        marks = {"color": "#d9730d", "marker": "_", "s": 30, "label": "Extrapolated"}
        axes[0, 0].scatter(np.full(outside.sum(), 0.012), depth[outside], transform=edge, **marks)
    axes[0, 0].set_ylabel("Measured depth (m)")
    figure.suptitle(str(prediction.attrs["name"]))
    legend(figure, axes[0, 0])
    return picture(figure, caption)


@style()
def crossplots(
    wells: Sequence[xr.Dataset],
    predictions: Sequence[xr.Dataset],
    curves: Sequence[str],
    caption: str,
) -> Picture:
    figure, axes = panels(1, len(curves), 3.3, width=WIDTH * max(len(curves), 1.3) / 3)
    for axis, curve in zip(axes[0], curves, strict=True):
        for well, prediction in zip(wells, predictions, strict=True):
            if curve in well:
                low, median, high = _band(prediction, curve)
                axis.vlines(well[curve].values, low, high, color=MODELLED, alpha=0.45)
                axis.plot(well[curve].values, median, "o", color=MODELLED, markersize=3.5)
        limits = (
            min(axis.get_xlim()[0], axis.get_ylim()[0]),
            max(axis.get_xlim()[1], axis.get_ylim()[1]),
        )
        axis.plot(limits, limits, color=MEASURED, linewidth=0.7)
        axis.set(xlim=limits, ylim=limits, title=AXES[curve], xlabel="Measured", ylabel="Predicted")
    return picture(figure, caption)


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
