"""Fluid scenarios as logs, and their AVO."""

from __future__ import annotations

import json
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr

from .._style import AXES, MEASURED, PRIOR, Drawn, headline, legend, panels, style
from .._wells import band
from ._shared import expect, ribbon

_BY_FLUID = {"in_situ": MEASURED, "brine": "#1b78b0", "oil": "#2a9d6f", "gas": "#d1402f"}
_BY_FLUID["co2"] = "#7d4fb0"
_OTHERS = ("#d9730d", "#b5508f", "#7a6a2e", "#56b4e9", "#6d6d6d")


def _colors(result: xr.Dataset) -> dict[str, str]:
    """The customary colour of each fluid, for the first scenario that has it."""
    unused, others = dict(_BY_FLUID), cycle(_OTHERS)
    fluids, names = json.loads(result.attrs.get("fluids", "{}")), result["scenario"].values.tolist()
    return {name: unused.pop(fluids.get(name, name), "") or next(others) for name in names}


@style()
def scenario_tracks(logs: xr.Dataset, interfaces: list[float]) -> Drawn:
    depth, window = logs["depth"].values, logs.attrs["window"]
    span = [*depth[logs["substituted"].values > 0], *interfaces]
    margin = max(2 * window, 20)
    logs = logs.sel(depth=slice(min(span) - margin, max(span) + margin))
    depth = logs["depth"].values
    figure, axes = panels(1, 6, 6.0, sharey=True)
    for index, (curve, label) in enumerate(AXES.items()):
        fine, coarse = axes[0, 2 * index : 2 * index + 2]
        coarse.sharex(fine)
        for axis, variable, width in ((fine, curve, 0.6), (coarse, f"{curve}_backus", 1.2)):
            for order, (name, color) in enumerate(_colors(logs).items()):
                curves = band(logs.sel(scenario=name), variable)
                ribbon(
                    axis, depth, curves, color, down=True, label=name, lw=width, zorder=50 - order
                )
            for level in interfaces:
                axis.axhline(level, color=PRIOR, linestyle="--")
            axis.set_xlabel(label)
        fine.set_title("Not upscaled")
        coarse.set_title(f"Backus, {window:g} m")
    axes[0, 0].set(ylabel="Measured depth (m)", ylim=(depth[-1], depth[0]))
    legend(figure, axes[0, 1])
    return figure, axes


@style()
def avo(found: xr.Dataset, *, axes: Any = None) -> Drawn:
    """Gradient against intercept, and amplitude against angle, for each fluid scenario.

    Diamonds and lines compare the averages of the two sides. Dots pair a bed from each side, and
    bands hold 80% of such pairs.

    Parameters
    ----------
    found
        The result of `reservoir.avo_scenarios`.
    axes
        Two axes to draw on.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `reservoir.avo_scenarios`:

    >>> figure, axes = rpbayes.plot.avo(avo)
    """
    expect(found, "gradient", "avo_scenarios")
    figure, axes = panels(1, 2, 4.4, axes=axes)
    plane, against = axes[0]
    for name, color in _colors(found).items():
        one = found.sel(scenario=name)
        shown = one.isel(draw=slice(600))
        plane.scatter(shown["intercept"], shown["gradient"], 5, color, alpha=0.35, linewidths=0)
        centre = one["well_intercept_p50"], one["well_gradient_p50"]
        plane.scatter(*centre, 70, color, marker="D", edgecolors="white", zorder=4)
        spread = one["reflectivity_p10"], one["reflectivity_p90"]
        against.fill_between(one["angle"], *spread, color=color, alpha=0.14, linewidth=0)
        against.plot(one["angle"], one["well_reflectivity_p50"], c=color, lw=1.6, label=name)
    limit = found.attrs["class_threshold"]
    left, right = plane.get_xlim()
    low, high = plane.get_ylim()
    left, right = min(left, -limit - 0.03), max(right, limit + 0.03)
    low, high = min(low, -0.05), max(high, 0.05)
    plane.plot([-limit, -limit, np.nan, limit, limit], [low, high, np.nan, low, 0], color=PRIOR)
    labels = {"I": (right + limit) / 2, "II": 0, "III": (left - limit) / 2}
    for label, x in labels.items():
        plane.text(x, low, label, ha="center", va="bottom", weight="bold")
    plane.text(labels["III"], high, "IV", ha="center", va="top", weight="bold")
    plane.set(xlabel="Intercept", ylabel="Gradient", xlim=(left, right), ylim=(low, high))
    against.set(xlabel="Angle of incidence (degrees)", ylabel="Reflection coefficient (Zoeppritz)")
    for axis in axes[0]:
        axis.axhline(0, color=PRIOR, zorder=0)
    headline(figure, f"{found.attrs['name']} at {round(found.attrs['depth'], 1):g} m")
    legend(figure, against)
    return figure, axes


