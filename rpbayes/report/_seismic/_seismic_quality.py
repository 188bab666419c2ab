"""The first look at a survey: what was read, its amplitudes, its spectrum and its horizons."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.plot import (
    ACCENT,
    MEASURED,
    MODELLED,
    WIDTH,
    draw_map,
    draw_section,
    is_line,
    legend,
    long_axis,
    map_shape,
    panels,
    style,
    wrapped,
)
from rpbayes.seismic import LATERAL, sample_interval, steps

from .._page import Picture, Table, number, picture

type Wells = Mapping[str, tuple[float, float]]

_FLAGS = {
    "gap": ("Gap, filled", "#c3cad0"),
    "crossing": ("Crossing, pinched out", "#e040a0"),
    "spike": ("Spike, replaced", "#e03020"),
}


def survey_table(seismic: xr.Dataset) -> Table:
    rows, bins = [], np.hypot(*steps(seismic).T)
    for key, metres in zip(LATERAL, bins, strict=True):
        lines = seismic[key].values
        text = f"{lines[0]}"
        if lines.size > 1:
            text += f" to {lines[-1]}, step {lines[1] - lines[0]}"
            text += f", {number(metres)} m apart" if seismic.attrs.get("located", 1) else ""
        rows.append([f"{key.capitalize()}s", text])
    time, live = seismic["time"].values, seismic["live"].values
    rows.append(["Traces", f"{live.sum()} live of {live.size}"])
    rows.append(
        ["Two-way time", f"{time[0]:g} to {time[-1]:g} ms, every {sample_interval(seismic):g} ms"]
    )
    for key, title in (("angle", "Angles (degrees)"), ("offset", "Offsets")):
        if key in seismic.dims:
            values = seismic[key].values
            listed = ", ".join(f"{value:g}" for value in values)
            spanned = f"{values.size}, from {values[0]:g} to {values[-1]:g}"
            rows.append([title, listed if values.size < 9 else spanned])
    return Table(["Survey", str(seismic.attrs.get("name", ""))], rows)


def horizon_table(facts: Mapping[str, Mapping[str, Any]]) -> Table:
    rows = [
        [name, number(row["min_ms"], 0), number(row["max_ms"], 0)]
        + [str(row[key]) for key in ("gaps", "spikes", "crossings")]
        for name, row in facts.items()
    ]
    return Table(
        ["Horizon", "From (ms)", "To (ms)", "Gaps", "Spikes", "Crossings"],
        rows,
        "Gaps, spikes and crossings are counts of live traces.",
    )


@style()
def section_picture(seismic: xr.Dataset, horizons: xr.Dataset | None) -> Picture:
    """The fullest line near the middle, along the survey's longer side."""
    along = long_axis(seismic)
    (across,) = set(LATERAL) - {along}
    live = seismic["live"].sum(along).values
    full = np.flatnonzero(live >= 0.9 * live.max())
    at = {across: int(full[np.abs(full - live.size // 2).argmin()])}
    values = seismic["amplitude"].isel(at)
    times = None if horizons is None else horizons["time"].isel(at)
    if values.sizes[along] == 1:
        return _trace_picture(values.isel({along: 0}), times)
    title = f"{across.capitalize()} {values[across].item()}"
    for key in {"angle", "offset"} & set(values.dims):
        values = values.isel({key: values.sizes[key] // 2})
        title += f", {key} {values[key].item():g}"
    if times is not None:
        margin = max(200.0, float(times.max() - times.min()) / 2)
        values = values.sel(time=slice(float(times.min()) - margin, float(times.max()) + margin))
    figure, axes = panels(1, 1, 4.8)
    draw_section(axes[0, 0], values, "Amplitude", horizons=times)
    axes[0, 0].set_title(title)
    if times is None:
        return picture(figure, "A section of the seismic as it was read.")
    legend(figure, axes[0, 0])
    return picture(figure, "A section with the horizons as used. Each should follow a reflection.")


def _trace_picture(values: xr.DataArray, times: xr.DataArray | None) -> Picture:
    figure, axes = panels(1, 1, 3.0)
    axis, time = axes[0, 0], values["time"].values
    traces = np.atleast_2d(values.values)
    mean = np.nansum(traces, axis=0) / np.isfinite(traces).sum(axis=0).clip(1)
    axis.plot(time, mean, color=MEASURED, linewidth=0.6)
    axis.set(xlabel="Two-way time (ms)", ylabel="Amplitude", xlim=time[[0, -1]])
    if times is not None:
        for index, name in enumerate(times["horizon"].values):
            axis.axvline(times.values[index].item(), color=f"C{index}", label=f" {name}")
        legend(figure, axis)
    return picture(figure, "The trace." if values.ndim == 1 else "The mean trace of the gather.")


@style()
def spectrum_picture(spectrum: xr.Dataset) -> Picture:
    figure, axes = panels(1, 1, 2.8)
    axis, attrs = axes[0, 0], spectrum.attrs
    frequency, level = spectrum["frequency"].values, spectrum["amplitude"].values
    band = f"Band, {attrs['low']:.0f} to {attrs['high']:.0f} Hz"
    axis.axvspan(attrs["low"], attrs["high"], color=MODELLED, alpha=0.13, linewidth=0, label=band)
    axis.plot(frequency, 20 * np.log10(level.clip(1e-6)), color=MEASURED)
    axis.axvline(attrs["peak"], color=ACCENT, label=f"Peak, {attrs['peak']:.0f} Hz")
    axis.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)", ylim=(-50, 2))
    axis.set_xlim(0, min(frequency[-1], max(3 * attrs["high"], 100)))
    axis.legend()
    return picture(
        figure,
        f"The amplitude spectrum from {attrs['top']:g} to {attrs['base']:g} ms. The band is where "
        "it reaches half of its peak (-6 dB).",
    )


def _map_panels(values: xr.DataArray, count: int) -> tuple[Any, list[Any]]:
    shape = map_shape(values)
    columns = min(count, 3 if shape > 0.9 and count != 4 else 2)
    rows, width = -(-count // columns), WIDTH / max(columns, 1.4)
    figure, axes = panels(rows, columns, rows * (min((width - 1.6) * shape, 4.2) + 1.0))
    for axis in axes.ravel()[count:]:
        axis.remove()
    return figure, list(axes.ravel()[:count])


@style()
def rms_picture(rms: xr.DataArray, wells: Wells) -> Picture:
    figure, axes = _map_panels(rms, rms.sizes["window"])
    for index, axis in enumerate(axes):
        draw_map(axis, rms.isel(window=index), "RMS amplitude", cmap="magma", wells=wells)
        axis.set_title(wrapped(str(rms["window"].values[index]), 40))
    return picture(
        figure,
        "RMS amplitude. An inversion reads every change as geology, so look for stripes and "
        "patches that follow the acquisition. Blanks are dead traces or pinch-outs.",
    )


@style()
def horizon_picture(horizons: xr.Dataset, wells: Wells) -> Picture:
    figure, axes = _map_panels(horizons["time"], horizons.sizes["horizon"])
    for index, axis in enumerate(axes):
        horizon = horizons.isel(horizon=index)
        draw_map(axis, horizon["time"], "Two-way time (ms)", cmap="viridis_r", wells=wells)
        axis.set_title(wrapped(str(horizon["horizon"].item()), 40))
        if is_line(horizon):
            axis.invert_yaxis()
        for key, (label, color) in _FLAGS.items():
            _draw_flag(axis, horizon, key, color)
            if axis is axes[0] and horizons[key].any():
                marker = "x" if key == "spike" else "s"
                axis.plot([], [], marker, color=color, label=label)
    if not any(horizons[key].any() for key in _FLAGS):
        return picture(figure, "The horizons. None has a gap, a spike or a crossing.")
    legend(figure, axes[0])
    return picture(figure, "The horizons as used, and where they differ from the picks.")


def _draw_flag(axis: Any, horizon: xr.Dataset, key: str, color: str) -> None:
    from matplotlib.colors import ListedColormap

    flag = horizon[key].values
    if not flag.any():
        return
    if is_line(horizon):
        place = horizon[long_axis(horizon)].values[flag.ravel()], horizon["time"].values[flag]
        axis.plot(*place, "x" if key == "spike" else "s", color=color, markersize=4)
    elif key == "spike":
        # As markers, since thinning a large map would lose them.
        place = horizon["x"].values[flag], horizon["y"].values[flag]
        axis.plot(*place, "x", color=color, markersize=4 if flag.sum() < 300 else 1.5)
    else:
        shown = horizon[key].where(horizon[key])
        draw_map(axis, shown, cmap=ListedColormap([color]), limits=(0, 1))
