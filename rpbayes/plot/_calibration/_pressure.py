"""Held-out plugs against pressure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from .._style import AXES, MEASURED, MODELLED, NAMES, PALETTE, Drawn, legend, panels, style, wrapped

_PRESSURE = "Effective pressure (MPa)"
_PLUGS_SHOWN = 4
_MOST_BINS = 8


@style()
def plugs_against_pressure(held_out: xr.Dataset, curves: Sequence[str], *, change: bool) -> Drawn:
    """One model's bands for plugs that span the range of porosity."""
    plugs = [rows for _, rows in held_out.groupby("plug") if np.ptp(rows["pressure"].values)]
    plugs.sort(key=lambda rows: float(rows["porosity"].mean()))
    count = min(len(plugs), _PLUGS_SHOWN)
    chosen = [plugs[int((index + 0.5) * len(plugs) / count)] for index in range(count)]
    figure, axes = panels(len(curves), count, 2.1 * len(curves) + 0.7, sharex=True, sharey="row")
    for (row, column), axis in np.ndenumerate(axes):
        plug = chosen[column]
        name = f"{curves[row]}_change" if change else curves[row]
        pressure = plug["pressure"].values
        low, median, high = plug[f"{name}_predicted"].values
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
    return figure, axes


@style()
def misfit_against_pressure(
    held_out: xr.Dataset, curves: Sequence[str], titles: Mapping[str, str]
) -> Drawn:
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
    return figure, axes