@style()
def angle_gathers(gathers: xr.Dataset, *, axes: Any = None) -> Drawn:
    """The median gather of each fluid scenario as wiggles on one scale, with P10-P90 in colour.

    Parameters
    ----------
    gathers
        The result of `reservoir.angle_gathers`.
    axes
        One axis for each scenario, to draw on.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `reservoir.angle_gathers`:

    >>> figure, axes = rpbayes.plot.angle_gathers(gathers)
    """
    expect(gathers, "amplitude_p50", "angle_gathers")
    figure, axes = panels(1, gathers.sizes["scenario"], 5.0, axes=axes, sharex=True, sharey=True)
    time, angles = gathers["time"].values, gathers["angle"].values
    scale = angles[1] / max(np.abs(gathers["amplitude_p50"]).max().item(), 1e-6)
    for axis, (name, color) in zip(axes[0], _colors(gathers).items(), strict=True):
        wiggles = angles + scale * np.array(band(gathers.sel(scenario=name), "amplitude"))
        for angle, curves in zip(angles, wiggles.transpose(2, 0, 1), strict=True):
            axis.fill_betweenx(time, angle, np.maximum(curves[1], angle), color=PRIOR, linewidth=0)
            ribbon(axis, time, curves, color, down=True, linewidth=0.7)
        axis.axhline(0, color=PRIOR, linestyle="--")
        axis.set(title=name, xlabel="Angle of incidence (degrees)", ylim=time[[-1, 0]])
    axes[0, 0].set_ylabel(f"Two-way time from {gathers.attrs['depth']:.0f} m (ms)")
    return figure, axes


@style()
def tuning_wedge(wedge: xr.Dataset, *, axes: Any = None) -> Drawn:
    """The wedge of the brightest scenario, and amplitude against thickness for each.

    Parameters
    ----------
    wedge
        The result of `reservoir.tuning_wedge`.
    axes
        Two axes to draw on.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `reservoir.tuning_wedge`:

    >>> figure, axes = rpbayes.plot.tuning_wedge(wedge)
    """
    expect(wedge, "tuning_thickness_p50", "tuning_wedge")
    figure, axes = panels(1, 2, 4.0, axes=axes)
    section, curves = axes[0]
    thickness, peaks = wedge["thickness"], abs(wedge["peak_amplitude_p50"]).max("thickness")
    brightest, limit = peaks.to_series().idxmax(), peaks.max().item()
    traces = wedge["trace_p50"].sel(scenario=brightest).T
    mesh = section.pcolormesh(
        thickness, wedge["time"], traces, cmap="RdBu", vmin=-limit, vmax=limit
    )
    figure.colorbar(mesh, ax=section)
    section.set(title=brightest, xlabel="Thickness (m)", ylabel="Two-way time from the top (ms)")
    section.invert_yaxis()
    for name, color in _colors(wedge).items():
        one = wedge.sel(scenario=name)
        ribbon(curves, thickness, band(one, "peak_amplitude"), color, label=name)
        curves.axvline(one["tuning_thickness_p50"], color=color, linestyle=":")
    curves.set(title="Tuning (dotted)", xlabel="Thickness (m)", ylabel="Amplitude of the top")
    legend(figure, curves)
    return figure, axes
