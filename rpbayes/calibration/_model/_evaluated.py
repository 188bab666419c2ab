"""The inputs of a model with `raw_logs`: volumes from the multi-mineral evaluation."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes import wells
from rpbayes._core import (
    MINERAL_ROLES,
    SOLID_ROLES,
    listing,
    logger,
    quietly,
    remarks,
    sample_dimension,
    side_by_side,
)
from rpbayes.wells import SOLIDS, VOLUMES, without_filler

from .._recipes import all_constants, forward, load_model

EVALUATED = "evaluated_"
POROSITY_LOGS = ("density", "neutron", "porosity")
INTERPRETED = ("porosity", "water_saturation", *SOLID_ROLES)
_MOST_KEPT = 100
# Logs that no rock fits to within this mean squared misfit say nothing of the rock, as in casing.
_UNEXPLAINED = 6.0

# A study asks for the same well's evaluation in its checks, its fit and each blind test.
_kept: dict[str, dict[str, tuple[Any, ...]]] = {}


def logs_of(well: xr.Dataset) -> list[str]:
    """The curves of the well that the evaluation reads."""
    roles = dict.fromkeys((*wells.MINERAL_LOGS, *INTERPRETED))
    return [role for role in roles if wells.has(well, role)]


def evaluated(well: xr.Dataset) -> xr.Dataset:
    """The well with `evaluated_porosity` and the like. Neither Vp nor Vs has any part in them.

    `evaluated_spread` is the standard deviation of log Vp that the evaluation leaves.
    A well that has these curves keeps them, unless a log has since been changed or hidden.
    """
    return all_evaluated([well])[0]


def all_evaluated(logged: Sequence[xr.Dataset], scheduler: str | None = None) -> list[xr.Dataset]:
    """Each well as `evaluated` gives it. Those that are new are evaluated side by side."""
    keys = [_checksum(well) for well in logged]
    stale = {key: x for key, x in zip(keys, logged, strict=True) if key and not _has(x, key)}
    known = {key: curves for key, curves in _kept.copy().items() if key in stale}
    new = [(well, key) for key, well in stale.items() if key not in known]
    if new:
        names = [str(well.attrs.get("name", "a well")) for well, _ in new]
        logger.info("Evaluating the logs of %s", listing(names))
        made = side_by_side("evaluating logs", lambda pair: _curves(*pair), new, scheduler)
        for (_, key), curves in zip(new, made, strict=True):
            known[key] = _kept[key] = curves
        for old in list(_kept)[:-_MOST_KEPT]:
            _kept.pop(old, None)

    def assigned(well: xr.Dataset, key: str) -> xr.Dataset:
        if not key:
            return well.drop_vars([name for name in map(str, well) if name.startswith(EVALUATED)])
        curves = {} if _has(well, key) else known[key]
        return well.assign({EVALUATED + k: (sample_dimension(well), *x) for k, x in curves.items()})

    return list(map(assigned, logged, keys))


def _has(well: xr.Dataset, key: str) -> bool:
    porosity = well.get(EVALUATED + "porosity")
    return porosity is not None and porosity.attrs.get("checksum") == key


def _checksum(well: xr.Dataset) -> str:
    """Of all that the evaluation reads; empty if there is no log to evaluate."""
    roles = logs_of(well)
    if not roles:
        return ""
    read = [x for x in (*roles, "depth", "caliper", "bit_size", "density_correction") if x in well]
    source = hashlib.sha256(" ".join(read).encode())
    for name in read:
        source.update(np.nan_to_num(well[name].values.astype(float), nan=-1e9).tobytes())
    return source.hexdigest()


def _curves(well: xr.Dataset, key: str) -> dict[str, tuple[Any, ...]]:
    with quietly():
        evaluation = wells.evaluate_minerals(well)
    kept = (*VOLUMES, "gas_probability", "gamma_ray_index", "bad_hole", "misfit")
    curves = {name: evaluation[name].values for name in kept}
    curves["spread"] = _velocity_spread(evaluation["draws"])
    attributes = {name: {"units": "v/v" if name in VOLUMES else ""} for name in curves}
    warnings = "\n".join(map(str, remarks(evaluation, "warning")))
    attributes["porosity"] |= {"checksum": key, "doubts": warnings}
    return {name: (values.astype(float), attributes[name]) for name, values in curves.items()}


def _velocity_spread(draws: xr.DataArray) -> np.ndarray:
    recipe = load_model("krief_by_lithology")
    constants = {name: each.median for name, each in all_constants(recipe).items()}
    logs = {name: draws.sel(component=name).values.astype(float) for name in VOLUMES}
    # The forward model takes the minerals as fractions of what kerogen leaves.
    minerals = [name for name in SOLIDS if name != "kerogen"]
    total = np.sum([logs[name] for name in minerals], axis=0)
    logs |= {name: logs[name] / total for name in minerals}
    logs["brine"] = logs.pop("water_saturation")
    logs["hydrocarbon"] = 1 - logs["brine"]
    return np.log(forward(recipe, constants, logs).vp).std(axis=0)


def as_interpreted(well: xr.Dataset) -> xr.Dataset:
    """An evaluated well with its volumes as its curves, wherever a log speaks of porosity."""
    speaks = np.zeros(well[EVALUATED + "porosity"].size, dtype=bool)
    logs = without_filler(well)[0]
    for role in (role for role in POROSITY_LOGS if role in logs):
        speaks |= np.isfinite(logs[role].values)
    if EVALUATED + "misfit" in well:
        explained = speaks & (well[EVALUATED + "misfit"].values <= _UNEXPLAINED)
        speaks = explained if 2 * explained.sum() > speaks.sum() else speaks
    shown = xr.Variable(sample_dimension(well), speaks | ~speaks.any())
    volumes = {name: well[EVALUATED + name].where(shown) for name in VOLUMES}
    replaced = (*INTERPRETED, *MINERAL_ROLES, "oil_saturation", "gas_saturation", "co2_saturation")
    return well.drop_vars(replaced, errors="ignore").assign(volumes)


def evaluation_notes(well: xr.Dataset) -> list[str]:
    names = ["PEF" if role == "pef" else role.replace("_", " ") for role in logs_of(well)]
    return [
        f"Minerals, porosity and saturation are evaluated from {listing(names)}.",
        *without_filler(well)[1],
    ]
