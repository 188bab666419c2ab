"""Crossplots of wells, the rock-physics diagnostic, and templates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.lines import Line2D

from rpbayes.errors import InputError
from rpbayes.reservoir import ELASTIC, attribute_values, labels_of

from .._style import (
    ACCENT,
    AXES,
    MEASURED,
    PRIOR,
    Drawn,
    headline,
    legend,
    panels,
    style,
)
from .._wells import band
from ._facies import colors_of
from ._shared import axis_label, expect, key

_CLAY = ListedColormap(mpl.colormaps["viridis_r"](np.linspace(0.08, 1, 128)))
_WATER = LinearSegmentedColormap.from_list("water", ["#c4161c", "#e0567a", "#9a7fd1", "#1b78b0"])


def _size(count: int) -> float:
    return float(np.clip(6000 / max(count, 1), 4, 30))


def _curve(axis: Any, x: Any, y: Any, supported: np.ndarray, **look: Any) -> None:
    axis.plot(x, y, linestyle=":", **look)
    axis.plot(x, np.where(supported, y, np.nan), **look)


def _key(axis: Any, entries: dict[str, Any]) -> None:
    plain: dict[str, Any] = {"color": MEASURED}
    key(axis, {text: Line2D([], [], **(plain | x)) for text, x in entries.items()})


@style()
def crossplot(
    data: xr.Dataset | Sequence[xr.Dataset],
    x: str = "porosity",
    y: str = "vp",
    *,
    color: str | None = None,
    axes: Any = None,
) -> Drawn:
    """One curve against another in any wells; or a rock-physics diagnostic.

    Parameters
    ----------
    data
        A well, a list of wells, or the result of `reservoir.rock_physics_diagnostic`. That is
        always drawn as each velocity against porosity, coloured by clay.
    x, y
        Curves of the wells, or any of "p_impedance", "s_impedance" and "vp_vs".
    color
        A third of those, "depth", "facies" or "zone". By default each well has its own colour.
    axes
        One axis to draw on; for a diagnostic, one for each velocity.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> figure, axes = rpbayes.plot.crossplot(wells, "p_impedance", "vp_vs", color="clay")
    >>> axes[0, 0].get_ylabel()
    'Vp/Vs'
    """
    if isinstance(data, xr.Dataset) and "sample_porosity" in data:
        expect(data, "clay", "rock_physics_diagnostic")
        return _diagnostic(data, axes)
    wells: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
    if not wells or not all(isinstance(well, xr.Dataset) for well in wells):
        raise InputError("There is no well to plot", remedy="Give one from read_well, or a list")

    def values(name: str) -> np.ndarray:
        return np.concatenate([attribute_values(well, [name])[:, 0] for well in wells])

    def label(name: str) -> str:
        if name in ELASTIC:
            return ELASTIC[name][0]
        return axis_label(name, wells[0][name].attrs.get("units"))

    across, up = values(x), values(y)
    figure, axes = panels(1, 1, 4.8, 6.4, axes=axes)
    axis, dot = axes[0, 0], {"s": _size(across.size), "linewidths": 0, "alpha": 0.75}
    if color is None or color in ("facies", "zone"):
        groups = np.concatenate([_groups(well, color) for well in wells])
        for name, shade in colors_of(list(dict.fromkeys(groups))).items():
            rows = groups == name
            axis.scatter(across[rows], up[rows], color=shade, label=name or "Unlabelled", **dot)
        legend(figure, axis)
    else:
        colormap = {"clay": _CLAY, "water_saturation": _WATER}.get(color, "viridis")
        dots = axis.scatter(across, up, c=values(color), cmap=colormap, **dot)
        figure.colorbar(dots, ax=axis, label=label(color))
    axis.set(xlabel=label(x), ylabel=label(y))
    return figure, axes


def _groups(well: Any, labels: Any) -> np.ndarray:
    if labels is None:
        return np.full(max(well.sizes.values()), str(well.attrs.get("name", "well")))
    return labels_of(well, labels)


def _diagnostic(result: xr.Dataset, axes: Any) -> Drawn:
    curves = [curve for curve in ("vp", "vs") if f"{curve}_p50" in result]
    figure, axes = panels(1, len(curves), 4.6, axes=axes)
    porosity = result["porosity"].values
    scale = Normalize(0, max(float(result["sample_clay"].max()), float(result["clay"].max()), 0.1))
    for axis, curve in zip(axes[0], curves, strict=True):
        x, y, shade = (result[f"sample_{name}"] for name in ("porosity", curve, "clay"))
        size = _size(result.sizes["sample"])
        dots = axis.scatter(x, y, size, shade, cmap=_CLAY, norm=scale, lw=0, alpha=0.75, zorder=1.5)
        for clay in result["clay"].values:
            line, color = result.sel(clay=clay), _CLAY(scale(clay))
            low, median, high = band(line, curve)
            supported = line["supported"].values
            axis.fill_between(porosity, low, high, color=color, alpha=0.06, linewidth=0)
            axis.fill_between(porosity, low, high, supported, color=color, alpha=0.2, linewidth=0)
            dark = tuple(0.8 * np.array(color[:3]))
            _curve(axis, porosity, median, supported, color=dark, linewidth=2)
            axis.plot(porosity, line[f"{curve}_physics"], "--", color=dark, linewidth=0.7)
            if (known := np.flatnonzero(np.isfinite(median))).size:
                place = porosity[known[0]], median[known[0]]
                axis.annotate(f"{clay:.0%} ", place, ha="right", va="center", color=dark)
        axis.set(xlabel="Porosity", ylabel=AXES[curve])
        axis.set_xlim(left=porosity[0] - 0.11 * np.ptp(porosity))
    figure.colorbar(dots, ax=axes[0], label="Clay", shrink=0.8)
    headline(figure, result.attrs.get("title", result.attrs["model"]))
    lines = {
        "Median, near data": {"linewidth": 2},
        "Median, no data near": {"linewidth": 2, "linestyle": ":"},
        "Physics alone": {"linewidth": 0.7, "linestyle": "--"},
    }
    _key(axes[0, 0], lines)
    return figure, axes


def _limits(mesh: np.ndarray, samples: np.ndarray) -> tuple[float, float]:
    """Room for the mesh and its labels, and for all but the wildest samples."""
    ends = np.nanquantile(np.r_[samples, mesh.ravel()], [0.01, 0.99])
    low, high = min(ends[0], np.nanmin(mesh)), max(ends[1], np.nanmax(mesh))
    margin = 0.13 * (high - low)
    return low - margin, high + margin


@style()
def template(found: xr.Dataset, *, axes: Any = None) -> Drawn:
    """Vp/Vs against P impedance, as a mesh of porosity and saturation over the samples.

    Parameters
    ----------
    found
        The result of `reservoir.rock_physics_template`.
    axes
        One axis for each fluid.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `reservoir.rock_physics_template`:

    >>> figure, axes = rpbayes.plot.template(template)
    """
    expect(found, "impedance_p50", "rock_physics_template")
    figure, axes = panels(1, found.sizes["fluid"], 4.8, sharex=True, sharey=True, axes=axes)
    impedance = (found["sample_vp"] * found["sample_density"]).values
    ratio = (found["sample_vp"] / found["sample_vs"]).values
    others: list[Any] = [found.get(f"other_{name}", []) for name in ("impedance", "vp_vs")]
    limits = [
        _limits(found[f"{name}_p50"].values, np.r_[own, other])
        for name, own, other in zip(("impedance", "vp_vs"), (impedance, ratio), others, strict=True)
    ]
    supported, porosity = found["supported"].values, found["porosity"].values
    middle = np.flatnonzero(supported) if supported.any() else np.arange(porosity.size)
    dot = {"s": _size(ratio.size + len(others[0])), "linewidths": 0}
    for axis, fluid in zip(axes[0], found["fluid"].values, strict=True):
        grid = found.sel(fluid=fluid)
        x, y = grid["impedance_p50"].values, grid["vp_vs_p50"].values
        axis.scatter(*others, color=PRIOR, alpha=0.6, **dot)
        water = found["sample_water_saturation"].values
        dots = axis.scatter(impedance, ratio, c=water, cmap=_WATER, vmin=0, vmax=1, **dot)
        taken: list[float] = []
        for row, saturation in enumerate(found["water_saturation"].values):
            _curve(axis, x[row], y[row], supported, color=MEASURED, linewidth=1.2)
            if (known := np.flatnonzero(np.isfinite(x[row]))).size:
                place = x[row, known[0]], y[row, known[0]]
                if all(abs(place[1] - other) > 0.05 for other in taken):
                    axis.annotate(f" Sw {saturation:g}", place, va="center", fontsize=8)
                    taken.append(place[1])
        labelled = np.inf
        for column, value in enumerate(porosity):
            line = "-" if supported[column] else ":"
            axis.plot(x[:, column], y[:, column], line, color=MEASURED, linewidth=0.6)
            if abs(x[-1, column] - labelled) > 0.08 * np.ptp(limits[0]):
                labelled = x[-1, column]
                place = x[-1, column], y[-1, column]
                look = {"textcoords": "offset points", "ha": "center", "fontsize": 8}
                axis.annotate(f"{value:.0%}", place, (0, -11), **look)
        for row in {0, len(x) - 1}:
            point = grid.isel(water_saturation=row, porosity=middle[middle.size // 2])
            (left, across, right), (low, up, high) = band(point, "impedance"), band(point, "vp_vs")
            axis.plot([left, right, np.nan, across, across], [up, up, np.nan, low, high], c=ACCENT)
        axis.set(xlabel="P impedance (km/s g/cc)", title=f"Brine and {fluid}".replace("co2", "CO2"))
    axes[0, 0].set(ylabel="Vp/Vs", xlim=limits[0], ylim=limits[1])
    figure.colorbar(dots, ax=axes[0], label="Sw of the samples", shrink=0.8)
    title = found.attrs.get("title", found.attrs["model"])
    headline(figure, f"{title}, {found.attrs['clay']:.0%} clay")
    lines = {
        "Median, near data": {},
        "Median, no data near": {"linestyle": ":"},
        "80% predictive interval": {"color": ACCENT},
        "Other rock at these depths": {"color": PRIOR, "marker": ".", "linestyle": ""},
    }
    _key(axes[0, 0], lines)
    return figure, axes
