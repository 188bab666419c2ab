"""Properties and facies against impedance, in the wells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Patch

from rpbayes._core import ROLES
from rpbayes.reservoir import Classes, VolumesPlan
from rpbayes.seismic import Z_SCORES

from .._style import ACCENT, MEASURED, MODELLED, PALETTE, Drawn, legend, panels, style, wrapped
from ._labels import LABELS, heading, property_label, scale_titles

_MOST_POINTS = 3000


@style()
def feasibility_crossplots(result: xr.Dataset) -> Drawn:
    names = result["property"].values
    figure, axes = panels(names.size, 3, 0.5 + 2.5 * names.size)
    figure.set_layout_engine("constrained", h_pad=0.08)
    for row, name in zip(axes, names, strict=True):
        factor, label = property_label(name)
        for scale, title in enumerate(scale_titles(result.attrs["low"], result.attrs["high"])):
            axis = row[scale]
            own = result.sel(property=name).isel(scale=scale)
            points = own["point_impedance"], factor * own["point_value"]
            alpha = 0.3 if points[0].count() > 1000 else 0.8
            axis.plot(*points, ".", color=MEASURED, markersize=2.5, alpha=alpha, markeredgewidth=0)
            for curve, color in zip(factor * own["curve_value"], (MODELLED, ACCENT), strict=True):
                form = curve["relation"].item().capitalize()
                axis.plot(own["curve_impedance"], curve, color=color, linewidth=1.5, label=form)
            share = max(own["explained"].loc[own["best_relation"].item()].item(), 0)
            explained = f"{title}: {share:.0%} explained"
            axis.set(title=explained, xlabel=LABELS["impedance"], ylabel=label)
        row[1].sharex(row[0])
        row[1].sharey(row[0])
    legend(figure, axes[0, 0])
    return figure, axes


@style()
def property_relations(plan: VolumesPlan, intervals: Sequence[str]) -> Drawn:
    count = len(plan.learned) + bool(plan.classes)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure, axes = panels(rows, columns, 0.4 + 2.9 * rows)
    figure.set_layout_engine("constrained", h_pad=0.08)
    for axis in axes.flat[count:]:
        axis.remove()
    for axis, (name, learned) in zip(axes.flat, plan.learned.items(), strict=False):
        factor, label = property_label(name)
        role = ROLES[name]
        stride = learned.cells.size // _MOST_POINTS + 1
        cells = learned.cells.take(np.arange(0, learned.cells.size, stride))
        alone = cells.elastic.shape[1] == 1
        for interval in np.unique(cells.interval):
            own = cells.take(cells.interval == interval)
            relation = learned.relations[interval]
            color = PALETTE[interval % len(PALETTE)]
            x = own.elastic[:, 0] if alone else factor * relation.curve(own.elastic.T)
            axis.plot(x, factor * own.values, ".", color=color, markersize=3, alpha=0.45, mew=0)
            along = np.linspace(x.min(), x.max(), 80)
            fitted = relation.curve(along[None]) if alone else along / factor
            for key, deviate in Z_SCORES.items():
                scatter = 0 if key == "p50" else relation.scatter(fitted, np.full(80, deviate))
                line = factor * np.clip(fitted + scatter, role.low, role.high)
                tone = color if learned.trial.by_interval else MEASURED
                axis.plot(along, line, "-" if key == "p50" else ":", color=tone, linewidth=1.2)
        state = "withheld" if name in plan.withheld else learned.form
        axis.set(title=f"{heading(name)}: {state}", ylabel=label)
        axis.set_xlabel(LABELS["impedance"] if alone else "Predicted from Ip, Is and density")
    if plan.classes:
        _facies_curves(axes.flat[count - 1], plan.classes, "facies" in plan.withheld)
    if plan.learned:
        handles = [Patch(color=PALETTE[k % len(PALETTE)]) for k in range(len(intervals))]
        figure.legend(handles, map(wrapped, intervals), loc="outside lower center", ncols=4)
    return figure, axes


def _facies_curves(axis: Any, classes: Classes, withheld: bool) -> None:
    cells = classes.cells
    cells = cells.take(cells.interval == np.bincount(cells.interval).argmax())
    order = np.argsort(cells.elastic[:, 0])
    stated = classes.at(cells)
    mark = "-" if cells.elastic.shape[1] == 1 else "."
    for code, name in enumerate(classes.names):
        x = cells.elastic[order, 0]
        y = stated[order, code]
        axis.plot(x, y, mark, markersize=2, linewidth=1.4, label=f" {wrapped(name)}")
    title = "Facies: withheld" if withheld else "Facies"
    axis.set(title=title, xlabel=LABELS["impedance"], ylabel="Probability")
    axis.set_ylim(0, 1.25)
    axis.set_yticks([0, 0.5, 1])
    axis.legend(fontsize=7, ncols=3, loc="upper center")
