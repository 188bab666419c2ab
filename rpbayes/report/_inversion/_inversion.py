"""Figures and tables that every inversion has: sections, wells and scores."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.plot import (
    ACCENT,
    MEASURED,
    MODELLED,
    colour_limits,
    draw_map,
    draw_section,
    legend,
    long_axis,
    map_shape,
    panels,
    style,
    wrapped,
)
from rpbayes.seismic import AtWell

from .._page import Picture, Table, number, picture

LABELS = {
    "impedance": "Ip (km/s·g/cc)",
    "shear_impedance": "Is (km/s·g/cc)",
    "density": "Density (g/cc)",
}
_MOST_TRACKS = 6


@dataclass(frozen=True)
class SectionPanel:
    """A section on one lateral dimension and time. Panels of one `kind` share their colours."""

    title: str
    values: xr.DataArray
    kind: str = "impedance"


@dataclass(frozen=True)
class Marker:
    """A well's log of impedance, at its line number on a section."""

    name: str
    position: float
    times: np.ndarray
    values: np.ndarray


_KINDS = {
    "impedance": ("viridis", LABELS["impedance"]),
    "amplitude": ("RdBu_r", "Amplitude"),
    "spread": ("magma", "SD of Ip (%)"),
}


@style()
def sections(
    parts: Sequence[SectionPanel],
    marker: Marker | None,
    horizons: xr.DataArray | None,
    caption: str,
) -> Picture:
    columns = min(len(parts), 2)
    rows = -(-len(parts) // columns)
    height = 3.3 if parts[0].values.sizes["time"] > 300 else 2.2
    figure, axes = panels(rows, columns, height * rows + 0.3, sharex=True, sharey=True)
    limits: dict[str, tuple[float, float]] = {}
    for kind in dict.fromkeys(part.kind for part in parts):
        alike = [part.values.values.ravel() for part in parts if part.kind == kind]
        signed = kind == "amplitude"
        limits[kind] = colour_limits(alike[0] if signed else np.concatenate(alike), centred=signed)
    for axis, part in zip(axes.flat, parts, strict=False):
        colours, label = _KINDS[part.kind]
        draw_section(
            axis, part.values, label, cmap=colours, limits=limits[part.kind], horizons=horizons
        )
        for line in axis.lines:
            line.set(linewidth=0.6, color=MEASURED, path_effects=[])
        axis.set_title(part.title, loc="left")
        axis.label_outer()
        if marker is not None:
            _strip(axis, marker, part, colours, limits[part.kind])
    for axis in axes.flat[len(parts) :]:
        axis.set_visible(False)
    return picture(figure, caption)


def _strip(
    axis: Any, marker: Marker, part: SectionPanel, colours: str, limits: tuple[float, float]
) -> None:
    frame = axis.axis()
    sides = marker.position + 0.011 * np.ptp(part.values[long_axis(part.values)].values) * np.array(
        [-1, 1]
    )
    known = marker.times[np.isfinite(marker.values)]
    if part.kind == "impedance" and known.size > 1:
        middles = (marker.times[1:] + marker.times[:-1]) / 2
        edges = np.concatenate([marker.times[:1], middles, marker.times[-1:]])
        axis.pcolormesh(
            sides, edges, marker.values[:, None], cmap=colours, vmin=limits[0], vmax=limits[1]
        )
        axis.vlines(sides, known[0], known[-1], color="white", linewidth=0.6)
    else:
        axis.axvline(marker.position, color="#7d8992", linewidth=0.6, linestyle=":")
    axis.axis(frame)


@style()
def tracks(
    wells: Sequence[AtWell], labels: Sequence[str], titles: Sequence[str], caption: str
) -> Picture:
    """One panel for each entry."""
    wells = wells[:_MOST_TRACKS]
    tall = max(well.times.size for well in wells) > 200
    figure, axes = panels(
        1, len(wells), 7.5 if tall else 4.6, width=min(2.0 + 2.6 * len(wells), 9.6)
    )
    for axis, well, label, title in zip(axes[0], wells, labels, titles, strict=False):
        if well.band is not None:
            shade = {"color": MODELLED, "alpha": 0.22, "linewidth": 0}
            axis.fill_betweenx(well.times, *np.exp(well.band), label="P10-P90", **shade)
        axis.plot(np.exp(well.log), well.times, color=MEASURED, linewidth=0.7, label="Log")
        axis.plot(np.exp(well.estimate), well.times, color=MODELLED, label="Inversion")
        axis.plot(np.exp(well.background), well.times, color=ACCENT, label="Background")
        axis.set(ylim=well.times[[-1, 0]], xlabel=label, title=wrapped(title, 22))
        axis.grid(color="#e8ecef", linewidth=0.6)
    axes[0, 0].set_ylabel("Two-way time (ms)")
    legend(figure, axes[0, 0])
    return picture(figure, caption)


@style()
def maps(
    parts: Sequence[tuple[str, xr.DataArray, str, str]],
    wells: Mapping[str, tuple[float, float]],
    caption: str,
) -> Picture:
    """Each part is a title, the values, a label and a colour map."""
    columns = min(len(parts), 2)
    rows = -(-len(parts) // columns)
    figure, axes = panels(
        rows, columns, rows * (0.7 + 2.8 * map_shape(parts[0][1])), width=4.8 * columns
    )
    for axis, (title, values, label, colours) in zip(axes.flat, parts, strict=False):
        draw_map(axis, values, label, cmap=colours, wells=wells)
        axis.set_title(wrapped(title, 50), loc="left")
    for axis in axes.flat[len(parts) :]:
        axis.set_visible(False)
    return picture(figure, caption)


def score_table(
    heads: Sequence[str],
    rows: Sequence[tuple[Sequence[str], Mapping[str, float]]],
    caption: str,
    strong: Sequence[int] = (),
) -> Table:
    columns = {
        "correlation_without_background": "r, background removed",
        "correlation": "r",
        "background_correlation": "r of the background",
        "rms_percent": "RMS error",
        "background_rms_percent": "RMS error of the background",
    }
    if "coverage" in rows[0][1]:
        columns |= {"coverage": "Inside P10-P90", "width_percent": "Width of P10-P90"}

    def cell(key: str, value: float) -> str:
        if key == "coverage":
            return number(100 * value, 0, "%")
        return number(value, 1, "%") if key.endswith("percent") else number(value, 2)

    cells = [[*names, *(cell(key, found[key]) for key in columns)] for names, found in rows]
    return Table([*heads, *columns.values()], cells, caption, strong)
