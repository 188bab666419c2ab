"""Bulk, net, pore and hydrocarbon pore volume, above a contact and inside a polygon."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from rpbayes._core import PERCENTILE_NAMES, percentiles
from rpbayes.errors import InputError, check_name
from rpbayes.geostat import inverse_distance_weights
from rpbayes.seismic import LayerGrid, path_of, positions

from ._cells import bin_area, cell_thickness, intervals_of
from ._options import Volumetrics

KINDS = ("bulk", "net", "pore", "hydrocarbon_pore")
# What each of them adds to the one before.
_SOURCES = (None, "net to gross", "porosity", "saturation")


def inside(polygon: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether a ray from each point crosses the outline an odd number of times."""
    within, (x, y) = np.zeros(len(points), bool), points.T
    for (x1, y1), (x2, y2) in zip(polygon, np.roll(polygon, 1, axis=0), strict=True):
        if y1 != y2:
            within ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
    return within


def _contact_times(
    depth: float, ties: Sequence[xr.Dataset], survey: xr.Dataset
) -> tuple[np.ndarray, float]:
    """The time of a depth at every trace, from the wells that cross it; and ms in a metre there."""
    points, rows = positions(survey), []
    for tie in ties:
        level = tie.get("tvdss", tie["depth"] - tie.attrs.get("header_elevation", np.nan)).values
        known = np.isfinite(level + tie["twt"].values)
        if known.any() and level[known].min() <= depth <= level[known].max():
            around = depth + np.array([-10, 0, 10])
            above, at, below = np.interp(around, level[known], tie["twt"].values[known])
            times, traces = path_of(tie, survey["live"].shape)
            rows.append([*points[traces[np.argmin(np.abs(times - at))]], at, (below - above) / 20])
    if not rows:
        cause = f"No tied well with a datum crosses the contact at {depth:g} m below sea level"
        raise InputError(cause, remedy="Give the wells `datum_elevation`, or give `contact` in ms")
    table = np.array(rows)
    return inverse_distance_weights(table[:, :2], points) @ table[:, 2], float(table[:, 3].mean())


@dataclass(frozen=True)
class Volumes:
    """`area` and `contact` are by trace, in m2 and ms. `metres` is (2, layer): those in a ms, of
    all rock and of net rock. `shifts` of the contact and `stretches` of velocity are by
    realisation.
    """

    grid: LayerGrid
    kinds: tuple[str, ...]
    area: np.ndarray
    contact: np.ndarray
    metres: np.ndarray
    shifts: np.ndarray
    stretches: np.ndarray
    water_saturation: float | None

    @classmethod
    def of(
        cls,
        wanted: Volumetrics,
        grid: LayerGrid,
        survey: xr.Dataset,
        ties: Sequence[xr.Dataset],
        properties: Sequence[str],
        velocities: np.ndarray,
        deviates: np.ndarray,
    ) -> Self:
        """`properties` are those that realisations have. `deviates` is (2, realisation)."""
        names, area = grid.names[1:-1], bin_area(survey) * survey["live"].values.ravel()
        for name in wanted.intervals or ():
            check_name(name, names, f"There is no interval '{name}'")
        if wanted.polygon:
            area = area * inside(np.array(wanted.polygon), points := positions(survey))
            if not area.any():
                (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
                cause = (
                    "The polygon holds no live trace. The survey spans "
                    f"x {west:.0f} to {east:.0f}, y {south:.0f} to {north:.0f}"
                )
                remedy = "Give its corners as [x, y] in the survey's coordinates"
                raise InputError(cause, remedy=remedy)
        contact, per_unit = np.full(area.size, wanted.contact or np.inf), 1.0
        if wanted.contact_depth is not None:
            contact, per_unit = _contact_times(wanted.contact_depth, ties, survey)
        top = grid.surfaces[..., 1].ravel()[area > 0]
        if not (contact[area > 0] > top).any():
            cause = f"The contact lies above all the rock, whose top is at {top.min():.0f} ms"
            remedy = "Give `contact` in ms of two-way time, or `contact_depth` in m"
            raise InputError(cause, remedy=remedy)
        saturated = "water_saturation" in properties or wanted.water_saturation is not None
        counted = np.isin(names, wanted.intervals or names)[intervals_of(grid)]
        kinds = KINDS if saturated else KINDS[:3]
        return cls(
            *(grid, kinds if "porosity" in properties else KINDS[:2], area, contact),
            counted * velocities / 2,
            wanted.contact_error * per_unit * deviates[0],
            np.exp(wanted.velocity_error * deviates[1]),
            wanted.water_saturation,
        )

    def sums(
        self, traces: np.ndarray, net: np.ndarray, values: dict[str, np.ndarray]
    ) -> np.ndarray:
        """(trace, contact, kind, realisation) in m3: at the stated contact, then the drawn one."""
        thickness = cell_thickness(self.grid, traces)[..., None]
        tops = self.grid.edges(traces)[:, self.grid.target, None]
        room = self.contact[traces, None, None] - tops
        parts = [np.broadcast_to(self.metres[0, :, None], net.shape), net * self.metres[1, :, None]]
        if "pore" in self.kinds:
            parts.append(parts[-1] * values["porosity"])
        if "hydrocarbon_pore" in self.kinds:
            stated = self.water_saturation
            water = values["water_saturation"] if stated is None else stated
            parts.append(parts[-1] * (1 - water))
        above = [np.clip(room + shift, 0, thickness) for shift in (0, self.shifts)]
        metres = np.array([[(x * part).sum(axis=1) for part in parts] for x in above])
        return np.moveaxis(metres, 2, 0) * self.area[traces, None, None, None]

    def summary(self, sums: np.ndarray) -> xr.Dataset:
        """From `sums` over all traces.

        The last kind is a product of factors. Each source's share is that of its factor in the
        variance of the logarithm.
        """
        (stated, drawn), tiny = sums, 1e-9 * sums.max() + 1e-30
        factors = {
            source: (stated[k] + tiny) / (stated[k - 1] + tiny)
            for k, source in enumerate(_SOURCES[: len(self.kinds)])
            if source
        } | {"contact": (drawn[-1] + tiny) / (stated[-1] + tiny), "velocity": self.stretches}
        # From P10 to P90, since a contact may leave no volume at all.
        variances = np.array([np.ptp(np.log(percentiles(x))) ** 2 for x in factors.values()])
        draws, units = drawn * self.stretches, {"units": "m3"}
        levels = percentiles(draws, -1, "predictive").T
        shares = variances / max(variances.sum(), 1e-30)
        variables = {
            "volume": (("volume_kind", "percentile"), levels, units),
            "volume_draws": (("volume_kind", "realisation"), draws, units),
            "volume_uncertainty": ("source", shares, {"units": "1"}),
        }
        coords = {"volume_kind": list(self.kinds), "percentile": list(PERCENTILE_NAMES)}
        return xr.Dataset(variables, coords | {"source": list(factors)})
