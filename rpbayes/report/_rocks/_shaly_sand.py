"""Shear trends, impedance crossplots and fluid substitution in sand-shale wells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.plot import (
    ACCENT,
    AXES,
    MEASURED,
    MODELLED,
    NAMES,
    PALETTE,
    legend,
    panels,
    style,
    track,
    wrapped,
)
from rpbayes.reservoir import GULF_OF_MEXICO, PUBLISHED_CORRELATIONS, TEXTBOOK, Lines
from rpbayes.wells import LITHOTYPES

from .._page import Picture, Table, number, picture
from .._wells import LITHOTYPE_COLORS, band

type Rows = Sequence[Mapping[str, Any]]

_MOST_POINTS = 5000


@style()
def trend_figure(well: xr.Dataset, lithotype: np.ndarray, lines: Lines) -> Picture:
    figure, axes = panels(1, len(lines), 3.8, sharex=True, sharey=True)
    vp, vs = well["vp"].values, well["vs"].values
    grid = np.linspace(np.nanquantile(vp, 0.002), np.nanquantile(vp, 0.998), 30)
    for axis, (name, line) in zip(axes[0], lines.items(), strict=True):
        rows = np.isin(lithotype, [0] if name == "shale" else [1, 2])
        axis.plot(vp[rows], vs[rows], ".", color="#9aa3aa", markersize=2, label="Measured")
        fitted = line.intercept[:, None] + line.slope[:, None] * grid
        low, median, high = np.percentile(fitted, [10, 50, 90], axis=0)
        axis.fill_between(grid, low, high, color=MODELLED, alpha=0.3, linewidth=0, zorder=3)
        axis.plot(grid, median, color=MODELLED, label="Recalibrated")
        for label, other, color in (
            ("Textbook", TEXTBOOK[name], MEASURED),
            ("Gulf of Mexico study", GULF_OF_MEXICO[name], ACCENT),
        ):
            axis.plot(grid, other.intercept + other.slope * grid, "--", color=color, label=label)
        axis.set(title=name.capitalize(), xlabel=AXES["vp"])
    axes[0, 0].set_ylabel(AXES["vs"])
    legend(figure, axes[0, 0])
    return picture(
        figure,
        "Trends of pure, brine-filled rock, with an 80% credible band. The points are mixtures; "
        "hydrocarbon sands are fitted through Gassmann's equation, and are not drawn.",
    )


def trend_table(trends: Mapping[str, Mapping[str, Sequence[float]]]) -> Table:
    rows = []
    for name, found in trends.items():
        for key, label in (("slope", "slope"), ("intercept", "intercept (km/s)")):
            low, median, high = found[key]
            others = [f"{getattr(each[name], key):g}" for each in (TEXTBOOK, GULF_OF_MEXICO)]
            spread = f"{low:.3f} to {high:.3f}"
            rows.append([f"{name.capitalize()} {label}", f"{median:.3f}", spread, *others])
    columns = ["Vs = slope Vp + intercept", "Median", "P10-P90", "Textbook", "Gulf of Mexico"]
    caption = "Slope and intercept trade off. The Gulf of Mexico study changed only the slopes."
    return Table(columns, rows, caption)


def shear_table(scores: Rows) -> Table:
    rows = [
        [
            *(row["well"], row["method"], "calibration" if row["calibrated"] else "blind"),
            *(number(row[key], 1, "%") for key in ("rms", "bias")),
            *(number(row["correlation"], 2), number(row["coverage"], 0, "%")),
        ]
        for row in scores
    ]
    columns = ["Well", "Trends", "Test", "RMS error", "Bias", "Correlation", "Inside P10-P90"]
    return Table(columns, rows, "Vs from the measured Vp, against every measured Vs.")


@style()
def shear_tracks(wells: Sequence[xr.Dataset], predictions: Sequence[xr.Dataset]) -> Picture:
    figure, axes = panels(1, len(wells), 6.0)
    for axis, well, logs in zip(axes[0], wells, predictions, strict=True):
        measured = well["vs"].values if "vs" in well else None
        track(axis, logs["depth"].values, band(logs, "vs"), measured)
        axis.set(title=wrapped(str(logs.attrs["name"])), xlabel=AXES["vs"])
    axes[0, 0].set_ylabel("Measured depth (m)")
    legend(figure, max(axes[0], key=lambda axis: len(axis.lines)))
    return picture(figure, "Predicted without any well's own Vs, with 80% predictive intervals.")


def comparison_table(scores: Rows, titles: Mapping[str, str]) -> Table:
    rows = [
        [
            *(titles[row["model"]], row["well"], NAMES[row["curve"]]),
            "calibration" if row["calibrated"] else "blind",
            *(number(row["physics"]["correlation"], 2), number(row["physics"]["rms"], 1, "%")),
            *(number(row["total"]["correlation"], 2), number(row["total"]["rms"], 1, "%")),
            number(row["total"]["coverage"], 0, "%"),
        ]
        for row in scores
    ]
    columns = ["Model", "Well", "Curve", "Test", "Physics: r", "RMS", "With discrepancy: r", "RMS"]
    caption = "Predicted without the measured velocities. The physics alone is a fit of its own."
    return Table([*columns, "Inside P10-P90"], rows, caption)


def means_table(means: Mapping[str, Mapping[str, float]], titles: Mapping[str, str]) -> Table:
    rows = [
        [
            *(titles[name], number(found["physics"], 3), number(found["total"], 3)),
            number(PUBLISHED_CORRELATIONS.get(name, np.nan), 3),
        ]
        for name, found in means.items()
    ]
    caption = (
        "Mean correlation with measured Vp over the wells. The published figures are for physics "
        "alone, in other wells."
    )
    return Table(["Model", "Physics alone", "With discrepancy", "Gulf of Mexico"], rows, caption)


@style()
def impedance_figure(
    sources: Mapping[str, Mapping[str, np.ndarray]], lithotype: np.ndarray
) -> Picture:
    """One column for each source of Vp, Vs and density, at the samples that all of them have."""
    figure, axes = panels(2, len(sources), 6.2, sharex=True, sharey="row")
    logs = [lithotype, *(log for source in sources.values() for log in source.values())]
    rows = np.flatnonzero(np.isfinite(logs).all(axis=0))
    rows = rows[:: rows.size // _MOST_POINTS + 1]
    for (upper, lower), (title, source) in zip(axes.T, sources.items(), strict=True):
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
    return picture(figure, "Models are the physics alone, at the samples with a measured Vs.")


@style()
def substitution_tracks(well: xr.Dataset, cases: Mapping[str, xr.Dataset], caption: str) -> Picture:
    figure, axes = panels(1, len(AXES) + 1, 6.2, sharey=True)
    depth = well["depth"].values
    for index, (label, logs) in enumerate(cases.items()):
        tried, color = np.isfinite(logs["unphysical"].values), PALETTE[index % len(PALETTE)]
        bands = [np.where(tried, band(logs, curve), np.nan) for curve in AXES]
        bands.append(100 * (bands[0] / well["vp"].values - 1))
        for axis, (low, median, high) in zip(axes[0], bands, strict=True):
            axis.fill_betweenx(depth, low, high, color=color, alpha=0.2, linewidth=0)
            axis.plot(median, depth, color=color, linewidth=0.6, label=label)
    for axis, curve in zip(axes[0], AXES, strict=False):
        if curve in well:
            axis.plot(well[curve].values, depth, color=MEASURED, linewidth=0.5, label="Measured")
        axis.set_xlabel(AXES[curve])
    axes[0, -1].axvline(0, color=MEASURED, linewidth=0.5)
    axes[0, -1].set_xlabel("Change from the measured Vp (%)")
    axes[0, 0].invert_yaxis()
    axes[0, 0].set_ylabel("Measured depth (m)")
    figure.suptitle(str(well.attrs["name"]))
    legend(figure, axes[0, 0])
    return picture(figure, caption)


def substitution_table(changes: Rows) -> Table:
    def cell(found: Sequence[float]) -> str:
        low, median, high = found
        return f"{median:+z.1f} ({low:+z.1f} to {high:+z.1f})" if np.isfinite(median) else ""

    rows = [
        [
            *(row["well"], f"{100 * row['saturation']:g}%"),
            *(str(row["substituted"]), str(row["masked"])),
            *(cell(row["change"][curve]) for curve in AXES),
        ]
        for row in changes
    ]
    columns = ["Well", "Sw", "Samples", "Masked", *(f"{NAMES[c]} (%)" for c in AXES)]
    caption = (
        "Mean change in the sands from the same rock full of brine: median and 80% credible "
        "interval. Masked samples imply an unphysical dry frame."
    )
    return Table(columns, rows, caption)
