"""Maps and sections of a survey. Call these inside a function that has ``@style()``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import patheffects
from matplotlib.ticker import MaxNLocator

from rpbayes.seismic import LATERAL

from .._style import MEASURED, MODELLED

HORIZON_COLORS = ("#e69f00", "#009e73", "#cc33cc", "#00b8d4", "#7a6a2e", "#20262b")
MAP_CELLS = 400
_SECTION_TRACES = 1200
_HALO = [patheffects.withStroke(linewidth=2.2, foreground="white")]
_WELL_NAME = {"textcoords": "offset points", "fontsize": 7.5, "path_effects": _HALO}


def long_axis(values: xr.Dataset | xr.DataArray) -> str:
    """The lateral dimension with more traces, along which a line runs."""
    return max(LATERAL, key=lambda key: values.sizes.get(key, 0))


def is_line(values: xr.Dataset | xr.DataArray) -> bool:
    return any(values.sizes.get(key, 1) == 1 for key in LATERAL)


def map_shape(values: xr.Dataset | xr.DataArray) -> float:
    """Height over width of a survey's map, kept to what a page can show."""
    if is_line(values):
        return 0.4
    return float(np.clip(np.ptp(values["y"].values) / (np.ptp(values["x"].values) or 1), 0.3, 1.3))


def colour_limits(values: Any, *, centred: bool = False) -> tuple[float, float]:
    """A range that a few extreme values do not stretch."""
    known = np.asarray(values)[np.isfinite(values)]
    if not known.size:
        return (-1.0, 1.0)
    if centred:
        high = float(np.quantile(np.abs(known), 0.99) or np.abs(known).max() or 1)
        return -high, high
    low, high = map(float, np.quantile(known, [0.005, 0.995]))
    margin = 0.0 if high - low > 1e-6 * abs(high) else 0.01 * abs(high) or 1.0
    return low - margin, high + margin


def draw_map(
    axis: Any,
    values: xr.DataArray,
    label: str | None = None,
    *,
    cmap: Any = "viridis",
    limits: tuple[float, float] | None = None,
    wells: Mapping[str, tuple[float, float]] | None = None,
) -> Any:
    """An (inline, crossline) variable at its true X and Y; on a line, as a profile.

    `label` names the colour bar, and without it there is none. `wells` gives X and Y by name.
    Returns the mesh, or the profile's line.
    """
    values = values.transpose(*LATERAL)
    if is_line(values):
        along = long_axis(values)
        (line,) = axis.plot(values[along].values, values.values.ravel(), color=MODELLED)
        axis.set(xlabel=along.capitalize(), ylabel=label or "")
        for name, (x, y) in (wells or {}).items():
            nearest = np.hypot(values["x"].values - x, values["y"].values - y).argmin()
            mark_well(axis, float(values[along][nearest]), name)
        return line
    shown = values.isel({key: _thinned(values.sizes[key], MAP_CELLS) for key in LATERAL})
    low, high = limits or colour_limits(shown.values)
    east, north = (_corners(shown[key].transpose(*LATERAL).values) for key in ("x", "y"))
    mesh = axis.pcolormesh(
        east, north, shown.values.astype(float), cmap=cmap, vmin=low, vmax=high, rasterized=True
    )
    axis.set(aspect="equal", xlabel="X (m)", ylabel="Y (m)")
    axis.ticklabel_format(useOffset=False, style="plain")
    axis.xaxis.set_major_locator(MaxNLocator(3))
    axis.yaxis.set_major_locator(MaxNLocator(4))
    axis.tick_params(labelsize=7.5)
    # A well far off the survey must not shrink it to a dot.
    axis.set(xlim=(east.min(), east.max()), ylim=(north.min(), north.max()))
    for name, place in (wells or {}).items():
        axis.plot(*place, "o", color="white", markeredgecolor=MEASURED, markersize=5)
        axis.annotate(name, place, (4, 4), **_WELL_NAME)
    if label is not None:
        axis.figure.colorbar(mesh, cax=axis.inset_axes((1.03, 0, 0.04, 1)), label=label)
    return mesh


def draw_section(
    axis: Any,
    values: xr.DataArray,
    label: str,
    *,
    cmap: Any,
    limits: tuple[float, float] | None,
    horizons: xr.DataArray | None,
) -> Any:
    """A variable on `time` and one lateral dimension, with time running down. Returns the image.

    Only the traces drawn are read. Without `limits`, colours are centred on zero, as amplitudes
    need. `horizons` are times on (horizon, the same lateral dimension), labelled for a legend.
    """
    along = long_axis(values)
    shown = values.isel({along: slice(None, None, values.sizes[along] // _SECTION_TRACES + 1)})
    shown = shown.load().squeeze([key for key in shown.dims if key not in (along, "time")])
    image = shown.transpose("time", along).values
    low, high = limits or colour_limits(image, centred=True)
    (left, right), (top, base) = (_ends(shown[key].values) for key in (along, "time"))
    extent = (left, right, base, top)
    drawn = axis.imshow(image, cmap=cmap, vmin=low, vmax=high, aspect="auto", extent=extent)
    for index, times in enumerate([] if horizons is None else horizons.transpose("horizon", ...)):
        color = HORIZON_COLORS[index % len(HORIZON_COLORS)]
        name = f" {times['horizon'].item()}"
        axis.plot(times[along], times.values.ravel(), color=color, path_effects=_HALO, label=name)
    axis.set(xlim=(left, right), ylim=(base, top))
    axis.set(xlabel=along.capitalize(), ylabel="Two-way time (ms)")
    axis.figure.colorbar(drawn, ax=axis, label=label, pad=0.015, aspect=30)
    return drawn


def mark_well(axis: Any, position: float, name: str) -> None:
    """A well at this line number of a section or a profile."""
    axis.axvline(position, color=MEASURED, linewidth=0.8, linestyle="--")
    axis.annotate(name, (position, 1), (3, -10), xycoords=("data", "axes fraction"), **_WELL_NAME)


def _thinned(size: int, most: int) -> np.ndarray:
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)


def _corners(centres: np.ndarray) -> np.ndarray:
    padded = np.pad(centres.astype(float), 1, mode="reflect", reflect_type="odd")
    return (padded[1:, 1:] + padded[:-1, 1:] + padded[1:, :-1] + padded[:-1, :-1]) / 4


def _ends(centres: np.ndarray) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2 if centres.size > 1 else 0.5
    return float(centres[0] - half), float(centres[-1] + half)
