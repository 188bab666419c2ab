"""Shear trends, impedance crossplots and fluid substitution in sand-shale wells."""

from __future__ import annotations

from typing import Any

import numpy as np

from rpbayes._core import percentiles
from rpbayes.reservoir import PUBLISHED_LINES, SandWell, ShalySand, shear_lines
from rpbayes.wells import LITHOTYPES

from .._style import (
    ACCENT,
    AXES,
    MEASURED,
    MODELLED,
    PALETTE,
    Drawn,
    headline,
    legend,
    panels,
    style,
    track,
    wrapped,
)
from .._wells import LITHOTYPE_COLORS, band
from ._shared import ribbon

_MOST_POINTS = 5000


@style()
def shear_trends(result: ShalySand) -> Drawn:
    lines = shear_lines(result.calibrations[result.shear_model])
    well = next(well for well in result.wells if well.shear)
    figure, axes = panels(1, len(lines), 3.8, sharex=True, sharey=True)
    vp, vs = well.logs["vp"].values, well.logs["vs"].values
    grid = np.linspace(np.nanquantile(vp, 0.002), np.nanquantile(vp, 0.998), 30)
    for axis, (name, line) in zip(axes[0], lines.items(), strict=True):
        rows = np.isin(well.lithotype, [0] if name == "shale" else [1, 2])
        axis.plot(vp[rows], vs[rows], ".", color="#9aa3aa", markersize=2, label="Measured")
        fitted = line.intercept[:, None] + line.slope[:, None] * grid
        ribbon(axis, grid, percentiles(fitted), MODELLED, label="Recalibrated")
        for (label, published), color in zip(
            PUBLISHED_LINES.items(), (MEASURED, ACCENT), strict=True
        ):
            other = published[name]
            axis.plot(grid, other.intercept + other.slope * grid, "--", color=color, label=label)
        axis.set(title=name.capitalize(), xlabel=AXES["vp"])
    axes[0, 0].set_ylabel(AXES["vs"])
    legend(figure, axes[0, 0])
    return figure, axes


@style()
def predicted_shear(result: ShalySand) -> Drawn:
    figure, axes = panels(1, len(result.wells), 6.0)
    for axis, well in zip(axes[0], result.wells, strict=True):
        track(axis, well.vs["depth"].values, band(well.vs, "vs"), well.logs.get("vs"))
        axis.set(title=wrapped(well.name), xlabel=AXES["vs"])
    axes[0, 0].set_ylabel("Measured depth (m)")
    legend(figure, max(axes[0], key=lambda axis: len(axis.lines)))
    return figure, axes


@style()
def modelled_impedances(result: ShalySand) -> Drawn:
    """One column for each source of Vp, Vs and density, at the samples that all of them have."""
    wells = result.wells
    each: list[tuple[str, list[Any]]] = [("Measured", [well.logs for well in wells])]
    each += [(result.titles[x], [well.modelled[x] for well in wells]) for x in wells[0].modelled]
    lithotype = np.concatenate([well.lithotype for well in wells])
    blanks = [np.nan * well.lithotype for well in wells]
    sources = [
        {
            c: np.concatenate([x.get(c, nan) for x, nan in zip(own, blanks, strict=True)])
            for c in AXES
        }
        for _, own in each
    ]
    figure, axes = panels(2, len(sources), 6.2, sharex=True, sharey="row")
    logs = [lithotype, *(log for source in sources for log in source.values())]
    rows = np.flatnonzero(np.isfinite(logs).all(axis=0))
    rows = rows[:: rows.size // _MOST_POINTS + 1]
    for (upper, lower), (title, _), source in zip(axes.T, each, sources, strict=True):
        for code, (name, color) in enumerate(zip(LITHOTYPES, LITHOTYPE_COLORS, strict=True)):
            vp, vs, density = (source[c][rows[lithotype[rows] == code]] for c in AXES)
            marks = {"color": color, "s": 4, "linewidths": 0, "alpha": 0.6}
            upper.scatter(vp * density, vs * density, **marks)
            lower.scatter(vp * density, vp / vs, **marks)
            upper.plot([], [], "o", color=color, label=name.capitalize())
        upper.set_title(wrapped(title))
        lower.set_xlabel("Ip (km/s g/cc)")
    axes[0, 0].set_ylabel("Is (km/s g/cc)")
    axes[1, 0].set_ylabel("Vp/Vs")
    legend(figure, axes[0, 0])
    return figure, axes


@style()
def substitution_tracks(sand: SandWell) -> Drawn:
    well = sand.logs
    figure, axes = panels(1, len(AXES) + 1, 6.2, sharey=True)
    depth = well["depth"].values
    for index, (saturation, logs) in enumerate(sand.substituted.items()):
        tried, color = np.isfinite(logs["unphysical"].values), PALETTE[index % len(PALETTE)]
        bands = [np.where(tried, band(logs, curve), np.nan) for curve in AXES]
        bands.append(100 * (bands[0] / well["vp"].values - 1))
        for axis, curves in zip(axes[0], bands, strict=True):
            ribbon(axis, depth, curves, color, down=True, lw=0.6, label=f"Sw {100 * saturation:g}%")
    for axis, curve in zip(axes[0], AXES, strict=False):
        if curve in well:
            axis.plot(well[curve].values, depth, color=MEASURED, linewidth=0.5, label="Measured")
        axis.set_xlabel(AXES[curve])
    axes[0, -1].axvline(0, color=MEASURED, linewidth=0.5)
    axes[0, -1].set_xlabel("Change from the measured Vp (%)")
    axes[0, 0].invert_yaxis()
    axes[0, 0].set_ylabel("Measured depth (m)")
    headline(figure, sand.name)
    legend(figure, axes[0, 0])
    return figure, axes
