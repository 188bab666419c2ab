"""A well tie, and a wavelet with its spectrum."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from rpbayes.errors import InputError
from rpbayes.seismic import JointTie, Pulse, block, frequencies, spectrum

from .._style import ACCENT, MEASURED, MODELLED, PALETTE, PRIOR, Drawn, is_own, panels, style


def _shown(data: xr.Dataset) -> np.ndarray:
    """At most three angles, from the nearest to the furthest."""
    return np.unique(np.linspace(0, data.sizes["angle"] - 1, 3).round().astype(int))


def _wiggle(axis: Any, time: np.ndarray, values: np.ndarray, place: float, color: str) -> None:
    fine = np.linspace(time[0], time[-1], 3 * time.size)
    values = place + Pulse(values, time)(fine)
    axis.plot(values, fine, color=color, linewidth=0.6)
    axis.fill_betweenx(fine, place, np.maximum(values, place), color=color, linewidth=0, alpha=0.6)


@style()
def tie(result: xr.Dataset, *, axes: Any = None) -> Drawn:
    """A well tie: its logs in time, and the synthetic beside the trace at up to three angles.

    The first panel holds time against depth, the correction to the sonic, and the tie's
    correlation among those of wrong traces. Times that are not compared are shaded.

    Parameters
    ----------
    result
        From `tie_well`, or one of the `ties` of `tie_wells`.
    axes
        Five matplotlib axes in a row, and one more for a second and for a third angle.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> figure, axes = rpbayes.plot.tie(ties[0])
    >>> axes[0, 1].get_title()
    'Vp'
    """
    if not isinstance(result, xr.Dataset) or "synthetic" not in result:
        remedy = "Give what tie_well returns, or one of the `ties` of tie_wells"
        raise InputError("This is not a tie", remedy=remedy)
    angles = _shown(result)
    widths = [1, 1, *[3.3 / angles.size**0.6] * angles.size, 0.8]
    widths.insert(0, 0.45 * sum(widths))
    figure, grid = panels(1, len(widths), 5.2, axes=axes, width_ratios=widths)
    if is_own(figure):
        # A fixed layout draws several times faster, which counts when there are many wells.
        figure.set_layout_engine(None)
        figure.subplots_adjust(left=0.07, right=0.985, top=0.95, bottom=0.09, wspace=0.1)
    grid[0, 0].set_axis_off()
    _checks([grid[0, 0].inset_axes((0, base, 0.7, 0.25)) for base in (0.75, 0.375, 0)], result)
    _tracks(list(grid[0, 1:]), result, angles)
    return figure, grid


def _checks(axes: list[Any], tie: xr.Dataset) -> None:
    curve, drift, chance = axes
    logs = tie[[name for name in ("twt", "twt_untied", "drift") if name in tie]]
    logs = logs.isel(depth=slice(None, None, max(tie.sizes["depth"] // 600, 1)))
    curve.plot(logs["twt"], logs["depth"], color=MODELLED)
    curve.set(xlabel="Tied time (ms)", ylabel="MD (m)")
    if "drift" in tie:
        drift.plot(tie["shot_drift"], tie["shot_depth"], ".", color=MEASURED, markersize=3)
        drift.plot(logs["drift"], logs["depth"], color=ACCENT)
        drift.set(xlabel="Checkshots less sonic (ms)", ylabel="MD (m)")
    else:
        drift.plot(logs["twt"] - logs["twt_untied"], logs["depth"], color=ACCENT)
        drift.set(xlabel="Tied less sonic time (ms)", ylabel="MD (m)")
    curve.invert_yaxis()
    drift.invert_yaxis()
    scores = tie["wrong_correlation"].values
    bins = np.linspace(min(scores.min(), 0), 1, 26)
    chance.stairs(*np.histogram(scores, bins), fill=True, color=PRIOR)
    chance.axvline(tie.attrs["judged_correlation"], color=MODELLED, linewidth=2)
    chance.set(xlabel="Correlation", ylabel="Wrong traces")
    for axis in axes:
        axis.xaxis.set_major_locator(MaxNLocator(4))
        axis.yaxis.set_major_locator(MaxNLocator(3, integer=True))


def _tracks(tracks: list[Any], tie: xr.Dataset, angles: np.ndarray) -> None:
    velocity, impedance, *wiggles, shift = tracks
    time = tie["time"].values
    cells = block(tie[["twt", "vp", "density"]], time)
    velocity.plot(cells["vp"], cells["time"], color=MEASURED, linewidth=0.7)
    impedance.plot(cells["impedance"], cells["time"], color=MEASURED, linewidth=0.7)
    velocity.set(xlabel="km/s", title="Vp", ylabel="Two-way time (ms)")
    impedance.set(xlabel="km/s·g/cc", title="Impedance")
    for axis, index in zip(wiggles, angles, strict=True):
        trace = tie["trace"].values[index]
        synthetic = tie["synthetic"].values[index]
        shown = {MODELLED: synthetic, MEASURED: trace, "#8a949c": trace - synthetic}
        for place, (color, values) in enumerate(shown.items()):
            _wiggle(axis, time, 0.62 * values / np.abs(trace).max(), place, color)
        angle = f"{tie['angle'].values[index]:g}°, " if tie["angle"].values.any() else ""
        axis.set(xlim=(-0.7, 2.6), title=f"{angle}r = {tie['angle_correlation'].values[index]:.2f}")
        axis.set_xticks(range(3), ["Synthetic" if angles.size == 1 else "Syn.", "Trace", "Misfit"])
        used = tie["used"].values.astype(bool)
        if not used.all():
            axis.fill_betweenx(time, -0.7, 2.6, where=~used, color=ACCENT, alpha=0.15, linewidth=0)
    shift.plot(tie["time_shift"], time, color=ACCENT)
    reach = max(1.2 * np.abs(tie["time_shift"].values).max(), 4)
    shift.set(xlabel="ms", title="Shift", xlim=(-reach, reach))
    for axis in tracks:
        axis.set_ylim(time[-1], time[0])
        if axis is not velocity:
            axis.set_yticks([])
    for axis in (velocity, impedance, shift):
        axis.xaxis.set_major_locator(MaxNLocator(3))


@style()
def wavelet(result: xr.Dataset | JointTie, *, axes: Any = None) -> Drawn:
    """A wavelet at up to three angles, with its spectra of amplitude and phase.

    A Bayesian wavelet is drawn within its P10-P90 band.

    Parameters
    ----------
    result
        From `tie_wells`, `tie_well`, `average_wavelet` or `read_wavelet`.
    axes
        Three matplotlib axes.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> figure, axes = rpbayes.plot.wavelet(wavelet)
    >>> axes[0, 0].get_xlabel()
    'Lag (ms)'
    """
    wavelet = result.wavelet if isinstance(result, JointTie) else result
    if not isinstance(wavelet, xr.Dataset) or "wavelet" not in wavelet:
        raise InputError("There is no wavelet to draw", remedy="Use tie_wells or read_wavelet")
    if "angle" not in wavelet.dims:
        wavelet = wavelet.expand_dims("angle")
    figure, grid = panels(1, 3, 2.9, axes=axes)
    shape, amplitude, phase = grid[0]
    lag = wavelet["lag"].values
    frequency = frequencies(lag[1] - lag[0])
    fine = np.linspace(lag[0], lag[-1], 400)
    highest = 0.0
    for index, color in zip(_shown(wavelet), PALETTE, strict=False):
        values = wavelet["wavelet"].values[index]
        label = f"{wavelet['angle'].values[index]:g}°"
        shape.plot(fine, Pulse(values, lag)(fine), color=color, label=label)
        if "wavelet_band" in wavelet:
            band = wavelet["wavelet_band"].isel(angle=index).values
            low, _, high = (Pulse(x, lag)(fine) for x in band)
            shape.fill_between(fine, low, high, color=color, alpha=0.25, linewidth=0)
        turns = spectrum(values)
        size = np.abs(turns)
        size /= size.max()
        amplitude.plot(frequency, size, color=color)
        centre = float(wavelet["phase"][index]) if "phase" in wavelet else 0.0
        degrees = centre + np.degrees(np.angle(turns * np.exp(-1j * np.radians(centre))))
        phase.plot(frequency, np.where(size > 0.2, degrees, np.nan), color=color)
        highest = max(highest, min(1.3 * frequency[size > 0.1].max(), frequency[-1]))
    shape.axvline(0, color=PRIOR, linewidth=0.6, zorder=0)
    shape.set(xlabel="Lag (ms)", ylabel="Amplitude")
    amplitude.set(ylabel="Relative amplitude", ylim=(0, 1.05))
    phase.set(ylabel="Phase (degrees)", ylim=(-225, 225), yticks=range(-180, 181, 90))
    for axis in (amplitude, phase):
        axis.set(xlabel="Frequency (Hz)", xlim=(0, highest))
    if wavelet["angle"].values.any():
        shape.legend()
    return figure, grid


@style()
def survey_spectrum(spectrum: xr.DataArray) -> Drawn:
    """The `spectrum` of `seismic_quality`, with its band and its peak."""
    figure, grid = panels(1, 1, 2.8)
    axis = grid[0, 0]
    attrs = spectrum.attrs
    frequency = spectrum["frequency"].values
    level = spectrum.values
    band = f"Band, {attrs['low']:.0f} to {attrs['high']:.0f} Hz"
    axis.axvspan(attrs["low"], attrs["high"], color=MODELLED, alpha=0.13, linewidth=0, label=band)
    axis.plot(frequency, 20 * np.log10(level.clip(1e-6)), color=MEASURED)
    axis.axvline(attrs["peak"], color=ACCENT, label=f"Peak, {attrs['peak']:.0f} Hz")
    axis.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)", ylim=(-50, 2))
    axis.set_xlim(0, min(frequency[-1], max(3 * attrs["high"], 100)))
    axis.legend()
    return figure, grid
