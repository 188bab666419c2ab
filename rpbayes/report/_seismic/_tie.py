"""Well ties and their wavelet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rpbayes.plot import ACCENT, MEASURED, MODELLED, PALETTE, PRIOR, WIDTH, panels, style
from rpbayes.seismic import Pulse, block, frequencies, spectrum

from .._page import Picture, Table, number, picture


def _shown(data: xr.Dataset) -> np.ndarray:
    """At most three angles, from the nearest to the furthest."""
    return np.unique(np.linspace(0, data.sizes["angle"] - 1, 3).round().astype(int))


def tie_table(ties: Sequence[xr.Dataset], blind: Sequence[xr.Dataset]) -> Table:
    rows = []
    for index, tie in enumerate([*ties, *blind]):
        attrs, time, wrong = tie.attrs, tie["time"].values, tie["wrong_correlation"].values
        rows.append(
            [
                attrs["name"] + (" (blind)" if index >= len(ties) else ""),
                f"{time[0]:.0f} to {time[-1]:.0f}",
                number(attrs["correlation"], 2),
                f"{np.median(wrong):.2f} / {wrong.max():.2f}",
                number(attrs["pep"], 2),
                number(attrs["shift"], 1),
                f"{attrs['stretch']:.1%}",
                number(attrs.get("own_phase", attrs["phase"]), 0),
                number(attrs["scale"], 2),
                attrs["verdict"],
            ]
        )
    columns = ["Well", "Window (ms)", "Correlation", "Wrong traces", "PEP", "Shift (ms)"]
    return Table(
        [*columns, "Stretch", "Own phase", "Scale", "Verdict"],
        rows,
        f"Wrong traces: the median and the best correlation that the same search reaches on "
        f"{wrong.size} traces that the logs did not make. PEP is the share of the trace's energy "
        "that the synthetic predicts. A positive shift moves the logs later. Stretch is the "
        "greatest change to any interval's time. Own phase is in degrees, from that well alone. "
        "Scale is the trace's strength against the synthetic's.",
    )


def noise_table(wavelet: xr.Dataset) -> Table:
    keys = ("angle", "phase", "misfit", "noise", "noise_share", "parameters")
    rows = [
        [
            f"{angle:g}",
            number(phase, 0),
            number(misfit),
            number(noise),
            f"{share:.0%}",
            number(spent, 1),
        ]
        for angle, phase, misfit, noise, share, spent in zip(
            *(wavelet[k].values for k in keys), strict=True
        )
    ]
    return Table(
        ["Angle", "Phase (degrees)", "Misfit", "Noise", "Noise, share of energy", "Numbers fitted"],
        rows,
        "Misfit is the RMS of trace less synthetic. Noise is what to expect at a trace that was "
        "not fitted: it is larger, by what the wavelet and the shifts have absorbed.",
    )


def _wiggle(axis: Any, time: np.ndarray, values: np.ndarray, place: float, color: str) -> None:
    fine = np.linspace(time[0], time[-1], 3 * time.size)
    values = place + Pulse(values, time)(fine)
    axis.plot(values, fine, color=color, linewidth=0.6)
    axis.fill_betweenx(fine, place, np.maximum(values, place), color=color, linewidth=0, alpha=0.6)


@style()
def tie_figure(tie: xr.Dataset) -> Picture:
    # A fixed layout draws several times faster, which counts when there are many wells.
    figure, time, angles = Figure(figsize=(WIDTH, 5.2)), tie["time"].values, _shown(tie)
    left = figure.add_gridspec(3, 1, left=0.07, right=0.26, top=0.95, bottom=0.09, hspace=0.5)
    widths = [1, 1, *[3.3 / angles.size**0.6] * angles.size, 0.8]
    right = figure.add_gridspec(
        1,
        len(widths),
        left=0.345,
        right=0.985,
        top=0.95,
        bottom=0.09,
        wspace=0.12,
        width_ratios=widths,
    )
    curve, drift, chance = (figure.add_subplot(left[row]) for row in range(3))
    velocity, impedance, *wiggles, shift = tracks = [
        figure.add_subplot(right[i]) for i in range(len(widths))
    ]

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
    chance.stairs(
        *np.histogram(scores, np.linspace(min(scores.min(), 0), 1, 26)), fill=True, color=PRIOR
    )
    chance.axvline(tie.attrs["judged_correlation"], color=MODELLED, linewidth=2)
    chance.set(xlabel="Correlation", ylabel="Wrong traces")

    cells = block(tie[["twt", "vp", "density"]], time)
    velocity.plot(cells["vp"], cells["time"], color=MEASURED, linewidth=0.7)
    impedance.plot(cells["impedance"], cells["time"], color=MEASURED, linewidth=0.7)
    velocity.set(xlabel="km/s", title="Vp", ylabel="Two-way time (ms)")
    impedance.set(xlabel="km/s·g/cc", title="Impedance")
    for axis, index in zip(wiggles, angles, strict=True):
        trace, synthetic = tie["trace"].values[index], tie["synthetic"].values[index]
        for place, (values, color) in enumerate(
            [(synthetic, MODELLED), (trace, MEASURED), (trace - synthetic, "#8a949c")]
        ):
            _wiggle(axis, time, 0.62 * values / np.abs(trace).max(), place, color)
        names = (
            ["Synthetic", "Trace", "Misfit"] if angles.size == 1 else ["Syn.", "Trace", "Misfit"]
        )
        angle = f"{tie['angle'].values[index]:g}°, " if tie["angle"].values.any() else ""
        axis.set(xlim=(-0.7, 2.6), title=f"{angle}r = {tie['angle_correlation'].values[index]:.2f}")
        axis.set_xticks(range(3), names)
        if not (used := tie["used"].values.astype(bool)).all():
            axis.fill_betweenx(time, -0.7, 2.6, where=~used, color=ACCENT, alpha=0.15, linewidth=0)
    shift.plot(tie["time_shift"], time, color=ACCENT)
    reach = max(1.2 * np.abs(tie["time_shift"].values).max(), 4)
    shift.set(xlabel="ms", title="Shift", xlim=(-reach, reach))
    for axis in tracks:
        axis.set_ylim(time[-1], time[0])
        if axis is not velocity:
            axis.set_yticks([])
    for each in (curve, drift, chance, velocity, impedance, shift):
        each.xaxis.set_major_locator(MaxNLocator(3 if each in tracks else 4))
    for each in (curve, drift, chance):
        each.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    return picture(
        figure,
        f"{tie.attrs['name']}. Left: time against depth, the correction to the sonic, and the "
        "tie's correlation (line) among those of wrong traces. Right: the logs in time, and the "
        "synthetic beside the trace at one scale."
        + ("" if used.all() else " Shaded times are not compared."),
    )


@style()
def wavelet_figure(wavelet: xr.Dataset) -> Picture:
    figure, ((shape, amplitude, phase),) = panels(1, 3, 2.9)
    lag = wavelet["lag"].values
    frequency, fine, highest = frequencies(lag[1] - lag[0]), np.linspace(lag[0], lag[-1], 400), 0.0
    for index, color in zip(_shown(wavelet), PALETTE, strict=False):
        values = wavelet["wavelet"].values[index]
        shape.plot(
            fine,
            Pulse(values, lag)(fine),
            color=color,
            label=f"{wavelet['angle'].values[index]:g}°",
        )
        if "wavelet_band" in wavelet:
            low, _, high = (Pulse(x, lag)(fine) for x in wavelet["wavelet_band"].values[:, index])
            shape.fill_between(fine, low, high, color=color, alpha=0.25, linewidth=0)
        size = np.abs(turns := spectrum(values))
        size /= size.max()
        amplitude.plot(frequency, size, color=color)
        centre = float(wavelet["phase"][index])
        degrees = centre + np.degrees(np.angle(turns * np.exp(-1j * np.radians(centre))))
        phase.plot(frequency, np.where(size > 0.2, degrees, np.nan), color=color)
        highest = max(highest, min(1.3 * frequency[size > 0.1].max(), frequency[-1]))
    shape.axvline(0, color=PRIOR, linewidth=0.6, zorder=0)
    shape.set(xlabel="Lag (ms)", ylabel="Amplitude")
    amplitude.set(
        xlabel="Frequency (Hz)", ylabel="Relative amplitude", xlim=(0, highest), ylim=(0, 1.05)
    )
    phase.set(
        xlabel="Frequency (Hz)", ylabel="Phase (degrees)", xlim=(0, highest), ylim=(-225, 225)
    )
    phase.set_yticks(range(-180, 181, 90))
    if wavelet["angle"].values.any():
        shape.legend()
    band = " The band is the posterior's P10 to P90 at each lag." * ("wavelet_band" in wavelet)
    return picture(figure, f"The trace that a unit reflection makes, and its spectrum.{band}")
