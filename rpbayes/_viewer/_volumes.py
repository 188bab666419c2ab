"""A result's volumes, read a slice at a time, and its wells on the survey's grid."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.seismic import LATERAL, to_time

_VERTICAL = ("layer", "time", "interval")
_STATISTIC = re.compile(r"_(p10|p50|p90|mean)$")
_HIDDEN = ("surface", "seismic_used", "seismic_weight")
_WELL_POINTS = 60


@dataclass(frozen=True)
class Volume:
    """One variable of a store, with a `choice` of place along each further dimension."""

    store: str
    dataset: xr.Dataset
    name: str
    choice: dict[str, int]

    @property
    def vertical(self) -> str:
        return next(axis for axis in _VERTICAL if axis in self.dataset[self.name].dims)

    def describe(self) -> dict[str, Any]:
        """Volumes on intervals are maps, and have no sections."""
        attrs = self.dataset[self.name].attrs
        chosen = [str(self.dataset[axis].values[index]) for axis, index in self.choice.items()]
        title = _STATISTIC.sub(lambda match: f" {match[1].replace('p', 'P')}", self.name)
        axes = ["interval"] if self.vertical == "interval" else [*LATERAL, self.vertical]
        return {
            "store": self.store.replace("_", " ").capitalize(),
            "title": ", ".join([title.replace("_", " "), *chosen]),
            "about": attrs.get("long_name", ""),
            "units": attrs.get("units", ""),
            "classes": json.loads(attrs.get("labels", "null")),
            "axes": {axis: self.dataset[axis].values.tolist() for axis in axes},
            "grid": {axis: self.dataset[axis].values.tolist() for axis in LATERAL},
        }

    @cached_property
    def limits(self) -> list[float] | None:
        """Of the colours: the same for every slice, and for P10, P50 and P90."""
        if "probability" in self.name:
            return [0.0, 1.0]
        base = _STATISTIC.sub("", self.name)
        names = [x for x in (f"{base}_p10", f"{base}_p90") if x in self.dataset]
        names = names if names and base != self.name else [self.name]
        live = self.dataset["live"].transpose(*LATERAL).values.sum(axis=1)
        fullest = np.flatnonzero(live == live.max())
        line = {"inline": int(fullest[fullest.size // 2])} if self.vertical != "interval" else {}
        values = self.dataset[names].isel(line | self.choice).to_dataarray().values
        known = values[np.isfinite(values)]
        return np.percentile(known, [1, 99]).tolist() if known.size else None

    def slice(self, axis: str, index: int) -> dict[str, Any]:
        """A map, or a section in two-way time, as `values` by `y` and `x`."""
        shown = self.dataset
        own = self.dataset[self.name].isel(self.choice)
        horizons: list[np.ndarray] = []
        if axis not in LATERAL:
            values = own.isel({axis: index}).where(shown["live"]).transpose(*LATERAL)
            x = shown["crossline"]
            y = shown["inline"]
        else:
            line = {axis: [index]}
            along = "crossline" if axis == "inline" else "inline"
            shown = shown.assign({self.name: own}).isel(line)
            section = shown[self.name]
            if self.vertical == "layer":
                # Finer than the layers, so that thin ones are not averaged away.
                section = to_time(shown, self.name, shown.attrs["seismic_interval"] / 4)
                horizons = list(shown["surface"].squeeze(axis).values.T[1:-1])
            values = section.where(shown["live"]).squeeze(axis).transpose("time", along)
            x = shown[along]
            y = values["time"]
        content = {"x": x.values, "y": y.values, "values": values.values, "horizons": horizons}
        return content | {"limits": self.limits}


def volumes_in(stores: Mapping[str, xr.Dataset]) -> Iterator[Volume]:
    """Posterior volumes first, then the rest, then maps."""
    for store in sorted(stores, key=lambda name: "layer" not in stores[name].dims):
        dataset = stores[store]
        if "live" not in dataset.variables:
            continue
        names = [str(name) for name, x in dataset.items() if set(LATERAL) < set(x.dims)]
        for name in sorted(names, key=lambda x: ("interval" in dataset[x].dims, x)):
            others = [str(x) for x in dataset[name].dims if x not in (*LATERAL, *_VERTICAL)]
            if name not in _HIDDEN and dataset[name].ndim - len(others) == 3:
                for places in product(*(range(dataset.sizes[axis]) for axis in others)):
                    yield Volume(store, dataset, name, dict(zip(others, places, strict=True)))


def wells_in(stores: Mapping[str, xr.Dataset]) -> Iterator[dict[str, Any]]:
    """Each tied well's path: the row and column of the survey at each two-way time."""
    for store, tie in stores.items():
        if store.startswith("tie_") and {"row", "column", "twt"} <= set(tie.variables):
            path = tie[["row", "column", "twt"]].dropna("depth")
            if size := path.sizes["depth"]:
                kept = np.unique(np.linspace(0, size - 1, _WELL_POINTS).astype(int))
                yield {"name": tie.attrs["name"]} | {str(x): path[x].values[kept] for x in path}
