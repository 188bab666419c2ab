"""Depth tracks of any curves."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import PERCENTILE_NAMES, ROLES
from rpbayes.errors import InputError, check_name
from rpbayes.wells import SOLIDS, zone_names

from .._style import (
    ACCENT,
    AXES,
    MEASURED,
    WIDTH,
    Drawn,
    band,
    broken,
    headline,
    is_own,
    legend,
    mark_extrapolated,
    panels,
    style,
    track,
    wrapped,
)

_MOST_TRACKS = 6
# A mineral shares its colour, and its line in the legend, with the rock that it makes.
_KINDS = {
    ("quartz", "sandstone"): "#e6c229",
    ("feldspar",): "#d9730d",
    ("shaly sandstone",): "#b3a55a",
    ("calcite", "limestone"): "#56b4e9",
    ("marl",): "#5f8f9c",
    ("dolomite",): "#7b5ea7",
    ("clay", "shale"): "#8a8f94",
    ("kerogen", "organic shale"): "#6b4226",
    ("coal",): "#111111",
    ("anhydrite",): "#b5508f",
    ("halite",): "#2a9d6f",
}
_ROCK_COLORS = {name: color for names, color in _KINDS.items() for name in names}
_LEGEND = {name: ", ".join(names).capitalize() for names in _KINDS for name in names}


@style()
def logs(
    result: xr.Dataset,
    curves: Sequence[str] | None = None,
    *,
    compare: xr.Dataset | None = None,
    axes: Any = None,
) -> Drawn:
    """Depth tracks of a well, an evaluation or a prediction, with its zones if it has any.

    A curve with percentiles, such as `vp_p10`, `vp_p50` and `vp_p90`, is drawn as its median
    within its P10-P90 band. Depths at which a prediction extrapolates are marked. A
    multi-mineral evaluation is drawn as stacked volumes, unless `curves` are named.

    Parameters
    ----------
    result
        Logs along `depth`.
    curves
        One track each, named without `_p50`. By default, the first six of the curves with
        percentiles, or else of those with a role.
    compare
        Logs to draw beside them, such as the measured well. Its depths may differ.
    axes
        One matplotlib axes for each curve.

    Returns
    -------
    figure, axes

    Examples
    --------
    >>> import xarray as xr
    >>> well = xr.Dataset({"vp": ("depth", [2.9, 3.1, 3.0])}, {"depth": [1500, 1501, 1502]})
    >>> figure, axes = rpbayes.plot.logs(well)
    >>> axes[0, 0].get_xlabel()
    'Vp (km/s)'
    """
    if curves is None and "lithology_probability" in getattr(result, "data_vars", ()):
        return _mineral_tracks(result, axes)
    names = _chosen(result, curves)
    others = [] if compare is None else _curves(compare)
    width = min(WIDTH, 1 + 2.9 * len(names))
    figure, grid = panels(1, len(names), 6.2, width, axes=axes, sharey=True)
    for axis, name in zip(grid[0], names, strict=True):
        _draw(axis, result, name, compare if name in others else None)
    if "extrapolated" in result:
        mark_extrapolated(grid[0, 0], result)
    frame_tracks(grid[0], result, [_median(result, name) for name in names])
    if compare is not None and "zone" not in result:
        _mark_zones(grid[0], compare)
    headline(figure, str(result.attrs.get("name", "")))
    if compare is not None or any(f"{name}_p50" in result for name in names):
        legend(figure, *grid[0], columns=6)
    return figure, grid


def _mineral_tracks(result: xr.Dataset, axes: Any) -> Drawn:
    figure, grid = panels(1, 4, 6.8, axes=axes, sharey=True)
    depth = result["depth"].values
    kinds = result["lithology_probability"]
    stacks = {
        "Fraction of the solid": {name: result[name] for name in SOLIDS},
        "Probability of each rock": {str(x["lithology"].item()): x for x in kinds},
    }
    for axis, (label, parts) in zip(grid[0], stacks.items(), strict=False):
        left = np.zeros(depth.size)
        for name, part in parts.items():
            entry = _LEGEND[name] if part.max() > 0.3 else None
            right = left + part.values
            axis.fill_betweenx(depth, left, right, color=_ROCK_COLORS[name], lw=0, label=entry)
            left = right
        axis.set(xlabel=label, xlim=(0, 1))
    for axis, name in zip(grid[0, 2:], ("porosity", "water_saturation"), strict=True):
        _draw(axis, result, name, None)
    frame_tracks(grid[0], result, [result["porosity"]])
    headline(figure, str(result.attrs.get("name", "")))
    legend(figure, *grid[0], columns=6)
    return figure, grid


def _curves(result: Any) -> list[str]:
    """The names that can be drawn."""
    if not isinstance(result, xr.Dataset) or "depth" not in result.dims:
        remedy = "Give a well with depths, or what evaluate_logs or predict made of one"
        raise InputError("These are not logs along depth", remedy=remedy)
    numeric = {str(name): curve for name, curve in result.items() if curve.dtype.kind in "fiub"}
    along = [name for name, curve in numeric.items() if curve.dims == ("depth",)]
    return list(dict.fromkeys([*(re.sub("_p50$", "", name) for name in along), *along]))


def _chosen(result: xr.Dataset, curves: Sequence[str] | None) -> list[str]:
    valid = _curves(result)
    if curves is None:
        banded = [name for name in valid if f"{name}_p50" in result]
        curves = (banded or [name for name in ROLES if name in valid] or valid)[:_MOST_TRACKS]
    names = [curves] if isinstance(curves, str) else list(curves)
    for name in names or [""]:
        check_name(name, valid, f"There is no curve '{name}' to draw")
    return names


def _median(result: xr.Dataset, name: str) -> xr.DataArray:
    return result[f"{name}_p50" if f"{name}_p50" in result else name]


def _draw(axis: Any, result: xr.Dataset, name: str, compare: xr.Dataset | None) -> None:
    curve = _median(result, name)
    banded = all(f"{name}_{p}" in result for p in PERCENTILE_NAMES)
    other = None if compare is None else compare.get(name, compare.get(f"{name}_p50"))
    if not banded:
        depth_line(axis, curve, color=MEASURED, linewidth=0.6, label=result.attrs.get("name"))
        axis.grid(color="#e8ecef", linewidth=0.6)
    elif other is not None and other.name == name and other["depth"].equals(curve["depth"]):
        track(axis, curve["depth"].values, band(result, name), other.values)
        other = None
    else:
        track(axis, curve["depth"].values, band(result, name))
    if compare is not None and other is not None:
        label = compare.attrs.get("name", "Compared")
        label = f"{label} (compared)" if label == result.attrs.get("name") else label
        depth_line(axis, other, color=ACCENT, linewidth=0.55, label=label, zorder=1.9)
        axis.autoscale(axis="x")
    if f"core_{name}" in result:
        axis.plot(result[f"core_{name}"], result["depth"], ".", color=ACCENT, label="Core")
    if name == "resistivity":
        axis.set_xscale("log")
    units = curve.attrs.get("units")
    words = name.upper() if name in ("toc", "pef") else name.replace("_", " ").capitalize()
    axis.set_xlabel(AXES.get(name) or wrapped(f"{words} ({units})" if units else words, 20))


def depth_line(axis: Any, curve: xr.DataArray, **options: Any) -> None:
    depth = curve["depth"].values
    axis.plot(broken(depth, curve.values), broken(depth, depth), **options)


def frame_tracks(axes: np.ndarray, well: xr.Dataset, curves: Sequence[xr.DataArray]) -> None:
    """Depth runs down over the part where any of the curves is known, with the well's zones."""
    depth = well["depth"].values
    logged = depth[np.any([np.isfinite(curve.values) for curve in curves], axis=0)]
    if logged.size and np.ptp(logged):
        for axis in axes:
            axis.set_ylim(logged.max(), logged.min())
        _mark_zones(axes, well)
    axes[0].set_ylabel("Measured depth (m)")


def _mark_zones(axes: np.ndarray, well: xr.Dataset) -> None:
    if "zone" not in well or "labels" not in well["zone"].attrs:
        return
    base, top = axes[0].get_ylim()
    well = well.isel(depth=(well["depth"].values >= top) & (well["depth"].values <= base))
    depth = well["depth"].values
    zone = well["zone"].values
    names = zone_names(well)
    labelled = -np.inf
    place = axes[-1].get_yaxis_transform()
    left = 1.03 if is_own(axes[0].figure) else 0.03
    for row in np.flatnonzero(np.isfinite(zone) & (np.diff(zone, prepend=np.nan) != 0)):
        for axis in axes:
            axis.axhline(depth[row], color="#7d8992", linewidth=0.5)
        if depth[row] - labelled > 0.035 * (base - top):
            labelled = depth[row]
            text = wrapped(names[int(zone[row])], 22)
            axes[-1].text(left, depth[row], text, transform=place, va="top", fontsize=7.5)
