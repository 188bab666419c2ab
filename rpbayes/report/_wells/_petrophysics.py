"""A log evaluation and its checks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.plot import ACCENT, MEASURED, MODELLED, legend, panels, style, track
from rpbayes.wells import LITHOTYPES, PERCENTS, probability_name

from .._page import Picture, Table, number, picture

LITHOTYPE_COLORS = ("#8a8f94", "#b5508f", "#1b78b0", "#2a9d6f")
_CHECKS = {
    "neutron_density_shale": "Shale volume: neutron-density less gamma ray",
    "resistivity_porosity": "Porosity: from resistivity less from density",
    "resistivity_density": "Density (g/cc): from resistivity less measured",
}


def band(logs: xr.Dataset, name: str) -> list[np.ndarray]:
    return [logs[f"{name}_p{percent}"].values for percent in PERCENTS]


@style()
def tracks(well: xr.Dataset, evaluation: xr.Dataset, caption: str) -> Picture:
    shown = {
        "shale_volume": ("Shale volume", "neutron_density_shale"),
        "total_porosity": ("Total porosity", None),
        "effective_porosity": ("Effective porosity", "resistivity_porosity"),
        "water_saturation": ("Sw", None),
    }
    shown = {name: entry for name, entry in shown.items() if f"{name}_p50" in evaluation}
    rebuilt = "resistivity_density" in evaluation
    figure, axes = panels(1, len(shown) + rebuilt + 1, 6.4, sharey=True)
    depth = evaluation["depth"].values
    check_line: dict[str, Any] = {"color": ACCENT, "linewidth": 0.4, "label": "Check"}
    for axis, (name, (label, check)) in zip(axes[0], shown.items(), strict=False):
        if check in evaluation:
            axis.plot(evaluation[check].values, depth, **check_line)
        track(axis, depth, band(evaluation, name))
        axis.set_xlabel(label)
        if not name.endswith("porosity"):
            axis.set_xlim(-0.03, 1.03)
    if rebuilt:
        axes[0, -2].plot(evaluation["resistivity_density"].values, depth, **check_line)
        axes[0, -2].plot(well["density"].values, depth, color=MEASURED, linewidth=0.4)
        axes[0, -2].set(xlabel="Density (g/cc)", xlim=(1.8, 2.9))
    left = np.zeros(depth.size)
    for name, color in zip(LITHOTYPES, LITHOTYPE_COLORS, strict=True):
        right = left + evaluation[probability_name(name)].values
        axes[0, -1].fill_betweenx(depth, left, right, color=color, linewidth=0)
        axes[0, 0].fill_betweenx([], [], [], color=color, label=name.capitalize())
        left = right
    evaluated = depth[np.isfinite(left)]
    axes[0, -1].set(xlabel="Probability", xlim=(0, 1))
    if evaluated.size and np.ptp(evaluated):
        axes[0, -1].set_ylim(evaluated.max(), evaluated.min())
    axes[0, 0].set_ylabel("Measured depth (m)")
    figure.suptitle(str(evaluation.attrs["name"]))
    legend(figure, axes[0, 0])
    return picture(figure, caption)


def _cells(found: Mapping[str, float]) -> list[str]:
    digits = {"count": 0, "bias": 3, "rms": 3, "correlation": 2}
    return [number(found[key], decimals) for key, decimals in digits.items()]


def check_table(checks: Mapping[str, Mapping[str, Mapping[str, float]]]) -> Table:
    rows = [
        [_CHECKS[check], rock, *_cells(found)]
        for check, groups in checks.items()
        for rock, found in groups.items()
    ]
    caption = (
        "Density from resistivity should match in water sand and shale, and read high in pay. "
        "End points picked from these logs remove most bias, so look at the scatter."
    )
    return Table(["Check", "Rock", "Samples", "Bias", "RMS", "Correlation"], rows, caption)


def core_table(checks: Mapping[str, Mapping[str, float]], curve: str) -> Table:
    names = {
        "evaluated": "Evaluated total porosity",
        "evaluated_beside_file": f"The same, at the plugs with {curve}",
        "file": f"The file's {curve}",
    }
    rows = [
        [names[key], *_cells(found), number(found.get("coverage", np.nan), 0, "%")]
        for key, found in checks.items()
    ]
    columns = ["Against core", "Plugs", "Bias", "RMS", "Correlation", "Inside P10-P90"]
    return Table(columns, rows, "Log less core, as a fraction. The core is not used to evaluate.")


@style()
def core_figure(plugs: xr.Dataset) -> Picture:
    figure, axes = panels(1, 2, 3.6, width_ratios=[2, 1])
    along, across = axes[0]
    depth, truth = plugs[next(iter(plugs.dims))].values, plugs["porosity"].values
    low, median, high = band(plugs, "total_porosity")
    along.vlines(depth, low, high, color=MODELLED, alpha=0.5, label="Evaluated, P10-P90")
    along.plot(depth, truth, ".", color=MEASURED, markersize=3, label="Core")
    along.set(xlabel="Measured depth (m)", ylabel="Total porosity")
    across.plot(truth, median, ".", color=MODELLED, markersize=3)
    across.axline((0, 0), slope=1, color=MEASURED, linewidth=0.7)
    across.set(xlabel="Core porosity", ylabel="Evaluated, median")
    legend(figure, along)
    caption = "A plug is a few cm across, and the band is for the half metre that a log averages."
    return picture(figure, caption)
