"""The rock-physics diagnostic and the templates."""

from __future__ import annotations

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.lines import Line2D

from rpbayes.plot import ACCENT, AXES, MEASURED, PRIOR, panels, style

from .._page import Picture, picture

_CLAY = ListedColormap(mpl.colormaps["viridis_r"](np.linspace(0.08, 1, 128)))
_WATER = LinearSegmentedColormap.from_list("water", ["#c4161c", "#e0567a", "#9a7fd1", "#1b78b0"])
# Samples this near to a template's clay fraction are the rock that it describes.
_SAME_ROCK = 0.15


def _size(count: int) -> float:
    return float(np.clip(6000 / max(count, 1), 4, 30))


def _curve(axis: Any, x: Any, y: Any, supported: np.ndarray, **look: Any) -> None:
    axis.plot(x, y, linestyle=":", **look)
    axis.plot(x, np.where(supported, y, np.nan), **look)


def _key(figure: Any, entries: dict[str, dict[str, Any]]) -> None:
    plain: dict[str, Any] = {"color": MEASURED}
    handles = [Line2D([], [], **(plain | look)) for look in entries.values()]
    figure.legend(handles, list(entries), loc="outside lower center", ncols=len(entries))


@style()
def diagnostic_figure(found: xr.Dataset, title: str) -> Picture:
    curves = [curve for curve in ("vp", "vs") if f"{curve}_p50" in found]
    figure, axes = panels(1, len(curves), 4.6)
    porosity = found["porosity"].values
    scale = Normalize(0, max(float(found["sample_clay"].max()), float(found["clay"].max()), 0.1))
    for axis, curve in zip(axes[0], curves, strict=True):
        dots = axis.scatter(
            found["sample_porosity"],
            found[f"sample_{curve}"],
            c=found["sample_clay"],
            s=_size(found.sizes["sample"]),
            cmap=_CLAY,
            norm=scale,
            linewidths=0,
            alpha=0.75,
            zorder=1.5,
        )
        for clay in found["clay"].values:
            line, color = found.sel(clay=clay), _CLAY(scale(clay))
            low, median, high = (line[f"{curve}_p{p}"].values for p in (10, 50, 90))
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
    figure.suptitle(title)
    _key(
        figure,
        {
            "Median, near data": {"linewidth": 2},
            "Median, no data near": {"linewidth": 2, "linestyle": ":"},
            "Physics alone": {"linewidth": 0.7, "linestyle": "--"},
        },
    )
    level = found.attrs["notes"].splitlines()[0]
    caption = "Curves and samples hold brine. Bands are 80% predictive intervals for a new well."
    return picture(figure, f"{caption} {level}")


@style()
def template_figure(found: xr.Dataset, title: str) -> Picture:
    figure, axes = panels(1, found.sizes["fluid"], 4.8, sharex=True, sharey=True)
    impedance = (found["sample_vp"] * found["sample_density"]).values
    ratio = (found["sample_vp"] / found["sample_vs"]).values
    alike = np.abs(found["sample_clay"].values - found.attrs["clay"]) <= _SAME_ROCK
    supported, porosity = found["supported"].values, found["porosity"].values
    middle = np.flatnonzero(supported) if supported.any() else np.arange(porosity.size)
    dot = {"s": _size(alike.size), "linewidths": 0}
    for axis, fluid in zip(axes[0], found["fluid"].values, strict=True):
        grid = found.sel(fluid=fluid)
        x, y = grid["impedance_p50"].values, grid["vp_vs_p50"].values
        axis.scatter(impedance[~alike], ratio[~alike], color=PRIOR, alpha=0.6, **dot)
        water = found["sample_water_saturation"].values[alike]
        dots = axis.scatter(
            impedance[alike], ratio[alike], c=water, cmap=_WATER, vmin=0, vmax=1, **dot
        )
        taken: list[float] = []
        for row, saturation in enumerate(found["water_saturation"].values):
            _curve(axis, x[row], y[row], supported, color=MEASURED, linewidth=1.2)
            if (known := np.flatnonzero(np.isfinite(x[row]))).size:
                place = x[row, known[0]], y[row, known[0]]
                if all(abs(place[1] - other) > 0.05 for other in taken):
                    axis.annotate(f" Sw {saturation:g}", place, va="center", fontsize=8)
                    taken.append(place[1])
        for column, value in enumerate(porosity):
            line = "-" if supported[column] else ":"
            axis.plot(x[:, column], y[:, column], line, color=MEASURED, linewidth=0.6)
            if column % 2 == 0 and np.isfinite(x[-1, column]):
                place = x[-1, column], y[-1, column]
                look = {"textcoords": "offset points", "ha": "center", "fontsize": 8}
                axis.annotate(f"{value:.0%}", place, (0, -11), **look)
        for row in {0, len(x) - 1}:
            point = grid.isel(water_saturation=row, porosity=middle[middle.size // 2])
            (left, across, right), (low, up, high) = (
                [float(point[f"{name}_p{p}"]) for p in (10, 50, 90)]
                for name in ("impedance", "vp_vs")
            )
            axis.plot([left, right, np.nan, across, across], [up, up, np.nan, low, high], c=ACCENT)
        axis.set(xlabel="P impedance (km/s g/cc)", title=f"Brine and {fluid}")
        axis.margins(x=0.13, y=0.07)
    axes[0, 0].set_ylabel("Vp/Vs")
    figure.colorbar(dots, ax=axes[0], label="Sw of the samples", shrink=0.8)
    figure.suptitle(f"{title}, {found.attrs['clay']:.0%} clay")
    _key(
        figure,
        {
            "Median, near data": {},
            "Median, no data near": {"linestyle": ":"},
            "80% predictive interval": {"color": ACCENT},
            "Samples of other clay content": {"color": PRIOR, "marker": ".", "linestyle": ""},
        },
    )
    level = found.attrs["notes"].splitlines()[0]
    caption = "Percentages are porosities. Samples hold the fluids in place."
    return picture(figure, f"{caption} {level}")
