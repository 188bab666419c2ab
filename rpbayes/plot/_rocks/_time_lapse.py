"""A time-lapse forecast, and the saturation that an observed change implies."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._style import ACCENT, MEASURED, MODELLED, PALETTE, PRIOR, Drawn, legend, panels, style, track
from .._wells import band
from ._shared import expect, ribbon

_CHANGES = {"vp": "Vp", "vs": "Vs", "density": "Density", "impedance": "P impedance"}


@style()
def time_lapse(forecast: xr.Dataset, *, axes: Any = None) -> Drawn:
    """The change in Vp and the time shift along the well, and the base and monitor traces.

    Parameters
    ----------
    forecast
        The result of `reservoir.time_lapse`.
    axes
        Four axes to draw on.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `reservoir.time_lapse`:

    >>> figure, axes = rpbayes.plot.time_lapse(forecast)
    """
    expect(forecast, "time_shift_draws", "time_lapse")
    figure, axes = panels(1, 4, 4.2, axes=axes)
    velocity, shift, traces, difference = axes[0]
    _log(velocity, forecast, "log_vp_change", "Change in Vp (%)", 100)
    _log(shift, forecast, "log_time_shift", "Time shift (ms)", 1)
    velocity.set_ylabel("Measured depth (m)")
    time = forecast["time"].values
    traces.plot(forecast["base_trace"], time, color=MEASURED, label="Base")
    ribbon(traces, time, band(forecast, "monitor_trace"), ACCENT, down=True, label="Monitor")
    noise = forecast.attrs["noise"]
    difference.axvspan(-noise, noise, color=PRIOR, alpha=0.5, linewidth=0, label="RMS of the noise")
    ribbon(difference, time, band(forecast, "difference_trace"), MODELLED, down=True)
    difference.set(xlabel="Monitor less base", ylim=time[[-1, 0]])
    traces.set(xlabel="Amplitude", ylabel="Time from the top of the zone (ms)", ylim=time[[-1, 0]])
    for axis in (traces, difference):
        axis.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
        axis.axhline(0, color=PRIOR, linestyle="--")
    return figure, axes


def _log(axis: Any, forecast: xr.Dataset, name: str, label: str, scale: float) -> None:
    top, base = forecast.attrs["top"], forecast.attrs["base"]
    shown = forecast.sel(depth=slice(top - 0.2 * (base - top), base + 0.2 * (base - top)))
    track(axis, shown["depth"].values, scale * np.array(band(shown, name)))
    for level in (top, base):
        axis.axhline(level, color=PRIOR, linestyle="--")
    axis.set_xlabel(label)


@style()
def time_lapse_rock(forecast: xr.Dataset) -> Drawn:
    """The changes in Vs, density and impedance, and the reflection at the top of the zone."""
    figure, axes = panels(1, 4, 4.2, width_ratios=[1, 1, 1, 1.7])
    for axis, name in zip(axes[0], ("vs", "density", "impedance"), strict=False):
        _log(axis, forecast, f"log_{name}_change", f"{_CHANGES[name]} change (%)", 100)
    axes[0, 0].set_ylabel("Measured depth (m)")
    against = axes[0, 3]
    against.set_visible("angle" in forecast.coords)
    for name, color in (("base", MEASURED), ("monitor", ACCENT)) if against.get_visible() else ():
        curves = band(forecast, f"{name}_reflectivity")
        ribbon(against, forecast["angle"], curves, color, label=name.capitalize())
        against.set(xlabel="Angle of incidence (degrees)", ylabel="Reflection at the top")
        against.legend()
    return figure, axes


@style()
def detection(forecast: xr.Dataset, *, axes: Any = None) -> Drawn:
    """The probability of seeing a change, against its thickness and saturation.

    Parameters
    ----------
    forecast
        The result of `reservoir.time_lapse`.
    axes
        Two axes to draw on: for amplitude, and for time shift.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `reservoir.time_lapse`:

    >>> figure, axes = rpbayes.plot.detection(forecast)
    """
    expect(forecast, "time_shift_draws", "time_lapse")
    figure, axes = panels(1, 2, 3.8, axes=axes, sharey=True)
    shown, stated = forecast.isel(saturation=slice(1, None)), forecast.attrs
    titles = {
        "amplitude": f"In amplitude, at {stated['nrms']:.0%} NRMS",
        "shift": f"In time shift, measured to {stated['time_shift_error']:g} ms",
    }
    for axis, (name, title) in zip(axes[0], titles.items(), strict=True):
        grid = 100 * shown["saturation"], shown["thickness"], shown[f"{name}_detection_map"]
        mesh = axis.pcolormesh(*grid, vmin=0, vmax=1, cmap="YlGnBu", shading="gouraud")
        if shown.sizes["thickness"] > 1:
            axis.clabel(axis.contour(*grid, [0.5, 0.9], colors=[MEASURED, "white"]), fmt="%.1f")
        axis.set(xscale="log", yscale="log", title=title, xlabel="Change in saturation (%)")
        for each in (axis.xaxis, axis.yaxis):
            each.set(major_formatter="{x:g}", minor_formatter="")
    axes[0, 0].set_ylabel("Thickness of the flooded layer (m)")
    figure.colorbar(mesh, ax=axes[0], label="Probability of detection")
    return figure, axes


@style()
def saturation(found: xr.Dataset, *, axes: Any = None) -> Drawn:
    """The probability of each change in saturation, for each way in which the fluids may mix.

    Parameters
    ----------
    found
        The result of `reservoir.infer_saturation`.
    axes
        One axis to draw on.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `reservoir.infer_saturation`:

    >>> figure, axes = rpbayes.plot.saturation(found)
    """
    expect(found, "saturation_p50", "infer_saturation")
    figure, axes = panels(1, 1, 3.2, 6.4, axes=axes)
    axis = axes[0, 0]
    for name, color in zip(found["mixing"].values, PALETTE, strict=False):
        density = found["density"].sel(mixing=name)
        label = f"{name.capitalize()} mixing" + (": no fit" if density.isnull().all() else "")
        axis.plot(100 * found["saturation"], density, color=color, label=label, linewidth=1.5)
    axis.axhline(1 / found.attrs["max_saturation"], color=PRIOR, linestyle="--", label="Beforehand")
    axis.set(xlabel="Change in saturation (%)", ylabel="Probability density", ylim=(0, None))
    legend(figure, axis)
    return figure, axes
