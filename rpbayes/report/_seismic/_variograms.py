"""Measured variograms beside their models, and the models as text for a study file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import listing
from rpbayes.geostat import Structure, Variogram
from rpbayes.plot import (
    MEASURED,
    MODELLED,
    PALETTE,
    PRIOR,
    colour_limits,
    draw_map,
    is_line,
    legend,
    panels,
    style,
    wrapped,
)

from .._page import Block, Bullets, Picture, Table, number, picture

_MOST_MARKERS = 60


@dataclass(frozen=True)
class Fitted:
    label: str
    measured: xr.Dataset
    variogram: Variogram
    units: str
    wells: int = 0


def _length(value: float, units: str) -> str:
    return number(float(f"{value:.3g}"), unit=f" {units}")


def _reach(each: Structure, units: str) -> str:
    if each.minor_range is None:
        return _length(each.range, units)
    return (
        f"{_length(each.range, units)} along azimuth {round(each.azimuth) % 180}° by "
        f"{_length(each.minor_range, units)} across it"
    )


def _ranges(fit: Fitted) -> str:
    structures, sill = fit.variogram.structures, fit.variogram.sill
    if not structures:
        return "no correlation, even between neighbours"
    if len(structures) == 1:
        return f"a range of {_reach(structures[0], fit.units)}"
    parts = [
        f"{_reach(each, fit.units)} ({each.sill / sill:.0%} of the sill)" for each in structures
    ]
    return f"ranges of {listing(parts)}"


def vertical_answer(fit: Fitted) -> str:
    wells = "one well" if fit.wells == 1 else f"{fit.wells} wells"
    return (
        f"Down {wells}, impedance varies about its trend with a standard deviation of "
        f"{fit.measured.attrs['variance'] ** 0.5:.1%} and {_ranges(fit)}."
    )


def lateral_answer(fit: Fitted, source: str) -> str:
    return f"Sideways, the variogram of {source} has {_ranges(fit)}."


@style()
def vertical_figure(fits: Sequence[Fitted], thickness: float, cutoff: float) -> Picture:
    columns = min(len(fits), 3)
    rows = -(-len(fits) // columns)
    figure, axes = panels(rows, columns, 0.4 + 2.6 * rows, 6 if columns == 1 else 9.6, sharey=True)
    for axis, fit in zip(axes.flat, fits, strict=False):
        lag = fit.measured["lag"].values
        fine = np.linspace(1e-6, lag[-1], 200)
        axis.axhline(fit.measured.attrs["variance"], color=PRIOR, linestyle="--", label="Variance")
        axis.plot(lag, fit.measured["semivariance"], ".", color=MEASURED, label="Measured")
        axis.plot(fine, fit.variogram(fine), color=MODELLED, linewidth=1.5, label="Model")
        axis.set(title=wrapped(fit.label, 36), xlabel="Lag (ms)", xlim=(0, None))
    for axis in axes.flat[len(fits) :]:
        axis.set_axis_off()
    for axis in axes[:, 0]:
        axis.set(ylabel="Semivariance of ln impedance", ylim=(0, None))
    legend(figure, axes[0, 0])
    return picture(
        figure,
        f"Ln impedance in cells of {thickness:g} ms, less each well's own trend below {cutoff:g} "
        "Hz, "
        "pooled over the usable ties. Removing the trend caps the range, and can make the points "
        "dip again at long lags.",
    )


def _draw_offsets(axes: Any, fit: Fitted) -> None:
    measured = fit.measured["semivariance"]
    east, north = measured["east"].values, measured["north"].values
    high = max(colour_limits(measured.values)[1], 0.01 * fit.variogram.sill)
    values = {"Measured": measured.values, "Model": fit.variogram(east, north)}
    for axis, (title, value) in zip(axes, values.items(), strict=True):
        mesh = axis.pcolormesh(
            east,
            north,
            value,
            shading="gouraud",
            cmap="viridis",
            vmin=0,
            vmax=high,
            rasterized=True,
        )
        axis.set(aspect="equal", title=title, xlabel="Lag east (m)")
        axis.tick_params(labelsize=7.5)
    axes[0].set_ylabel("Lag north (m)")
    axes[1].figure.colorbar(mesh, cax=axes[1].inset_axes((1.03, 0, 0.04, 1)), label="Semivariance")


@style()
def lateral_figures(
    fit: Fitted, directions: xr.Dataset, shown: xr.DataArray, source: str
) -> list[Block]:
    """`shown` is the map, or one of the slices."""
    blocks: list[Block] = []
    if not is_line(shown):
        figure, axes = panels(1, 3, 3.3)
        if sliced := "time" in shown.coords:
            limits = colour_limits(shown.values, centred=True)
            draw_map(axes[0, 0], shown, cmap="RdBu_r", limits=limits)
        else:
            draw_map(axes[0, 0], shown, "")
        axes[0, 0].set_title(f"A slice near {float(shown['time']):.0f} ms" if sliced else "The map")
        _draw_offsets(axes[0, 1:], fit)
        caption = (
            f"The variogram map of {source}. The dark trough runs the way the rock stays alike."
        )
        blocks.append(picture(figure, caption))
    figure, ((axis,),) = panels(1, 1, 3.4, 7.0)
    for color, azimuth in zip(PALETTE, directions["azimuth"].values, strict=False):
        one = directions.sel(azimuth=azimuth).dropna("lag", subset=["semivariance"])
        lag, turn = np.hypot(one["east"].values, one["north"].values), np.radians(azimuth)
        if lag.size:
            kept = np.unique(np.geomspace(1, lag.size, 2 * _MOST_MARKERS).round().astype(int)) - 1
            fine = np.linspace(1e-6, lag.max(), 400)
            model = fit.variogram(fine * np.sin(turn), fine * np.cos(turn))
            axis.plot(lag[kept], one["semivariance"][kept], ".", color=color, markersize=4)
            axis.plot(fine, model, color=color, label=f"Azimuth {round(azimuth) % 180}°")
    axis.set(xlabel="Lag (m)", ylabel="Semivariance", xlim=(0, None), ylim=(0, None))
    legend(figure, axis)
    caption = (
        f"Directional variograms of {source}: points are measured, and lines are the model. "
        "Azimuths are clockwise from north. The jump at zero lag, the nugget, is taken as noise."
    )
    return [*blocks, picture(figure, caption)]


def _model_name(each: Structure) -> str:
    return f"stable, exponent {each.exponent:.2f}" if each.model == "stable" else each.model


def model_table(fits: Sequence[Fitted]) -> Table:
    rows = []
    for fit in fits:
        parts = [
            (
                _model_name(each),
                _length(each.range, fit.units),
                _length(each.minor_range, fit.units) if each.minor_range else "",
                f"{round(each.azimuth) % 180}" if each.minor_range else "",
                each.sill,
            )
            for each in fit.variogram.structures
        ]
        if fit.variogram.nugget > 0.005 * fit.variogram.sill:
            parts.append(("nugget", "", "", "", fit.variogram.nugget))
        rows += [
            ["" if index else fit.label, *cells, number(sill), f"{sill / fit.variogram.sill:.0%}"]
            for index, (*cells, sill) in enumerate(parts)
        ]
    return Table(
        ["Variogram", "Model", "Range", "Minor range", "Azimuth (°)", "Sill", "Share"],
        rows,
        "Best fits, with no interval: the rock of one survey is a single sample. A range is where "
        "the correlation falls to 5%, or to zero for the spherical and cubic models.",
    )


def inline_tables(variogram: Variogram) -> str:
    """The structures as a TOML array, with sills as shares that leave out the nugget."""
    tables = []
    for each in variogram.structures:
        values = {"range": each.range, "sill": each.sill / (variogram.sill - variogram.nugget)}
        if each.minor_range:
            values |= {"minor_range": each.minor_range, "azimuth": round(each.azimuth)}
        if each.model == "stable":
            values["exponent"] = each.exponent
        numbers = ", ".join(f"{key} = {float(f'{value:.3g}'):g}" for key, value in values.items())
        tables.append(f'{{ model = "{each.model}", {numbers} }}')
    return f"[{', '.join(tables)}]"


def pasteable(fits: Sequence[Fitted]) -> list[Block]:
    lines = [f"{x.label}: {inline_tables(x.variogram)}" for x in fits if x.variogram.structures]
    text = "The same models for a study file, without their nuggets and with sills that sum to one:"
    return [text, Bullets(lines)] if lines else []
