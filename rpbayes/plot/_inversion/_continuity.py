"""What the wells taught a stochastic inversion about its prior."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps

from rpbayes.seismic import CellPrior, band_facts, restored, steps

from .._style import MEASURED, MODELLED, Drawn, legend, panels, style, wrapped

_LEAST_SHARE = 0.005


@style()
def continuity(inversion: xr.Dataset | str | os.PathLike[str], *, axes: Any = None) -> Drawn:
    """For each interval: how far beds of each thickness stay alike, and the prior's spread.

    Parameters
    ----------
    inversion
        What `invert_stochastic` returned, or the path of its store.
    axes
        Matplotlib axes, two for each interval.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `invert_stochastic`:

    >>> figure, axes = rpbayes.plot.continuity(inversion)
    >>> axes[0, 0].get_xlabel()
    'Distance (m)'
    """
    setup = restored(inversion)[0]
    grid = setup.grid
    moves = steps(setup.source.seismic)
    with_margins = zip(grid.names, setup.linear.priors, grid.counts, grid.thickness, strict=True)
    intervals = list(with_margins)[1:-1]
    figure, axes = panels(len(intervals), 2, 2.6 * len(intervals) + 0.9, axes=axes)
    longer = int(np.argmax(np.hypot(*moves.T) * grid.shape))
    apart = np.outer(moves[longer], np.arange(grid.shape[longer] // 2 + 1))
    for (lateral, spread), (name, prior, count, step) in zip(axes, intervals, strict=True):
        _correlations(lateral, prior, band_facts(prior, count, step), apart)
        lateral.set(title=wrapped(name, 40), xlabel="Distance (m)", ylabel="Lateral correlation")
        sd = 100 * np.sqrt(np.diag(prior.matrix(count, step)))[:: len(prior.covariance)]
        spread.plot(sd, step * (np.arange(count) + 0.5), color=MODELLED)
        spread.set(xlabel="Prior standard deviation of Ip (%)", ylabel="Below the top (ms)")
        spread.set(xlim=(0, 1.15 * sd.max()), ylim=(step * count, 0))
    legend(figure, max(axes[:, 0], key=lambda axis: len(axis.lines)))
    return figure, axes


def _correlations(
    axis: Any, prior: CellPrior, facts: list[dict[str, float]], apart: np.ndarray
) -> None:
    distance = np.hypot(*apart)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(facts)))
    for band, each, colour in zip(prior.bands, facts, colours, strict=True):
        if each["share"] >= _LEAST_SHARE:
            label = f"{each['low']:.0f} to {each['high']:.0f} Hz"
            axis.plot(distance, band.lateral.correlation(*apart), color=colour, label=label)
    if prior.lateral:
        seismic = prior.lateral.correlation(*apart)
        axis.plot(distance, seismic, "--", color=MEASURED, label="Seismic")
    axis.set(ylim=(0, 1.02))
