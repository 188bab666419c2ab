"""Logs before and after conditioning."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.plot import ACCENT, AXES, MEASURED, MODELLED, PALETTE, PRIOR, panels, style, wrapped
from rpbayes.wells import zone_names

from .._page import Picture, Table, number, picture

_AXES = {"caliper": "Caliper (in)", **AXES, "neutron": "Neutron (v/v)"}
_WASHOUT = "#f8dcbf"


def edit_table(edits: Mapping[str, Mapping[str, Mapping[str, int]]]) -> Table:
    keys = ("read", "bad_hole", "spikes", "kept", "filled")
    rows = [
        [well, curve, *(str(counts[key]) for key in keys)]
        for well, curves in edits.items()
        for curve, counts in curves.items()
    ]
    columns = ["Well", "Curve", "Read", "Masked in bad hole", "Spikes replaced", "After", "Filled"]
    caption = (
        "Counts of samples; the last two are on the final depth step. Filled density is a "
        "separate curve, and is never calibrated on or scored against."
    )
    return Table(columns, rows, caption)


def zone_table(well: xr.Dataset) -> Table:
    depths = {"depth": "MD", "tvd": "TVD", "tvdss": "TVDSS"}
    depths = {key: label for key, label in depths.items() if key in well.variables}
    rows = []
    for code, name in zone_names(well).items():
        if (inside := np.flatnonzero(well["zone"].values == code)).size:
            ends = (well[key].values[inside[[0, -1]]] for key in depths)
            spans = (f"{number(top, 1)} to {number(base, 1)}" for top, base in ends)
            rows.append([name, str(code), *spans, str(inside.size)])
    columns = ["Zone", "Code", *(f"{label} (m)" for label in depths.values()), "Samples"]
    return Table(columns, rows, "The logged part of each zone.")


def _line(axis: Any, curve: xr.DataArray, **options: Any) -> None:
    """A curve that breaks where depths are left out."""
    depth, values = curve["depth"].values, curve.values.astype(float)
    if depth.size > 2:
        breaks = np.flatnonzero(np.diff(depth) > 10 * np.median(np.diff(depth))) + 1
        depth, values = np.insert(depth, breaks, np.nan), np.insert(values, breaks, np.nan)
    axis.plot(values, depth, **options)


@style()
def edit_tracks(before: xr.Dataset, edited: xr.Dataset, after: xr.Dataset) -> Picture | None:
    """`edited` has the edits on the depths of `before`; `after` may be resampled and filled."""
    despiked = [name for name in before if f"flag_spike_{name}" in edited]
    wanted = dict.fromkeys([*_AXES, *map(str, despiked)])
    curves = [c for c in wanted if c in before or f"{c}_filled" in after]
    if not curves:
        return None
    figure, axes = panels(1, len(curves), 7.5, sharey=True)
    depth = before["depth"].values
    for axis, curve in zip(axes[0], curves, strict=True):
        if "flag_bad_hole" in edited and (bad := edited["flag_bad_hole"].values == 1).any():
            shade = {"color": _WASHOUT, "transform": axis.get_yaxis_transform(), "zorder": 0}
            axis.fill_betweenx(depth, 0, 1, where=bad, label="Bad hole", linewidth=0, **shade)
        if curve in before:
            _line(axis, before[curve], color=PRIOR, linewidth=0.7, label="As read")
            _line(axis, after[curve], color=MEASURED, linewidth=0.5, label="Conditioned")
        if curve in despiked and (spikes := edited[f"flag_spike_{curve}"].values == 1).any():
            marks = {"color": ACCENT, "markersize": 3, "label": "Spike"}
            axis.plot(before[curve].values[spikes], depth[spikes], "o", **marks)
        if curve == "caliper" and "gauge" in after:
            _line(axis, after["gauge"], color=PALETTE[2], linestyle="--", label="Gauge")
        if curve == "density" and "density_filled" in after and after["flag_density_filled"].any():
            low, high = after["density_filled_p10"], after["density_filled_p90"]
            band = {"color": MODELLED, "alpha": 0.25, "linewidth": 0, "label": "Filled, P10-P90"}
            axis.fill_betweenx(after["depth"].values, low.values, high.values, **band)
            _line(axis, after["density_filled"].where(low > 0), color=MODELLED, linewidth=0.6)
        axis.set_xlabel(_AXES.get(curve) or f"{curve} ({before[curve].attrs.get('units', '')})")
    logged = depth[np.any([np.isfinite(before[c].values) for c in curves if c in before], axis=0)]
    if logged.size and logged[-1] > logged[0]:
        axes[0, 0].set_ylim(logged[-1], logged[0])
        if "zone" in before:
            _mark_zones(axes[0], before.sel(depth=(depth >= logged[0]) & (depth <= logged[-1])))
    axes[0, 0].set_ylabel("Measured depth (m)")
    figure.suptitle(str(before.attrs["name"]))
    entries = {
        label: handle
        for axis in axes[0]
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=6)
    return picture(figure, "Before and after. The band is an equal-tailed 80% predictive interval.")


def _mark_zones(axes: np.ndarray, well: xr.Dataset) -> None:
    depth, zone, names = well["depth"].values, well["zone"].values, zone_names(well)
    labelled = -np.inf
    for row in np.flatnonzero(np.isfinite(zone) & (np.diff(zone, prepend=np.nan) != 0)):
        for axis in axes:
            axis.axhline(depth[row], color="#7d8992", linewidth=0.5)
        if depth[row] - labelled > 0.035 * np.ptp(depth):
            labelled, place = depth[row], axes[-1].get_yaxis_transform()
            text = wrapped(names[int(zone[row])], 22)
            axes[-1].text(1.03, depth[row], text, transform=place, va="top", fontsize=7.5)
