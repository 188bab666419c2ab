"""Reservoir volumes: sections, maps, geobodies and blind wells."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import PERCENTILE_NAMES, QUANTILES
from rpbayes.errors import InputError, check_name
from rpbayes.reservoir import cell_thickness
from rpbayes.seismic import LayerGrid, traces_of

from .._seismic import colour_limits, draw_map, is_line, map_shape, section
from .._style import MODELLED, PALETTE, Drawn, headline, legend, panels, style, track, wrapped
from ._labels import property_label

_MOST_TRACKS = 6
_MOST_BARS = 30
_MOST_NAMES = 8

type _Panel = tuple[str, xr.DataArray, str | None]
"""A title, values and a colour map."""


@style()
def volumes(
    result: xr.Dataset,
    *,
    show: Sequence[str] | None = None,
    inline: int | None = None,
    crossline: int | None = None,
    axes: Any = None,
) -> Drawn:
    """Sections of reservoir volumes: a row for each property, the facies and the geobodies.

    A property has its P50, beside the probability of passing its cut-off or else the width of
    P10-P90.

    Parameters
    ----------
    result
        From `reservoir_volumes`.
    show
        The rows, such as ``["porosity", "facies", "geobodies"]``. By default all that there are.
        "realisation" is the first of a joint inversion's facies and impedance.
    inline, crossline
        The number of one line. By default the long line through the first tied well.
    axes
        Two for each row.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `reservoir_volumes`:

    >>> figure, axes = rpbayes.plot.volumes(volumes, show=["porosity"])
    >>> [axis.get_title() for axis in axes[0]]
    ['Porosity (%), P50', 'Probability of porosity above 10%']
    """
    if not isinstance(result, xr.Dataset) or "cutoffs" not in result.attrs:
        remedy = "Give the result of reservoir_volumes, or draw one variable with plot.section"
        raise InputError("These are not reservoir volumes", remedy=remedy)
    rows = _rows(result)
    usual = [name for name in rows if name != "realisation"]
    show = [show] if isinstance(show, str) else show or usual
    for name in show:
        check_name(name, rows, f"There are no volumes of '{name}'")
    figure, axes = panels(len(show), 2, 0.5 + 2.1 * len(show), axes=axes, sharex=True, sharey=True)
    parts = [part for name in show for part in rows[name]]
    line: dict[str, Any] = {"inline": inline, "crossline": crossline, "wells": _wells(result)}
    for axis, (title, values, colours) in zip(axes.flat, parts, strict=True):
        limits = (0, 1) if colours == "magma" else None
        shown = result.assign(shown=values)
        section(shown, "shown", cmap=colours, limits=limits, axes=axis, **line)
        headline(figure, axis.get_title())
        axis.set_title(title)
        axis.label_outer()
        for image in axis.images:
            image.colorbar.set_label("")
    return figure, axes


def _rows(result: xr.Dataset) -> dict[str, list[_Panel]]:
    """Two panels by name."""
    cutoffs = json.loads(result.attrs["cutoffs"])
    rows: dict[str, list[_Panel]] = {}
    for name in (x for x in json.loads(result.attrs["relations"]) if f"{x}_p50" in result):
        factor, label = property_label(name)
        low, median, high = (factor * result[f"{name}_{key}"] for key in PERCENTILE_NAMES)
        second = (f"{label}, P90 less P10", high - low, "cividis")
        if name in cutoffs:
            second = (f"Probability of {cutoffs[name]}", result[f"{name}_probability"], "magma")
        rows[name] = [(f"{label}, P50", median, "viridis"), second]
    if "likeliest_facies" in result:
        sureness = result["facies_probability"].max("facies", skipna=False)
        rows["facies"] = [
            ("Likeliest facies", result["likeliest_facies"], None),
            ("Probability of the likeliest facies", sureness, "magma"),
        ]
    if "facies_realisation" in result:
        first = result.isel(kept=0)
        rows["realisation"] = [
            ("Facies in realisation 0", first["facies_realisation"], None),
            ("Impedance in realisation 0", first["impedance_realisation"], "viridis"),
        ]
    if "body_probability" in result:
        rows["geobodies"] = [
            ("Probability of lying in a geobody", result["body_probability"], "magma"),
            ("Probability of connecting to a well", result["connected_probability"], "magma"),
        ]
    return rows


def _wells(volumes: xr.Dataset) -> dict[str, tuple[float, float]]:
    return json.loads(volumes.attrs.get("well_places", "{}"))


@style()
def interval_maps(volumes: xr.Dataset, key: str, label: str, factor: float) -> Drawn:
    """P10, P50 and P90 of a map of each interval."""
    intervals = volumes["interval"].values
    places = _wells(volumes)
    if len(places) > _MOST_NAMES:
        places = {" " * index: place for index, place in enumerate(places.values())}
    height = 0.5 + len(intervals) * (0.35 + 2.6 * map_shape(volumes))
    figure, axes = panels(len(intervals), 3, height, sharex=True, sharey="row")
    for index, row in enumerate(axes):
        levels = [factor * volumes[f"{key}_{x}"][..., index].load() for x in PERCENTILE_NAMES]
        limits = colour_limits(np.array(levels))
        for axis, name, values in zip(row, PERCENTILE_NAMES, levels, strict=True):
            wells = places if name == "p50" else None
            draw_map(axis, values, label if name == "p90" else None, limits=limits, wells=wells)
            axis.set_title(f"{wrapped(str(intervals[index]), 32)}: {name.upper()}")
            axis.label_outer()
        if is_line(volumes):
            row[0].set_ylabel(label)
    return figure, axes


def _distribution(axis: Any, draws: np.ndarray, **look: Any) -> None:
    """The cumulative distribution of a volume, in millions."""
    axis.plot(np.sort(draws) / 1e6, np.arange(1, draws.size + 1) / (draws.size + 1), **look)
    axis.set(ylabel="Probability of less", ylim=(0, 1))


@style()
def geobody_volumes(volumes: xr.Dataset, velocity: np.ndarray) -> Drawn:
    figure, axes = panels(1, 3, 4.0, width_ratios=(1, 1, 1.35))
    left, middle, right = axes[0]
    for measure, color in zip(volumes["measure"].values, PALETTE, strict=False):
        draws = volumes["body_volume_draws"].sel(measure=measure).values
        _distribution(left, draws, color=color, linewidth=1.4, label=str(measure).capitalize())
    left.set_xlabel("Volume (million m³)")
    left.locator_params("x", nbins=4)
    legend(figure, left)
    wells = volumes["well_volume"].isel(well=slice(_MOST_BARS))
    low, median, high = wells.values.T / 1e6
    rows = np.arange(low.size)
    middle.hlines(rows, low, high, color=MODELLED, linewidth=2.5, alpha=0.5)
    middle.plot(median, rows, "o", color=MODELLED, markersize=3.5)
    middle.set_yticks(rows, [wrapped(str(x), 14) for x in wells["well"].values], fontsize=7)
    middle.set(xlabel="Connected (million m³)", ylim=(low.size - 0.5, -0.5))
    grid = LayerGrid.of(volumes)
    probability = volumes["connected_probability"]
    net = np.empty(grid.shape)
    step = probability.chunks[0][0] if probability.chunks else 16
    for first in range(0, grid.shape[0], step):
        part = slice(first, first + step)
        block = probability[part, :, grid.target].values
        metres = cell_thickness(grid, traces_of((part, slice(None)), grid.shape)) * velocity / 2
        total = np.nansum(block * metres.reshape(block.shape), axis=-1)
        net[part] = np.where(np.isfinite(block).any(axis=-1), total, np.nan)
    thickness = volumes["live"].copy(data=net)
    draw_map(right, thickness, "Connected thickness (m)", wells=_wells(volumes))
    return figure, axes


@style()
def volume_uncertainty(result: xr.Dataset, *, axes: Any = None) -> Drawn:
    """The last of the `volumes` over the realisations, and what its uncertainty comes from.

    Parameters
    ----------
    result
        From `reservoir_volumes`, with `volumes`.
    axes
        Two matplotlib axes.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `reservoir_volumes`:

    >>> figure, axes = rpbayes.plot.volume_uncertainty(volumes)
    >>> axes[0, 1].get_xlabel()
    'Share of the variance (%)'
    """
    if not isinstance(result, xr.Dataset) or "volume_draws" not in result:
        raise InputError(
            "There are no volumes here", remedy="Give reservoir_volumes `volumes=True`"
        )
    figure, axes = panels(1, 2, 3.0, axes=axes)
    left, right = axes[0]
    kind = str(result["volume_kind"].values[-1]).replace("_", " ")
    _distribution(left, result["volume_draws"].values[-1], color=MODELLED)
    left.plot(result["volume"].values[-1] / 1e6, QUANTILES, "o", color=MODELLED)
    left.set_xlabel(f"{kind.capitalize()} volume (million m³)")
    shares = result["volume_uncertainty"].to_series().sort_values()
    right.barh([name.capitalize() for name in shares.index], 100 * shares.values, color=MODELLED)
    right.set(xlabel="Share of the variance (%)")
    return figure, axes


@style()
def blind_properties(volumes: xr.Dataset, name: str) -> Drawn:
    factor, label = property_label(name)
    logs = volumes[f"blind_{name}"].load()
    logs = logs.isel(blind_well=np.isfinite(logs.values[0]).any(axis=1))[:, :_MOST_TRACKS]
    figure, axes = panels(1, logs.sizes["blind_well"], 3.6, sharex=True, sharey=True)
    for axis, well in zip(axes[0], logs.transpose("blind_well", ...), strict=True):
        log, *band = factor * well.values
        track(axis, volumes["layer"].values, band, log)
        axis.set(title=wrapped(str(well["blind_well"].values)), xlabel=label)
    axes[0, 0].set(ylabel="Layer", xlim=(factor * float(logs.min()), factor * float(logs.max())))
    legend(figure, axes[0, 0])
    return figure, axes
