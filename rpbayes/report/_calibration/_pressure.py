"""Velocity against pressure on laboratory plugs: scores, verdicts and figures.

`scores` is by model title, then curve, then "level" or "change". `held_out` is along `model`,
`percentile` and `measurement`, the measurements of each plug in order of pressure.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import listing
from rpbayes.plot import AXES, MEASURED, MODELLED, NAMES, PALETTE, legend, panels, style, wrapped

from .._page import Picture, Table, number, picture

type Scores = Mapping[str, Mapping[str, Mapping[str, Any]]]

_PRESSURE = "Effective pressure (MPa)"
_PLUGS_SHOWN = 4
_MOST_BINS = 8


def _figures(scores: Scores, part: str, metric: str, decimals: int = 1) -> str:
    return listing(
        [
            f"{number(each[part][metric], decimals)}% for {NAMES[curve]}"
            for curve, each in scores.items()
        ]
    )


def in_words(title: str, scores: Scores, baseline: Scores, part: str, others: bool) -> str:
    """How one model did on the level, or on the change with pressure."""
    what = {
        "level": "velocity level",
        "change": "rise in velocity from its lowest to its highest pressure",
    }[part]
    beaten = [
        NAMES[curve]
        for curve in scores
        if scores[curve][part]["rms"] > baseline[curve][part]["rms"]
    ]
    text = (
        f"For an unseen plug's {what}, {title} {'does best, with' if others else 'has'} an RMS "
        f"error of {_figures(scores, part, 'rms')}; its 80% intervals hold "
        f"{_figures(scores, part, 'coverage', 0)}. The plain average of the other plugs misses by "
        f"{_figures(baseline, part, 'rms')}"
    )
    return text + (f", so for {listing(beaten)} the model adds nothing to it." if beaten else ".")


def verdict(title: str, scores: Scores) -> str:
    """Whether a model's rise with pressure has the right size and shape."""
    sizes = [
        f"{NAMES[curve]} rises by {change['predicted']:.1f}% on average, not the measured "
        f"{change['measured']:.1f}%"
        for curve, each in scores.items()
        if (change := each["change"])["wrong_size"]
    ]
    shapes = [
        f"{change['predicted_early']:.0f}% of the rise in {NAMES[curve]}, not the measured "
        f"{change['measured_early']:.0f}%"
        for curve, each in scores.items()
        if (change := each["change"])["wrong_shape"]
    ]
    middle = next(iter(scores.values()))["change"]["middle_pressure"]
    faults = [f"the wrong sensitivity to pressure: {'; '.join(sizes)}"] * bool(sizes)
    faults += [
        f"the wrong pressure shape: by about {middle:.3g} MPa it has made {', and '.join(shapes)}"
    ] * bool(shapes)
    if faults:
        return f"{title} has {'. It also has '.join(faults)}."
    if np.isnan(middle):
        return (
            f"{title} shows no clear fault in the size of its average rise. Too few plugs have "
            "three pressures to test its shape."
        )
    return f"{title} shows no clear fault in the size or the shape of its average rise."


def score_table(scores: Mapping[str, Scores], part: str, best: str, caption: str) -> Table:
    curves = list(scores[best])
    metrics = {"rms": ("RMS", 1), "bias": ("bias", 1), "coverage": ("in P10-P90", 0)}
    rows = [
        [title]
        + [
            number(each[curve][part][metric], decimals, "%")
            for curve in curves
            for metric, (_, decimals) in metrics.items()
        ]
        for title, each in scores.items()
    ]
    columns = [f"{NAMES[curve]} {label}" for curve in curves for label, _ in metrics.values()]
    return Table(["Model", *columns], rows, caption, [list(scores).index(best)])


@style()
def example_plugs(held_out: xr.Dataset, curves: Sequence[str], *, change: bool) -> Picture:
    """One model's bands for plugs that span the range of porosity."""
    plugs = [rows for _, rows in held_out.groupby("plug") if np.ptp(rows["pressure"].values)]
    plugs.sort(key=lambda rows: float(rows["porosity"].mean()))
    count = min(len(plugs), _PLUGS_SHOWN)
    chosen = [plugs[int((index + 0.5) * len(plugs) / count)] for index in range(count)]
    figure, axes = panels(len(curves), count, 2.1 * len(curves) + 0.7, sharex=True, sharey="row")
    for (row, column), axis in np.ndenumerate(axes):
        plug, name = chosen[column], curves[row] + "_change" * change
        pressure, (low, median, high) = plug["pressure"].values, plug[f"{name}_predicted"].values
        axis.fill_between(pressure, low, high, color=MODELLED, alpha=0.25, lw=0, label="P10-P90")
        axis.plot(pressure, median, color=MODELLED, label="Median")
        axis.plot(pressure, plug[name].values, "o", color=MEASURED, ms=3.5, label="Measured")
        label = f"Rise in {NAMES[curves[row]]} (%)" if change else AXES[curves[row]]
        axis.set(xlabel=_PRESSURE, ylabel=label)
        axis.label_outer()
        if not row:
            title = f"{plug['plug'].values[0]}, porosity {float(plug['porosity'].mean()):.2f}"
            axis.set_title(wrapped(title, 28))
    legend(figure, axes[0, 0])
    caption = "Plugs spread over the range of porosity, each predicted without its own velocities."
    if change:
        caption = "The same plugs, as the rise from each one's lowest pressure."
    return picture(figure, caption)


@style()
def misfits(held_out: xr.Dataset, curves: Sequence[str], titles: Mapping[str, str]) -> Picture:
    pressure = held_out["pressure"].values
    edges = np.unique(pressure)
    if edges.size > _MOST_BINS:
        edges = np.unique(np.quantile(pressure, np.arange(_MOST_BINS) / _MOST_BINS, method="lower"))
    bins = np.digitize(pressure, edges)
    figure, axes = panels(1, len(curves), 3.6, sharey=True)
    for axis, curve in zip(axes.flat, curves, strict=True):
        for index, (name, title) in enumerate(titles.items()):
            predicted = held_out[f"{curve}_predicted"].sel(model=name, percentile=50)
            misfit = (100 * (held_out[curve] / predicted - 1)).to_series()
            misfit -= misfit.groupby(held_out["plug"].values).transform("mean")
            low, median, high = (misfit.groupby(bins).quantile(q) for q in (0.25, 0.5, 0.75))
            centres = [pressure[bins == each].mean() for each in median.index]
            color = PALETTE[index % len(PALETTE)]
            axis.fill_between(centres, low, high, color=color, alpha=0.15, lw=0)
            axis.plot(centres, median, "o-", color=color, ms=3.5, label=wrapped(title))
        axis.axhline(0, color=MEASURED, linewidth=0.6)
        axis.set(title=NAMES[curve], xlabel=_PRESSURE, ylabel="Measured less predicted (%)")
        axis.label_outer()
    legend(figure, axes[0, 0])
    return picture(
        figure,
        "Misfit of held-out plugs once each plug's level is taken out: the median and the middle "
        "half. A model with the right pressure dependence lies flat on zero. A tilt is the wrong "
        "sensitivity, and a bow the wrong shape.",
    )
