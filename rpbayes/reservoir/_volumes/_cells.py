"""The wells in the cells of an inversion, between its margins."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpbayes.errors import InputError, suggest
from rpbayes.seismic import LayerGrid, column_of, steps

from .._facies import labels_of
from ._relations import Cells

_FEWEST_FOR_VELOCITY = 10


def intervals_of(grid: LayerGrid) -> np.ndarray:
    """The interval of each layer between the margins, counted from 0."""
    return np.repeat(np.arange(len(grid.counts) - 2), grid.counts[1:-1])


def bin_area(survey: xr.Dataset) -> float:
    """In square metres."""
    return abs(float(np.linalg.det(steps(survey))))


def cell_thickness(grid: LayerGrid, traces: np.ndarray) -> np.ndarray:
    """(trace, layer between the margins) in ms.

    An interval thinner than half of one of its usual layers is pinched out, and has none. Picks
    seldom meet exactly, and the sliver between them must not cut a body in two.
    """
    widths = np.diff(grid.at(traces))[:, 1:-1]
    widths = np.where(widths > grid.thickness[1:-1] / 2, widths, 0)
    return (widths / grid.counts[1:-1])[:, intervals_of(grid)]


@dataclass(frozen=True)
class Wells:
    """Arrays are (well, layer), and `elastic` adds (parameter). `facies` is "" where unknown."""

    names: tuple[str, ...]
    traces: np.ndarray
    drilled: np.ndarray
    elastic: np.ndarray
    logs: dict[str, np.ndarray]
    facies: np.ndarray
    interval: np.ndarray
    times: np.ndarray

    @classmethod
    def of(
        cls,
        ties: Sequence[xr.Dataset],
        grid: LayerGrid,
        parameters: int,
        roles: Sequence[str],
        renamed: Mapping[str, str],
    ) -> Wells:
        columns, shape = [column_of(tie, grid) for tie in ties], (len(ties), grid.layers)

        def log(name: str) -> np.ndarray:
            none = np.full(grid.layers, np.nan)
            rows = [x.logs[name].values if name in x.logs else none for x in columns]
            return np.reshape(rows, shape)[:, grid.target]

        facies = [
            [renamed.get(x.lower(), x) for x in _labels(codes, tie)]
            for codes, tie in zip(log("facies"), ties, strict=True)
        ]
        elastic = np.exp(np.reshape([x.values for x in columns], (*shape, 3)))
        return cls(
            tuple(each.name for each in columns),
            np.reshape([x.traces for x in columns], shape)[:, grid.target].astype(int),
            drilled := np.isfinite(log("depth")),
            elastic[:, grid.target, :parameters],
            {name: log(name) for name in {*roles, "vp"}},
            np.array(facies, str).reshape(drilled.shape),
            intervals_of(grid),
            np.reshape([x.times for x in columns], shape)[:, grid.target],
        )

    def cells(self, values: np.ndarray) -> Cells:
        """Those that have both these values and the elastic ones."""
        well, layer = np.indices(values.shape).reshape(2, -1)
        elastic = self.elastic.reshape(well.size, -1)
        return Cells(elastic, values.ravel(), well, self.interval[layer], layer).complete()

    def velocity(self, chosen: np.ndarray, stated: float | None) -> np.ndarray:
        """For each layer, in km/s: that of the chosen cells, in its interval if possible."""
        if stated is not None:
            return np.full(self.interval.size, stated)
        vp, means = self.logs["vp"], []
        if not (known := np.isfinite(vp)).any():
            cause = "No well has a sonic between the horizons, so time cannot become thickness"
            raise InputError(cause, remedy="Give `velocity` in km/s")
        for interval in np.unique(self.interval):
            inside = known & (self.interval == interval)
            choices = (inside & chosen, known & chosen, inside)
            cells = next((x for x in choices if x.sum() >= _FEWEST_FOR_VELOCITY), known)
            means.append(vp[cells].mean())
        return np.array(means)[self.interval]


def _labels(codes: np.ndarray, tie: xr.Dataset) -> list[str]:
    attrs = tie["facies"].attrs if "facies" in tie else {}
    return labels_of(xr.Dataset({"facies": ("depth", codes, attrs)}), "facies").tolist()


def facies_names(wells: Sequence[xr.Dataset], renamed: Mapping[str, str]) -> list[str]:
    """Of the whole logs, after renaming. A name to change that is not there is refused."""
    met = {str(x) for well in wells for x in np.unique(labels_of(well, "facies"))} - {""}
    if not met:
        remedy = "Map one to facies in `curves`, or leave facies out"
        raise InputError("No well has a facies log", remedy=remedy)
    for name in sorted(set(renamed) - {x.lower() for x in met}):
        raise InputError(f"'{name}' in `names` is no facies", remedy=suggest(name, met))
    return sorted({renamed.get(x.lower(), x) for x in met})


def labels_attribute(names: Sequence[str]) -> str:
    """Numbers count from 1, since SEG-Y has 0 where there is no value."""
    return json.dumps(dict(enumerate(names, 1)))
