"""Sections of the inversions through a well, and their maps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.seismic import (
    LATERAL,
    Background,
    GriddedWell,
    Posterior,
    Solution,
    background_impedance,
    containing,
)

from .._seismic import colour_limits, draw_map, draw_section, map_shape
from .._style import MEASURED, Drawn, panels, style, wrapped
from ._labels import LABELS

_SECTION_TRACES = 400
_KINDS = {
    "impedance": ("viridis", LABELS["impedance"]),
    "amplitude": ("RdBu_r", "Amplitude"),
    "spread": ("magma", "SD of Ip (%)"),
}

type Panel = tuple[str, str, xr.DataArray]
"""A title, a kind and a section. Panels of one kind share their colours."""


class Cut:
    """A section through a well, along the longer axis of the survey. A long one is thinned."""

    def __init__(self, seismic: xr.Dataset, well: GriddedWell, horizons: xr.Dataset | None) -> None:
        shape = seismic["live"].shape
        place = np.unravel_index(well.traces[well.traces.size // 2], shape)
        along = int(np.argmax(shape))
        across = 1 - along
        stride = -(-shape[along] // _SECTION_TRACES)
        self.select = {
            LATERAL[along]: slice(place[along] % stride, None, stride),
            LATERAL[across]: slice(place[across], place[across] + 1),
        }
        numbers = [seismic[name].values[k] for name, k in zip(LATERAL, place, strict=True)]
        self.title = f"{LATERAL[across].capitalize()} {numbers[across]}, through {well.name}"
        self.seismic = seismic
        self.well = well
        self.position = numbers[along]
        self.line = seismic[LATERAL[along]][self.select[LATERAL[along]]]
        every_trace = np.arange(np.prod(shape)).reshape(shape)
        self.traces = every_trace[*map(self.select.get, LATERAL)].ravel()
        self.horizons = None if horizons is None else horizons["time"].isel(self.select)

    def of(self, volume: xr.DataArray) -> xr.DataArray:
        return volume.isel(self.select | {"angle": 0}, missing_dims="ignore").load()

    def holding(self, values: np.ndarray, times: np.ndarray) -> xr.DataArray:
        """(trace, time) as a section."""
        return xr.DataArray(values, [(self.line.name, self.line.values), ("time", times)])


def background_section(background: Background, cut: Cut) -> Drawn:
    values = background_impedance(background, cut.traces, cut.well.times)
    return _sections([("Background", "impedance", cut.holding(values, cut.well.times))], cut)


def inversion_sections(result: xr.Dataset, cut: Cut) -> Drawn:
    amplitude = cut.seismic["amplitude"].sel(time=result["time"].values, method="nearest")
    parts = [
        ("Seismic", "amplitude", cut.of(amplitude)),
        ("Residual", "amplitude", cut.of(result["residual"])),
        ("Background", "impedance", cut.of(result["background"])),
        ("Inversion", "impedance", cut.of(result["impedance"])),
    ]
    return _sections(parts, cut)


def posterior_sections(
    posterior: Posterior, line: Solution, cut: Cut, best_fit: xr.Dataset | None
) -> Drawn:
    """`line` is of the cut's traces. A deterministic inversion takes the background's place."""
    linear = posterior.problem.linear
    edges = posterior.problem.grid.edges(line.traces)
    first, count = linear.window(edges)
    index = np.arange(first.min(), (first + count).max())
    offset = index - first[:, None]

    def amplitude(title: str, values: np.ndarray) -> Panel:
        moved = np.take_along_axis(values[:, 0], offset.clip(0, linear.samples - 1), axis=1)
        moved[(offset < 0) | (offset >= count[:, None]) | ~line.live[:, None]] = np.nan
        return title, "amplitude", cut.holding(moved, linear.axis[0] + linear.axis[1] * index)

    def impedance(title: str, logarithms: np.ndarray) -> Panel:
        return title, "impedance", _in_time(posterior, cut, np.exp(logarithms))

    other = impedance("Background", line.background[..., 0])
    if best_fit is not None:
        inverted = cut.of(best_fit["impedance"]).sel(time=slice(edges.min(), edges.max()))
        if inverted.sizes["time"] > 1:
            other = ("Deterministic inversion", "impedance", inverted)
    parts = [
        amplitude("Seismic", line.data),
        amplitude("Seismic less the synthetic of the mean", line.data - line.synthetic),
        *_moments(posterior, line, cut, ""),
        other,
        *(impedance(f"Realisation {k}", x.T) for k, x in enumerate(line.draws[:, :, 0].T)),
    ]
    return _sections(parts, cut)


def compared_sections(posterior: Posterior, cut: Cut) -> Drawn:
    parts: list[Panel] = []
    for name, engine in posterior.engines.items():
        parts += _moments(posterior, posterior.job.sample(cut.traces, 0, engine), cut, f", {name}")
    return _sections(parts, cut)


def _moments(posterior: Posterior, line: Solution, cut: Cut, suffix: str) -> list[Panel]:
    mean = np.exp(line.mean + line.sd**2 / 2)[..., 0]
    spread = 100 * line.sd[..., 0]
    return [
        (f"Mean{suffix}", "impedance", _in_time(posterior, cut, mean)),
        (f"Standard deviation{suffix}", "spread", _in_time(posterior, cut, spread)),
    ]


def _in_time(posterior: Posterior, cut: Cut, values: np.ndarray) -> xr.DataArray:
    """(trace, layer) as a section, cell by cell."""
    grid = posterior.problem.grid
    edges = grid.edges(cut.traces)
    times = np.arange(edges.min(), edges.max(), max(grid.thickness.min() / 2, np.ptp(edges) / 1200))
    moved = np.take_along_axis(values, containing(edges, times), axis=1)
    moved[(times < edges[:, :1]) | (times > edges[:, -1:])] = np.nan
    return cut.holding(moved, times)


@style()
def _sections(parts: Sequence[Panel], cut: Cut) -> Drawn:
    columns = min(len(parts), 2)
    rows = len(parts) // columns
    height = 3.3 if parts[0][2].sizes["time"] > 300 else 2.2
    figure, axes = panels(rows, columns, height * rows + 0.3, sharex=True, sharey=True)
    for axis, (title, kind, values) in zip(axes.flat, parts, strict=True):
        alike = [each.values.ravel() for _, own, each in parts if own == kind]
        signed = kind == "amplitude"
        colours, label = _KINDS[kind]
        limits = colour_limits(alike[0] if signed else np.concatenate(alike), centred=signed)
        image = draw_section(
            axis, values, label, cmap=colours, limits=limits, horizons=cut.horizons
        )
        for line in axis.lines:
            line.set(linewidth=0.6, color=MEASURED, path_effects=[])
        axis.set_title(title, loc="left")
        axis.label_outer()
        if kind == "impedance" and np.isfinite(cut.well.values[:, 0]).sum() > 1:
            _strip(axis, cut, image)
        else:
            axis.axvline(cut.position, color="#7d8992", linewidth=0.6, linestyle=":")
    return figure, axes


def _strip(axis: Any, cut: Cut, image: Any) -> None:
    """The well's log, in the colours of the section."""
    frame = axis.axis()
    log = np.exp(cut.well.values[:, :1])
    sides = cut.position + 0.011 * np.ptp(cut.line.values) * np.array([-1, 1])
    axis.pcolormesh(sides, cut.well.edges, log, cmap=image.cmap, norm=image.norm)
    logged = cut.well.times[np.isfinite(log[:, 0])]
    axis.vlines(sides, logged[0], logged[-1], color="white", linewidth=0.6)
    axis.axis(frame)


@style()
def posterior_maps(result: xr.Dataset, wells: Mapping[str, tuple[float, float]]) -> Drawn:
    low, median, high = (result[f"impedance_map_{key}"].load() for key in ("p10", "p50", "p90"))
    width = 100 * (high - low) / median
    parts = []
    for k, name in enumerate(median["interval"].values):
        parts.append((f"{name}: P50", median[..., k], LABELS["impedance"], "viridis"))
        parts.append((f"{name}: P90 less P10", width[..., k], "% of P50", "magma"))
    residual = 100 * result["seismic_residual"].mean("angle").load()
    parts.append(("Seismic energy that the mean leaves", residual, "%", "cividis"))
    rows = len(parts) // 2 + 1
    figure, axes = panels(rows, 2, rows * (0.7 + 2.8 * map_shape(result)))
    for axis, (title, values, label, colours) in zip(axes.flat, parts, strict=False):
        draw_map(axis, values, label, cmap=colours, wells=wells)
        axis.set_title(wrapped(title, 50), loc="left")
    axes[-1, -1].set_visible(False)
    return figure, axes
