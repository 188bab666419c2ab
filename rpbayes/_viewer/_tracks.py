"""A result's logs as depth tracks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import PERCENTILE_NAMES, ROLES

_PERCENTILE = re.compile(r"_p(10|50|90)$")
_TASKS = {"vp": "Vp, no sonic", "vs": "Vs, no sonic", "vs_given_vp": "Vs given Vp"}


@dataclass(frozen=True)
class Logs:
    """`curves` lie along `depth`. Those that end in _p10, _p50 and _p90 share a track."""

    title: str
    curves: xr.Dataset

    def tracks(self) -> dict[str, Any]:
        by_name: dict[str, dict[str, Any]] = {}
        for key, curve in self.curves.items():
            if curve.dims != ("depth",) or curve.dtype.kind not in "fiub" or curve.isnull().all():
                continue
            name = _PERCENTILE.sub("", str(key))
            track = by_name.setdefault(name, {"name": name, "units": curve.attrs.get("units", "")})
            track[str(key).removeprefix(name).lstrip("_") or "log"] = curve.values
        tracks = sorted(by_name.values(), key=lambda track: "p50" not in track)
        return {"depth": self.curves["depth"].values, "tracks": tracks}


def logs_in(stores: Mapping[str, xr.Dataset], wells: Sequence[xr.Dataset]) -> Iterator[Logs]:
    """Predictions first. `wells` are those of the calibration, with their measurements."""
    measured = {str(well.attrs.get("name")): well for well in wells if "depth" in well.dims}
    for store in sorted(stores, key=lambda name: not name.startswith(("predictions", "blind"))):
        dataset = stores[store]
        if store == "blind_test":
            yield from _blind_test(dataset)
        elif any(curve.dims == ("depth",) for curve in dataset.values()):
            kind = store.split("/")[0].replace("_", " ").capitalize()
            name = str(dataset.attrs.get("name", ""))
            if "/" in store:  # Several files may be of one well.
                kind += f": {store.split('/')[-1]}"
            if store.startswith("tie_"):
                kind = "Tied logs"
                dataset = dataset[[x for x in dataset if x in (*ROLES, "twt")]]
            elif store.startswith("predictions/") and name in measured:
                dataset = _beside(dataset, measured[name])
            yield Logs(f"{kind}: {name}" if name and "/" not in store else kind, dataset)
    for name, well in measured.items():
        yield Logs(f"Calibration logs: {name}", well)


def _beside(prediction: xr.Dataset, well: xr.Dataset) -> xr.Dataset:
    """Two wells may share a name, so the depths must agree too."""
    ours = prediction["depth"].values
    theirs = well["depth"].values
    if ours.shape != theirs.shape or not np.allclose(ours, theirs, atol=0.01):
        return prediction
    curves = [curve for curve in ("vp", "vs", "density") if curve in well]
    return prediction.assign({curve: ("depth", well[curve].values) for curve in curves})


def _blind_test(test: xr.Dataset) -> Iterator[Logs]:
    best = test["prediction"].sel(predictor=test["model"].values[0])
    for well in test["well"].values:
        rows = np.flatnonzero((test["sample_well"] == well) & test["depth"].notnull())
        curves = {}
        for task in test["task"].values:
            name = _TASKS.get(task, task)
            own = {"units": best.attrs.get("units", "")}
            curves[name] = ("depth", test["measured"].sel(task=task).values[rows], own)
            for end, values in zip(PERCENTILE_NAMES, best.sel(task=task).values, strict=True):
                curves[f"{name}_{end}"] = ("depth", values[rows], own)
        if rows.size:
            logs = xr.Dataset(curves, {"depth": test["depth"].values[rows]}).sortby("depth")
            yield Logs(f"Blind test: {well}", logs)
