"""Inferred constants, and how the models and the sampler did."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.ticker import MaxNLocator

from rpbayes.calibration import Calibration
from rpbayes.errors import InputError

from .._style import MODELLED, PRIOR, WIDTH, Drawn, band, legend, panels, style, wrapped
from ._predictions import chosen, depth_tracks


def _label(row: pd.Series, width: int = 26) -> str:
    return wrapped(row["description"] + (f" ({row['units']})" if row["units"] else ""), width)


@style()
def constants(calibration: Calibration, *, names: Sequence[str] = (), axes: Any = None) -> Drawn:
    """Histograms of each inferred constant, before and after the data.

    Parameters
    ----------
    calibration
        From `calibrate`.
    names
        The constants to draw. By default all that were inferred.
    axes
        One for each constant, to draw on.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> figure, axes = rpbayes.plot.constants(calibration, names=["krief_exponent"])
    >>> axes[0, 0].get_xlabel()
    'Krief exponent'
    """
    if not isinstance(calibration, Calibration):
        remedy = "Give what `calibrate` returns, or one of the `members` of a Stack"
        raise InputError("This is not a calibration", remedy=remedy)
    summary = calibration.summary()
    if summary.empty:
        raise InputError("Every constant of the model was fixed", remedy="Give one a prior")
    shown = [chosen(name, summary.index, "inferred constant") for name in np.ravel(names)]
    summary = summary.loc[shown or summary.index]
    columns = min(len(summary), 4) if axes is None else len(summary)
    rows = -(-len(summary) // columns)
    figure, axes = panels(rows, columns, 1.75 * rows + 0.4, 2.4 * max(columns, 2), axes=axes)
    for axis, (name, row) in zip(axes.flat, summary.iterrows(), strict=False):
        for group, color in (("prior", PRIOR), ("posterior", MODELLED)):
            values = np.ravel(calibration.data[group].dataset[name])
            low, high = np.quantile(values, [0.001, 0.999])
            edges = np.linspace(low, high, 14 if group == "prior" else 26)
            density, _ = np.histogram(values, edges, density=True)
            label = group.capitalize()
            axis.stairs(density, edges, fill=True, color=color, alpha=0.75, label=label)
        axis.set(xlabel=_label(row), yticks=[])
        axis.spines["left"].set_visible(False)
    for axis in axes.flat[len(summary) :]:
        axis.set_visible(False)
    legend(figure, axes[0, 0])
    return figure, axes


@style()
def constant_pairs(draws: pd.DataFrame, summary: pd.DataFrame) -> Drawn:
    names = list(draws)
    size = len(names) - 1
    side = max(1.9 * size + 0.6, 4.0)
    figure, axes = panels(size, size, 0.85 * side, width=side, sharex="col", sharey="row")
    for (row, column), axis in np.ndenumerate(axes):
        if column > row:
            axis.set_visible(False)
            continue
        x = names[column]
        y = names[row + 1]
        axis.plot(draws[x], draws[y], ".", color=MODELLED, markersize=2, alpha=0.25)
        axis.set(xlabel=_label(summary.loc[x]), ylabel=_label(summary.loc[y], 20))
        axis.xaxis.set_major_locator(MaxNLocator(4))
        axis.label_outer()
    return figure, axes


@style()
def constant_tracks(profile: xr.Dataset, summary: pd.DataFrame) -> Drawn:
    names = [name for name in summary.index if f"{name}_p50" in profile]
    tracks = {_label(summary.loc[name], 16): (band(profile, name), None) for name in names}
    width = min(WIDTH, 1 + 2.6 * len(names))
    figure, axes = depth_tracks(profile.attrs["name"], profile["depth"].values, tracks, width=width)
    legend(figure, axes[0, 0])
    return figure, axes


@style()
def model_ranking(ranking: xr.Dataset, names: list[str]) -> Drawn:
    figure, axes = panels(1, 1, 0.35 * len(names) + 0.9, width=7)
    axis = axes[0, 0]
    shortfall = -ranking["difference"].values
    error = ranking["difference_error"].values
    axis.errorbar(shortfall, np.arange(len(names)), xerr=error, fmt="o", color=MODELLED)
    axis.axvline(0, color="#7d8992", linewidth=0.7)
    axis.set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    axis.set_xlabel("Log predictive density, relative to the best model")
    return figure, axes


@style()
def sampler_traces(tree: xr.DataTree, names: list[str]) -> Drawn:
    import arviz_plots
    from matplotlib import pyplot

    layout = {"figsize": (WIDTH, 1.4 * len(names) + 0.4), "layout": "constrained"}
    drawn = arviz_plots.plot_trace_dist(
        tree, var_names=names, compact=False, backend="matplotlib", figure_kwargs=layout
    )
    figure = drawn.viz["figure"].item()
    pyplot.close(figure)
    axes = np.reshape(figure.axes, (len(names), -1))
    for trace in axes[:, -1]:
        trace.set_ylabel("")  # Long names overlap there, and the density beside it has the name.
    return figure, axes
