"""Porosity, velocity and density against depth below the mudline."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes.calibration import Compaction

from .._style import (
    ACCENT,
    AXES,
    MODELLED,
    PRIOR,
    WIDTH,
    Drawn,
    band,
    headline,
    legend,
    panels,
    style,
    wrapped,
)
from ._predictions import chosen, require

_DEPTH = "Depth below the mudline (m)"
_FLUIDS = {"brine": MODELLED, "oil": "#2a9d6f", "gas": "#c8372d", "co2": "#7d4fb0"}
_COLUMNS = 4


def _band(axis: Any, trend: xr.Dataset, curve: str, color: str, label: str) -> None:
    """Dashed where it is extrapolated."""
    depth = trend["depth"].values
    low, median, high = band(trend, curve)
    if np.isfinite(median).any():
        axis.fill_betweenx(depth, low, high, color=color, alpha=0.2, linewidth=0, zorder=2)
        axis.plot(median, depth, color=color, linestyle="--", zorder=3)
        seen = np.where(trend["extrapolated"], np.nan, median)
        axis.plot(seen, depth, color=color, linewidth=1.6, label=label, zorder=3)
    axis.set_ylim(depth[-1], depth[0])
    axis.grid(color="#e8ecef", linewidth=0.6)
    axis.set_axisbelow(True)


def _points(axis: Any, values: Any, depth: Any) -> None:
    dots = {"color": "#6b7780", "markersize": 1.2, "alpha": 0.35, "zorder": 1}
    axis.plot(values, depth, ".", label="Log", **dots)


@style()
def porosity_trend(compaction: Compaction, trend: xr.Dataset, axes: Any = None) -> Drawn:
    names, samples = compaction.lithologies, compaction.samples
    columns = min(len(names), _COLUMNS) if axes is None else len(names)
    rows = -(-len(names) // columns)
    width = min(WIDTH, 1.5 + 3 * columns)
    figure, axes = panels(rows, columns, 1 + 4.2 * rows, width, axes=axes, sharex=True, sharey=True)
    summary = compaction.summary()
    for index, axis in enumerate(axes.ravel()):
        if index >= len(names):
            axis.set_visible(False)
            continue
        own = samples[samples["lithology"] == index]
        if len(logs := own[~own["core"]]):
            _points(axis, logs["porosity"], logs["depth"])
        if len(core := own[own["core"]]):
            dots = {"color": ACCENT, "markersize": 3}
            axis.plot(core["porosity"], core["depth"], ".", label="Core", **dots)
        if "onset_depth" in summary.index:
            ends = summary.loc["onset_depth", ["p10", "p90"]]
            shade = {"color": PRIOR, "alpha": 0.5, "linewidth": 0, "zorder": 0}
            axis.axhspan(*ends, label="Onset, P10-P90", **shade)
        _band(axis, trend.isel(lithology=index), "porosity", MODELLED, "Median and P10-P90")
        axis.set(title=wrapped(names[index]), xlabel="Porosity", ylabel=_DEPTH)
        axis.label_outer()
    legend(figure, *axes.flat, columns=6, markerscale=3)
    return figure, axes


@style()
def depth_trends(
    result: xr.Dataset | Compaction,
    *,
    lithology: str | None = None,
    logs: pd.DataFrame | None = None,
    axes: Any = None,
) -> Drawn:
    """Medians and P10-P90 against depth below the mudline, dashed beyond the data.

    Parameters
    ----------
    result
        From `depth_trends`, for Vp, Vs and density of one lithology with each fluid. Or from
        `calibrate_compaction`, for the porosity of every lithology over its samples.
    lithology
        Whose Vp, Vs and density are drawn. By default the first.
    logs
        Measurements to show beside those, from `Compaction.locate`.
    axes
        Three to draw on; for porosity, one for each lithology.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `depth_trends`:

    >>> logs = compaction.locate(well)
    >>> figure, axes = rpbayes.plot.depth_trends(trends, lithology="shale", logs=logs)
    >>> figure.get_suptitle()
    'shale'
    """
    if isinstance(result, Compaction):
        return porosity_trend(result, result.predict(), axes)
    require(result, ["blank"], "depth_trends")
    lithology = chosen(lithology, result["lithology"], "lithology")
    trend = result.sel(lithology=lithology) if "lithology" in result.dims else result
    own = pd.DataFrame() if logs is None else logs[logs["lithology"] == lithology]
    figure, axes = panels(1, 3, 5.4, axes=axes, sharey=True)
    for axis, (curve, label) in zip(axes[0], AXES.items(), strict=True):
        if measured := curve in own and own[curve].notna().any():
            _points(axis, own[curve], own["depth"])
        for fluid in trend["fluid"].values:
            _band(axis, trend.sel(fluid=fluid), curve, _FLUIDS[fluid], fluid.capitalize())
        axis.set_xlabel(label if measured or logs is None else f"{label}, not measured")
    axes[0, 0].set_ylabel(_DEPTH)
    headline(figure, lithology)
    legend(figure, *axes.flat, columns=6, markerscale=3)
    return figure, axes
