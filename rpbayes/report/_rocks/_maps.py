"""Probability maps, and the distributions of rock properties behind them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from rpbayes.plot import MEASURED, MODELLED, NAMES, PRIOR, WIDTH, legend, panels, style

from .._page import Picture, Table, number, picture

_MOST_BARS = 80


def label(name: str, units: str = "") -> str:
    text = NAMES.get(name) or name.replace("_", " ").capitalize().replace("Toc", "TOC")
    return f"{text} ({units})" if units else text


def event_of(found: xr.Dataset) -> str:
    curve, lower, upper = (found.attrs[key] for key in ("curve", "lower", "upper"))
    return f"{NAMES[curve]} of {lower:g} to {upper:g} km/s"


def peak_of(found: xr.Dataset) -> xr.Dataset | None:
    """The bin with the highest probability; None if all are masked."""
    if found["probability"].isnull().all():
        return None
    return found.isel(found["probability"].argmax(...))


def place_of(found: xr.Dataset, peak: xr.Dataset) -> str:
    return " and ".join(
        f"{str(name).replace('_', ' ')} {number(float(peak[name]), 2 if peak[name] < 10 else 0)}"
        for name in found["probability"].dims
    )


@style()
def map_figure(found: xr.Dataset) -> Picture:
    figure, axes = panels(1, 2, 3.9, sharex=True, sharey=True)
    across, up = (found[name] for name in found["probability"].dims)
    shown = (
        ("probability", f"Probability of {event_of(found)}", "viridis"),
        ("standard_error", "Monte Carlo standard error", "Oranges"),
    )
    for axis, (name, title, colors) in zip(axes[0], shown, strict=True):
        top = max(float(found[name].fillna(0).max()), 0.01)
        mesh = axis.pcolormesh(across, up, found[name].values.T, cmap=colors, vmin=0, vmax=top)
        figure.colorbar(mesh, ax=axis)
        axis.set(title=title, xlabel=label(str(across.name), across.units), facecolor="#e3e7ea")
    axes[0, 0].set_ylabel(label(str(up.name), up.units))
    return picture(figure, "Grey bins hold too few data for an answer.")


def map_table(maps: Sequence[xr.Dataset]) -> Table:
    rows = []
    for found in maps:
        peak, shown = peak_of(found), found["probability"].notnull()
        row = [event_of(found), f"{int(shown.sum())} of {shown.size}", "", "", ""]
        if peak is not None:
            row[2:] = [
                number(100 * float(peak["probability"]), 0, "%"),
                place_of(found, peak),
                number(100 * float(found["standard_error"].max()), 1, "%"),
            ]
        rows.append(row)
    columns = ["Map", "Bins shown", "Highest probability", "At", "Largest Monte Carlo error"]
    return Table(columns, rows)


def histogram_edges(values: np.ndarray) -> np.ndarray:
    """By the Freedman-Diaconis rule, on the values between the extremes if most are tied."""
    inner = values[(values > values.min()) & (values < values.max())]
    for part in (values, inner):
        if part.size and (spread := np.ptp(np.quantile(part, [0.25, 0.75]))) > 0:
            count = np.ceil(np.ptp(values) * np.cbrt(part.size) / (2 * spread))
            return np.linspace(values.min(), values.max(), int(min(count, _MOST_BARS)) + 1)
    return np.linspace(values.min(), values.max(), 11)


@style()
def marginals(
    data: Mapping[str, np.ndarray], drawn: Mapping[str, np.ndarray], units: Mapping[str, str]
) -> Picture:
    """`drawn` holds many draws from the kernel density of each property in `data`."""
    columns = min(len(drawn), 4)
    rows = -(-len(drawn) // columns)
    figure, axes = panels(rows, columns, 2.5 * rows + 0.3, width=WIDTH * max(columns, 2) / 4)
    for axis, (name, draws) in zip(axes.flat, drawn.items(), strict=False):
        edges = histogram_edges(data[name])
        bars = axis.hist(data[name], edges, density=True, color=PRIOR, label="Samples")[0]
        heights, steps = np.histogram(draws, 80, density=True)
        axis.plot((steps[1:] + steps[:-1]) / 2, heights, color=MODELLED, label="Kernel density")
        second = np.sort(bars)[-2:][0]
        if second > 0 and bars.max() > 8 * second:
            axis.set_ylim(0, 2 * second)
            share = bars.max() * np.diff(edges)[0]
            note = f"Tallest bar: {share:.0%} of samples"
            axis.text(0.04, 0.94, note, transform=axis.transAxes, color=MEASURED, fontsize=8)
        axis.set(xlabel=label(name, units[name]), yticks=[])
    for axis in axes.flat[len(drawn) :]:
        axis.set_visible(False)
    legend(figure, axes[0, 0])
    return picture(
        figure,
        "The marginals of the kernel density, over histograms with Freedman-Diaconis bins. It is "
        "smoother than the samples, since it is made to predict intervals that it has not seen.",
    )
