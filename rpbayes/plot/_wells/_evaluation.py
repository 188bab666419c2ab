"""A log evaluation and its checks."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes.wells import LITHOTYPES, probability_name

from .._style import ACCENT, AXES, MEASURED, MODELLED, Drawn, band, legend, panels, style, track
from ._logs import depth_line, frame_tracks

LITHOTYPE_COLORS = ("#8a8f94", "#b5508f", "#1b78b0", "#2a9d6f")
_TRACKS = {
    "shale_volume": ("Shale volume", "neutron_density_shale"),
    "total_porosity": ("Total porosity", None),
    "effective_porosity": ("Effective porosity", "resistivity_porosity"),
    "water_saturation": ("Sw", None),
}
_CHECK = {"color": ACCENT, "linewidth": 0.4, "label": "Check"}


@style()
def evaluation_tracks(well: xr.Dataset, evaluation: xr.Dataset) -> Drawn:
    shown = {name: entry for name, entry in _TRACKS.items() if f"{name}_p50" in evaluation}
    rebuilt = "resistivity_density" in evaluation
    figure, axes = panels(1, len(shown) + rebuilt + 1, 6.4, sharey=True)
    depth = evaluation["depth"].values
    for axis, (name, (label, check)) in zip(axes[0], shown.items(), strict=False):
        if check in evaluation:
            depth_line(axis, evaluation[check], **_CHECK)
        track(axis, depth, band(evaluation, name))
        axis.set_xlabel(label)
        if not name.endswith("porosity"):
            axis.set_xlim(-0.03, 1.03)
    if rebuilt:
        depth_line(axes[0, -2], evaluation["resistivity_density"], **_CHECK)
        depth_line(axes[0, -2], well["density"], color=MEASURED, linewidth=0.4)
        axes[0, -2].set(xlabel=AXES["density"], xlim=(1.8, 2.9))
    left = np.zeros(depth.size)
    for name, color in zip(LITHOTYPES, LITHOTYPE_COLORS, strict=True):
        right = left + evaluation[probability_name(name)].values
        fill = {"color": color, "linewidth": 0, "label": name.capitalize()}
        axes[0, -1].fill_betweenx(depth, left, right, **fill)
        left = right
    other = evaluation[probability_name("other rock")].values > 0
    if other.any():
        fill = {"color": "#56b4e9", "linewidth": 0, "label": "Other rock"}
        axes[0, -1].fill_betweenx(depth, left, np.where(other, 1, left), **fill)
    axes[0, -1].set(xlabel="Probability", xlim=(0, 1))
    frame_tracks(axes[0], well, [evaluation["porosity"]])
    figure.suptitle(str(evaluation.attrs["name"]))
    legend(figure, *axes[0], columns=6)
    return figure, axes


@style()
def core_porosity(plugs: xr.Dataset) -> Drawn:
    figure, axes = panels(1, 2, 3.6, width_ratios=[2, 1])
    along, across = axes[0]
    depth = plugs[next(iter(plugs.dims))].values
    truth = plugs["porosity"].values
    low, median, high = band(plugs, "total_porosity")
    along.vlines(depth, low, high, color=MODELLED, alpha=0.5, label="Evaluated, P10-P90")
    along.plot(depth, truth, ".", color=MEASURED, markersize=3, label="Core")
    along.set(xlabel="Measured depth (m)", ylabel="Total porosity")
    across.plot(truth, median, ".", color=MODELLED, markersize=3)
    across.axline((0, 0), slope=1, color=MEASURED, linewidth=0.7)
    across.set(xlabel="Core porosity", ylabel="Evaluated, median")
    legend(figure, along)
    return figure, axes
