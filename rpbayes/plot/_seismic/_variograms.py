"""Measured variograms beside their models."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from rpbayes.errors import InputError
from rpbayes.geostat import Variogram, directional_variograms
from rpbayes.seismic import FittedVariogram, LateralVariogram, SurveyVariograms

from .._style import (
    MEASURED,
    MODELLED,
    PALETTE,
    PRIOR,
    Drawn,
    legend,
    panels,
    some_panels,
    style,
    wrapped,
)
from ._drawing import colour_limits, draw_map

_MOST_MARKERS = 120


@style()
def variogram(
    result: SurveyVariograms | FittedVariogram | xr.Dataset,
    model: Variogram | None = None,
    *,
    axes: Any = None,
) -> Drawn:
    """Measured semivariance as points, and its model as a line. A map is drawn by direction.

    Parameters
    ----------
    result
        From `survey_variograms`, which gives a panel for each variogram, or one of them alone. Or
        from `experimental_variogram`, `variogram_map` or `directional_variograms`.
    model
        Such as `fit_variogram` gives. By default, the one that the result holds, if any.
    axes
        One matplotlib axes for each panel.

    Returns
    -------
    figure, axes

    Examples
    --------
    >>> measured = rpbayes.geostat.experimental_variogram([1, 2, 4, 5, 4, 2, 3, 5], step=0.5)
    >>> figure, axes = rpbayes.plot.variogram(measured, rpbayes.geostat.fit_variogram(measured))
    >>> [line.get_label() for line in axes[0, 0].lines]
    ['Variance', 'Measured', 'Model']
    """
    fits: list[Any] = [result]
    if isinstance(result, SurveyVariograms):
        fits = [*result.vertical.values(), *filter(None, [result.lateral])]
    measured = [getattr(fit, "directions", getattr(fit, "measured", fit)) for fit in fits]
    if not fits or not all(isinstance(x, xr.Dataset) and "semivariance" in x for x in measured):
        remedy = "Measure one with survey_variograms, experimental_variogram or variogram_map"
        raise InputError("There is no variogram to draw", remedy=remedy)
    columns = 2 if len(fits) == 4 else min(len(fits), 3)
    figure, grid = some_panels(len(fits), columns, 3.0, 7.0 if columns == 1 else 9.6, axes)
    for axis, fit, each in zip(grid.flat, fits, measured, strict=False):
        fitted = isinstance(fit, FittedVariogram)
        draw = _by_direction if "east" in each.coords else _along_lag
        draw(axis, each, model or (fit.model if fitted else None))
        name = "Semivariance of ln impedance" if fitted and fit.wells else "Semivariance"
        axis.set(title=wrapped(fit.label, 36) if fitted else "", ylabel=name)
        axis.set(xlim=(0, None), ylim=(0, None))
        if axis is not grid[0, 0] and draw is _by_direction:
            axis.legend()
    legend(figure, grid[0, 0])
    return figure, grid


def _along_lag(axis: Any, measured: xr.Dataset, model: Variogram | None) -> None:
    lag = measured["lag"].values
    units = measured["lag"].attrs.get("units")
    if "variance" in measured.attrs:
        axis.axhline(measured.attrs["variance"], color=PRIOR, linestyle="--", label="Variance")
    axis.plot(lag, measured["semivariance"], ".", color=MEASURED, label="Measured")
    if model is not None:
        fine = np.linspace(1e-6, lag[-1], 200)
        axis.plot(fine, model(fine), color=MODELLED, linewidth=1.5, label="Model")
    axis.set_xlabel(f"Lag ({units})" if units else "Lag")


def _by_direction(axis: Any, measured: xr.Dataset, model: Variogram | None) -> None:
    directions = measured if "azimuth" in measured.dims else directional_variograms(measured)
    for index, azimuth in enumerate(directions["azimuth"].values):
        one = directions.isel(azimuth=index).dropna("lag", subset=["semivariance"])
        lag = np.hypot(one["east"].values, one["north"].values)
        turn = np.radians(azimuth)
        if not lag.size:
            continue
        color = PALETTE[index % len(PALETTE)]
        label = f"Azimuth {round(azimuth) % 180}°"
        kept = np.unique(np.geomspace(1, lag.size, _MOST_MARKERS).round().astype(int)) - 1
        axis.plot(lag[kept], one["semivariance"][kept], ".", color=color, markersize=4, label=label)
        if model is not None:
            fine = np.linspace(1e-6, lag.max(), 400)
            axis.plot(fine, model(fine * np.sin(turn), fine * np.cos(turn)), color=color)
    axis.set_xlabel("Lag (m)")


@style()
def variogram_maps(fit: LateralVariogram) -> Drawn:
    """The map that was measured, and the semivariance at each offset: measured and modelled."""
    figure, grid = panels(1, 3, 3.3)
    first, *others = grid[0]
    if "time" in fit.map.coords:
        draw_map(first, fit.map, cmap="RdBu_r", limits=colour_limits(fit.map.values, centred=True))
        first.set_title(f"A slice near {float(fit.map['time']):.0f} ms")
    else:
        draw_map(first, fit.map, "")
        first.set_title("The map")
    measured, east, north = (fit.measured[key].values for key in ("semivariance", "east", "north"))
    high = max(colour_limits(measured)[1], 0.01 * fit.model.sill)
    values = {"Measured": measured, "Model": fit.model(east, north)}
    for axis, (title, value) in zip(others, values.items(), strict=True):
        mesh = axis.pcolormesh(east, north, value, shading="gouraud", vmin=0, vmax=high)
        axis.set(aspect="equal", title=title, xlabel="Lag east (m)")
        axis.tick_params(labelsize=7.5)
    others[0].set_ylabel("Lag north (m)")
    figure.colorbar(mesh, cax=others[1].inset_axes((1.03, 0, 0.04, 1)), label="Semivariance")
    return figure, grid
