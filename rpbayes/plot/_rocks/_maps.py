"""Probability maps, the distributions behind them, and inferred rock properties."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from rpbayes.reservoir import ProbabilityMaps, event_of, inferred

from .._style import (
    MEASURED,
    MODELLED,
    PRIOR,
    WIDTH,
    Drawn,
    headline,
    legend,
    mark_depths,
    panels,
    style,
    track,
)
from .._wells import band
from ._shared import axis_label, expect

_MOST_BARS = 80


@style()
def probability_map(found: xr.Dataset, *, axes: Any = None) -> Drawn:
    """A probability map beside its Monte Carlo error. Grey bins hold too few data.

    Dots mark the well-supported bins.

    Parameters
    ----------
    found
        The result of `reservoir.probability_map`.
    axes
        Two axes to draw on.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `reservoir.probability_map`:

    >>> figure, axes = rpbayes.plot.probability_map(chance)
    """
    expect(found, "standard_error", "probability_map")
    figure, axes = panels(1, 2, 3.9, sharex=True, sharey=True, axes=axes)
    across, up = (found[name] for name in found["probability"].dims)
    shown = (
        ("probability", f"Probability of {event_of(found)}", "viridis"),
        ("standard_error", "Monte Carlo standard error", "Oranges"),
    )
    for axis, (name, title, colors) in zip(axes[0], shown, strict=True):
        top = max(float(found[name].fillna(0).max()), 0.01)
        mesh = axis.pcolormesh(across, up, found[name].values.T, cmap=colors, vmin=0, vmax=top)
        figure.colorbar(mesh, ax=axis)
        label = axis_label(str(across.name), across.units)
        axis.set(title=title, xlabel=label, facecolor="#e3e7ea")
    columns, rows = np.nonzero(np.atleast_2d(found.get("well_supported", False)))
    axes[0, 0].scatter(across[columns], up[rows], 7, "white", edgecolors=MEASURED, linewidths=0.4)
    axes[0, 0].set_ylabel(axis_label(str(up.name), up.units))
    return figure, axes


def histogram_edges(values: np.ndarray) -> np.ndarray:
    """By the Freedman-Diaconis rule, on the values between the extremes if most are tied."""
    inner = values[(values > values.min()) & (values < values.max())]
    for part in (values, inner):
        if part.size and (spread := np.ptp(np.quantile(part, [0.25, 0.75]))) > 0:
            count = np.ceil(np.ptp(values) * np.cbrt(part.size) / (2 * spread))
            return np.linspace(values.min(), values.max(), int(min(count, _MOST_BARS)) + 1)
    return np.linspace(values.min(), values.max(), 11)


@style()
def marginals(maps: ProbabilityMaps) -> Drawn:
    data = maps.samples
    drawn = dict(zip(maps.density.names, maps.density.sample(400_000, seed=0).T, strict=True))
    columns = min(len(drawn), 4)
    rows = -(-len(drawn) // columns)
    figure, axes = panels(rows, columns, 2.5 * rows + 0.3, width=WIDTH * max(columns, 2) / 4)
    for axis, (name, draws) in zip(axes.flat, drawn.items(), strict=False):
        edges = histogram_edges(data[name].values)
        bars = axis.hist(data[name], edges, density=True, color=PRIOR, label="Samples")[0]
        heights, steps = np.histogram(draws, 80, density=True)
        axis.plot((steps[1:] + steps[:-1]) / 2, heights, color=MODELLED, label="Kernel density")
        second = np.sort(bars)[-2:][0]
        if second > 0 and bars.max() > 8 * second:
            axis.set_ylim(0, 2 * second)
            share = bars.max() * np.diff(edges)[0]
            note = f"Tallest bar: {share:.0%} of samples"
            axis.text(0.04, 0.94, note, transform=axis.transAxes, color=MEASURED, fontsize=8)
        axis.set(xlabel=axis_label(name, data[name].units), yticks=[])
    for axis in axes.flat[len(drawn) :]:
        axis.set_visible(False)
    legend(figure, axes[0, 0])
    return figure, axes


@style()
def property_tracks(result: xr.Dataset) -> Drawn:
    names = inferred(result)
    figure, axes = panels(1, len(names), 6.2, sharey=True)
    depth = result["depth"].values
    for axis, name in zip(axes[0], names, strict=True):
        low, _, high = spread = band(result, name)
        track(axis, depth, spread)
        own: Any = result.get(f"{name}_interpreted", [])
        if len(own):
            axis.plot(own, depth, color=MEASURED, linewidth=0.55, label="Interpreted")
        ends = [result[f"{name}_{end}"].attrs["prior"] for end in ("p10", "p90")]
        for end, text in zip(ends, ("Prior P10 and P90", None), strict=True):
            axis.axvline(end, color=PRIOR, linestyle="--", label=text)
        shown = np.concatenate([low, high, own, ends])
        left, right = np.nanmin(shown), np.nanmax(shown)
        margin = 0.05 * max(right - left, 0.1)
        axis.set_xlim(left - margin, right + margin)
        axis.set_xlabel(axis_label(name, result[f"{name}_p50"].units))
    mark_depths(axes[0, 0], depth[result["flag"].values > 0], "No answer")
    if np.ptp(tried := depth[result["flag"].notnull().values]) > 0:
        axes[0, 0].set_ylim(tried.max(), tried.min())
    axes[0, 0].set_ylabel("Measured depth (m)")
    headline(figure, str(result.attrs["name"]))
    legend(figure, axes[0, 0])
    return figure, axes
