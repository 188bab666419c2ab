"""Sonic logs corrected for anisotropy, Thomsen's parameters, and extended elastic impedance."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._style import (
    ACCENT,
    AXES,
    MEASURED,
    MODELLED,
    PRIOR,
    Drawn,
    headline,
    legend,
    panels,
    style,
    track,
)
from .._wells import band
from ._shared import axis_label, expect


@style()
def sonic_correction(well: xr.Dataset, *, axes: Any = None) -> Drawn:
    """The angle to the bedding, epsilon, and each sonic log before and after its correction.

    Parameters
    ----------
    well
        The result of `calibration.correct_sonic`.
    axes
        Two axes to draw on, and one more for each of Vp and Vs that the well has.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `calibration.correct_sonic`:

    >>> figure, axes = rpbayes.plot.sonic_correction(vertical)
    """
    expect(well, "hole_angle", "correct_sonic")
    curves = [name for name in ("vp", "vs") if f"{name}_along_hole" in well]
    ratios = [1, 1, *[2] * len(curves)]
    figure, axes = panels(1, len(ratios), 4.6, axes=axes, sharey=True, width_ratios=ratios)
    logged = "depth" in well.dims
    depth = well["depth"].values if logged else np.arange(well["hole_angle"].size)
    angle, epsilon, *sonics = axes[0]
    angle.plot(well["hole_angle"], depth, color=MEASURED)
    angle.set(xlabel="Angle to bedding\nnormal (degrees)", xlim=(0, 90))
    angle.set_ylabel("Measured depth (m)" if logged else "Plug")
    track(epsilon, depth, band(well, "epsilon"))
    epsilon.set_xlabel("Epsilon")
    for axis, name in zip(sonics, curves, strict=True):
        corrected = well[f"{name}_p10"], well[name], well[f"{name}_p90"]
        track(axis, depth, corrected, well[f"{name}_along_hole"])
        axis.lines[0].set_label("Normal to the bedding")
        axis.lines[1].set_label("Along the hole")
        axis.set_xlabel(AXES[name])
    headline(figure, str(well.attrs.get("name", "")))
    legend(figure, sonics[0])
    return figure, axes


@style()
def thomsen(found: xr.Dataset, *, axes: Any = None) -> Drawn:
    """Epsilon and delta of each left-out sample, as predicted against as measured.

    Parameters
    ----------
    found
        The result of `calibration.predict_thomsen`.
    axes
        One axis for each parameter.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `calibration.predict_thomsen`:

    >>> figure, axes = rpbayes.plot.thomsen(found)
    """
    expect(found, "left_out_p50", "predict_thomsen")
    figure, axes = panels(1, found.sizes["parameter"], 4.0, axes=axes)
    for axis, name in zip(axes[0], found["parameter"].values, strict=True):
        own = found.sel(parameter=name)
        low, median, high = band(own, "left_out")
        axis.vlines(own["measured"], low, high, color=MODELLED, alpha=0.3)
        axis.scatter(own["measured"], median, 12, MODELLED)
        axis.axline((0, 0), slope=1, color=PRIOR)
        title = f"RMS error {own['rms']:.3f}; of the plain mean, {own['mean_rms']:.3f}"
        axis.set(xlabel=f"Measured {name}", ylabel=f"Predicted {name}, with P10-P90", title=title)
    return figure, axes


@style()
def extended_impedance(fit: xr.Dataset, *, axes: Any = None) -> Drawn:
    """How much of the target each angle explains, and the target against EEI at the best one.

    Parameters
    ----------
    fit
        The result of `reservoir.extended_impedance`.
    axes
        Two axes to draw on.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `reservoir.extended_impedance`:

    >>> figure, axes = rpbayes.plot.extended_impedance(eei)
    """
    expect(fit, "best_chi", "extended_impedance")
    figure, axes = panels(1, 2, 3.6, axes=axes)
    scan, cloud = axes[0]
    chi = float(fit["best_chi"])
    scan.plot(fit["chi"], 100 * fit["explained_by_chi"], color=MODELLED, linewidth=1.5)
    scan.axvline(chi, color=ACCENT)
    scan.axvline(0, color=PRIOR, linestyle="--")
    explained = f"Variance explained in left-out {fit.attrs['held_out']} (%)"
    scan.set(xlabel="Chi (degrees); 0 is acoustic impedance", ylabel=explained, ylim=(0, 100))
    cloud.scatter(fit["point_eei"], fit["point_value"], 5, MODELLED, alpha=0.35, linewidths=0)
    low, high = np.quantile(fit["point_eei"], [0.005, 0.995])
    along = np.linspace(low, high, 50)
    cloud.plot(along, float(fit["intercept"]) + float(fit["slope"]) * np.log(along), color=ACCENT)
    cloud.set_xlabel(f"EEI at {chi:.0f} degrees, from the {fit.attrs['source']} (km/s g/cc)")
    cloud.set_ylabel(axis_label(fit.attrs["target"], fit["rms"].units))
    return figure, axes
