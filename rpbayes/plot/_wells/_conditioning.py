"""Logs before and after conditioning."""

from __future__ import annotations

import xarray as xr

from .._style import ACCENT, AXES, MEASURED, MODELLED, PALETTE, PRIOR, Drawn, legend, panels, style
from ._logs import depth_line, frame_tracks

_AXES = {"caliper": "Caliper (in)", **AXES, "neutron": "Neutron (v/v)"}
_WASHOUT = "#f8dcbf"


@style()
def edit_tracks(before: xr.Dataset, edited: xr.Dataset, after: xr.Dataset) -> Drawn | None:
    """`edited` has the edits on the depths of `before`; `after` may be resampled and filled."""
    despiked = [name for name in before if f"flag_spike_{name}" in edited]
    wanted = dict.fromkeys([*_AXES, *map(str, despiked)])
    curves = [c for c in wanted if c in before or f"{c}_filled" in after]
    if not curves:
        return None
    figure, axes = panels(1, len(curves), 7.5, sharey=True)
    depth = before["depth"].values
    for axis, curve in zip(axes[0], curves, strict=True):
        if "flag_bad_hole" in edited and (edited["flag_bad_hole"] == 1).any():
            bad = edited["flag_bad_hole"].values == 1
            shade = {"color": _WASHOUT, "transform": axis.get_yaxis_transform(), "zorder": 0}
            axis.fill_betweenx(depth, 0, 1, where=bad, label="Bad hole", linewidth=0, **shade)
        if curve in before:
            depth_line(axis, before[curve], color=PRIOR, linewidth=0.7, label="As read")
            depth_line(axis, after[curve], color=MEASURED, linewidth=0.5, label="Conditioned")
        if curve in despiked and (edited[f"flag_spike_{curve}"] == 1).any():
            spikes = edited[f"flag_spike_{curve}"].values == 1
            marks = {"color": ACCENT, "markersize": 3, "label": "Spike"}
            axis.plot(before[curve].values[spikes], depth[spikes], "o", **marks)
        if curve == "caliper" and "gauge" in after:
            depth_line(axis, after["gauge"], color=PALETTE[2], linestyle="--", label="Gauge")
        if curve == "density" and "density_filled" in after and after["flag_density_filled"].any():
            low = after["density_filled_p10"]
            high = after["density_filled_p90"]
            band = {"color": MODELLED, "alpha": 0.25, "linewidth": 0, "label": "Filled, P10-P90"}
            axis.fill_betweenx(after["depth"].values, low.values, high.values, **band)
            depth_line(axis, after["density_filled"].where(low > 0), color=MODELLED, linewidth=0.6)
        axis.set_xlabel(_AXES.get(curve) or f"{curve} ({before[curve].attrs.get('units', '')})")
    frame_tracks(axes[0], before, [before[curve] for curve in curves if curve in before])
    figure.suptitle(str(before.attrs["name"]))
    legend(figure, *axes[0], columns=6)
    return figure, axes
