"""Figures of the reservoir volumes: relations, sections, maps, geobodies and blind wells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from rpbayes._core import ROLES
from rpbayes.plot import (
    MEASURED,
    MODELLED,
    PALETTE,
    colour_limits,
    draw_map,
    draw_section,
    is_line,
    legend,
    long_axis,
    map_shape,
    panels,
    style,
    track,
    wrapped,
)
from rpbayes.reservoir import Classes, VolumesPlan, cell_thickness, title
from rpbayes.seismic import LATERAL, QUANTILES, LayerGrid, to_time, traces_of

from .._page import Block, Picture, Table, number, picture
from .._rocks import colors_of
from ._feasibility import IMPEDANCE, heading, shown

type Places = Mapping[str, tuple[float, float]]

_MOST_POINTS, _MOST_TRACKS, _MOST_BARS, _MOST_NAMES = 3000, 6, 30, 8


@style()
def relations(plan: VolumesPlan, intervals: Sequence[str]) -> Picture:
    count = len(plan.learned) + bool(plan.classes)
    columns = 2 if count == 4 else min(count, 3)
    figure, axes = panels(rows := -(-count // columns), columns, 0.4 + 2.9 * rows)
    figure.set_layout_engine("constrained", h_pad=0.08)
    for axis in axes.flat[count:]:
        axis.remove()
    for axis, (name, learned) in zip(axes.flat, plan.learned.items(), strict=False):
        (factor, label), role = shown(name), ROLES[name]
        cells = learned.cells.take(np.arange(0, n := learned.cells.size, n // _MOST_POINTS + 1))
        alone = cells.elastic.shape[1] == 1
        for interval in np.unique(cells.interval):
            own, relation = cells.take(cells.interval == interval), learned.relations[interval]
            color = PALETTE[interval % len(PALETTE)]
            x = own.elastic[:, 0] if alone else factor * relation.curve(own.elastic.T)
            axis.plot(x, factor * own.values, ".", color=color, markersize=3, alpha=0.45, mew=0)
            along = np.linspace(x.min(), x.max(), 80)
            fitted = relation.curve(along[None]) if alone else along / factor
            for key, deviate in QUANTILES.items():
                scatter = 0 if key == "p50" else relation.scatter(fitted, np.full(80, deviate))
                line = factor * np.clip(fitted + scatter, role.low, role.high)
                tone = color if learned.trial.by_interval else MEASURED
                axis.plot(along, line, "-" if key == "p50" else ":", color=tone, linewidth=1.2)
        state = "withheld" if name in plan.withheld else learned.form
        axis.set(title=f"{heading(name)}: {state}", ylabel=label)
        axis.set_xlabel(IMPEDANCE if alone else "Predicted from Ip, Is and density")
    if plan.classes:
        _facies_curves(axes.flat[count - 1], plan.classes, "facies" in plan.withheld)
    if plan.learned:
        handles = [Patch(color=PALETTE[k % len(PALETTE)]) for k in range(len(intervals))]
        figure.legend(handles, map(wrapped, intervals), loc="outside lower center", ncols=4)
    return picture(
        figure,
        "The wells' logs in the cells of the inversion, with each relation and the P10 and P90 of "
        "its scatter. Facies probabilities are for the interval with the most logs.",
    )


def _facies_curves(axis: Any, classes: Classes, withheld: bool) -> None:
    cells = classes.cells
    cells = cells.take(cells.interval == np.bincount(cells.interval).argmax())
    order, stated = np.argsort(cells.elastic[:, 0]), classes.at(cells)
    mark = "-" if cells.elastic.shape[1] == 1 else "."
    for code, (name, color) in enumerate(colors_of(classes.names).items()):
        x, y = cells.elastic[order, 0], stated[order, code]
        axis.plot(x, y, mark, color=color, markersize=2, linewidth=1.4, label=f" {wrapped(name)}")
    axis.set(title="Facies" + ": withheld" * withheld, xlabel=IMPEDANCE, ylabel="Probability")
    axis.set_ylim(0, 1.25)
    axis.set_yticks([0, 0.5, 1])
    axis.legend(fontsize=7, ncols=3, loc="upper center")


@style()
def sections(volumes: xr.Dataset, plan: VolumesPlan, names: Sequence[str]) -> Picture:
    """Along the line of the survey that has the most traces of wells."""
    along = long_axis(volumes)
    across = LATERAL[1 - LATERAL.index(along)]
    lines = np.unravel_index(plan.wells.traces.ravel(), volumes["live"].shape)[
        LATERAL.index(across)
    ]
    line = volumes.isel({across: [int(np.bincount(lines).argmax())]})
    surfaces = line["surface"].values[..., 1:-1]
    top, base = surfaces.min(), surfaces.max()
    wanted: list[tuple[str, str, str, float]] = []
    for name in names:
        factor, label = shown(name)
        line[f"{name}_width"] = line[f"{name}_p90"] - line[f"{name}_p10"]
        wanted.append((f"{name}_p50", f"{label}, P50", "viridis", factor))
        if plan.wanted[name].passing:
            rule = plan.wanted[name].rule(name)
            wanted.append((f"{name}_probability", f"Probability of {rule}", "magma", 1))
        else:
            wanted.append((f"{name}_width", f"{label}, P90 less P10", "cividis", factor))
    if "likeliest_facies" in line:
        line["sureness"] = line["facies_probability"].max("facies", skipna=False)
        wanted.append(("likeliest_facies", "Likeliest facies", "", 1))
        wanted.append(("sureness", "Probability of the likeliest facies", "magma", 1))
    if "body_probability" in line:
        wanted.append(("body_probability", "Probability of lying in a geobody", "magma", 1))
        wanted.append(("connected_probability", "Probability of connecting to a well", "magma", 1))
    figure, axes = panels(len(wanted) // 2, 2, 0.3 + 1.05 * len(wanted), sharex=True, sharey=True)
    for axis, (key, label, colours, factor) in zip(axes.flat, wanted, strict=True):
        values = to_time(line, key, max((base - top) / 300, 0.05)).sel(time=slice(top, base))
        values = factor * values.load()
        if colours:
            limits = (0, 1) if colours == "magma" else colour_limits(values.values)
            draw_section(axis, values, "", cmap=colours, limits=limits)
        else:
            facies = colors_of([str(x) for x in volumes["facies"].values])
            cmap, limits = ListedColormap(list(facies.values())), (0.5, len(facies) + 0.5)
            image = draw_section(axis, values, "", cmap=cmap, limits=limits)
            image.set_interpolation("nearest")
            image.colorbar.set_ticks(
                1 + np.arange(len(facies)), labels=[wrapped(x, 12) for x in facies]
            )
        axis.set_title(label)
        axis.label_outer()
    return picture(figure, f"Along {across} {line[across].values[0]:g}, between the margins.")


@style()
def maps(volumes: xr.Dataset, key: str, label: str, factor: float, places: Places) -> Block:
    """P10, P50 and P90 of a map of each interval. A single trace has a table instead."""
    intervals = volumes["interval"].values
    if volumes["live"].size == 1:
        table = np.transpose([factor * volumes[f"{key}_{x}"].values.ravel() for x in QUANTILES])
        rows = [[str(name), *map(number, row)] for name, row in zip(intervals, table, strict=True)]
        return Table([label, "P10", "P50", "P90"], rows)
    if len(places) > _MOST_NAMES:
        places = {" " * index: place for index, place in enumerate(places.values())}
    height = 0.5 + len(intervals) * (0.35 + 2.6 * map_shape(volumes))
    figure, axes = panels(len(intervals), 3, height, sharex=True, sharey="row")
    for index, row in enumerate(axes):
        levels = [factor * volumes[f"{key}_{x}"].isel(interval=index).load() for x in QUANTILES]
        limits = colour_limits(np.array(levels))
        for axis, name, values in zip(row, QUANTILES, levels, strict=True):
            wells = places if name == "p50" else None
            draw_map(axis, values, label if name == "p90" else None, limits=limits, wells=wells)
            axis.set_title(f"{wrapped(str(intervals[index]), 32)}: {name.upper()}")
            axis.label_outer()
        if is_line(volumes):
            row[0].set_ylabel(label)
    return picture(
        figure,
        f"{label}. The percentiles are over realisations at each trace: no one realisation is as "
        "low as the P10 map everywhere.",
    )


@style()
def geobodies(volumes: xr.Dataset, velocity: np.ndarray, places: Places) -> Picture:
    figure, axes = panels(1, 3, 4.0, width_ratios=(1, 1, 1.35))
    left, middle, right = axes[0]
    for measure, color in zip(volumes["measure"].values, PALETTE, strict=False):
        draws = np.sort(volumes["body_volume_draws"].sel(measure=measure).values) / 1e6
        shares = np.arange(1, draws.size + 1) / (draws.size + 1)
        left.plot(draws, shares, color=color, linewidth=1.4, label=str(measure).capitalize())
    left.set(xlabel="Volume (million m³)", ylabel="Probability of less", ylim=(0, 1))
    left.locator_params("x", nbins=4)
    legend(figure, left)
    wells = volumes["well_volume"].isel(well=slice(_MOST_BARS))
    low, median, high = wells.values.T / 1e6
    middle.hlines(rows := np.arange(low.size), low, high, color=MODELLED, linewidth=2.5, alpha=0.5)
    middle.plot(median, rows, "o", color=MODELLED, markersize=3.5)
    middle.set_yticks(rows, [wrapped(str(x), 14) for x in wells["well"].values], fontsize=7)
    middle.set(xlabel="Connected (million m³)", ylim=(low.size - 0.5, -0.5))
    grid, probability = LayerGrid.of(volumes), volumes["connected_probability"]
    net, step = np.empty(grid.shape), probability.chunks[0][0] if probability.chunks else 16
    for first in range(0, grid.shape[0], step):
        block = probability[part := slice(first, first + step), :, grid.target].values
        metres = cell_thickness(grid, traces_of((part, slice(None)), grid.shape)) * velocity / 2
        total = np.nansum(block * metres.reshape(block.shape), axis=-1)
        net[part] = np.where(np.isfinite(block).any(axis=-1), total, np.nan)
    draw_map(right, volumes["live"].copy(data=net), "Connected thickness (m)", wells=places)
    return picture(
        figure,
        "Left: the volumes over the realisations. Middle: P10, P50 and P90 of the volume that each "
        "well touches. Right: the expected thickness of the rock that connects to a well.",
    )


@style()
def blind_tracks(volumes: xr.Dataset, name: str) -> Picture:
    (factor, label), logs = shown(name), volumes[f"blind_{name}"].load()
    logs = logs.isel(blind_well=np.isfinite(logs.values[0]).any(axis=1))[:, :_MOST_TRACKS]
    figure, axes = panels(1, logs.sizes["blind_well"], 3.6, sharex=True, sharey=True)
    for axis, well in zip(axes[0], logs.transpose("blind_well", ...), strict=True):
        log, *band = factor * well.values
        track(axis, volumes["layer"].values, band, log)
        axis.set(title=wrapped(str(well["blind_well"].values)), xlabel=label)
    axes[0, 0].set(ylabel="Layer", xlim=(factor * float(logs.min()), factor * float(logs.max())))
    legend(figure, axes[0, 0])
    return picture(figure, f"Blind wells: {title(name)} in the cells, against the prediction.")
