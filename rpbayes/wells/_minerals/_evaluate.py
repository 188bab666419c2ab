"""Weighs one shared draw of rocks by the logs of each sample."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import PERCENTILE_NAMES, percentiles, public, warning, with_remarks
from rpbayes.errors import InputError

from ._prior import CLASSES, COMPONENTS, draw_rocks

_ERRORS = {"density": 0.03, "neutron": 0.03, "gamma_ray": 0.25, "porosity": 0.015, "clay": 0.04,
           "water_saturation": 0.08}  # fmt: skip
MINERAL_LOGS = tuple(_ERRORS)
_ROCKS, _KEPT, _DRAWS, _CHUNK, _FREEDOM = 6000, 64, 8, 256, 8


@public
def evaluate_minerals(well: xr.Dataset, *, ignore: Iterable[str] = (), seed: int = 0) -> xr.Dataset:
    """Mineral fractions of the solid, porosity and saturation, from the logs of each sample.

    Parameters
    ----------
    well
        A well with any of `MINERAL_LOGS`. Its density must be measured, and not filled from Vp.
    ignore
        Logs to leave out.
    seed
        Seeds the draws.

    Examples
    --------
    >>> import xarray as xr
    >>> well = xr.Dataset({"density": ("depth", [2.3])}, {"depth": [2000.0]})
    >>> rpbayes.wells.evaluate_minerals(well).sizes["component"]
    11
    """
    left_out = {ignore} if isinstance(ignore, str) else set(ignore)
    names = [n for n in MINERAL_LOGS if n in well and n not in left_out and well[n].notnull().any()]
    if not names:
        remedy = f"Give one of {', '.join(MINERAL_LOGS)}"
        raise InputError("The well has no log from which to evaluate minerals", remedy=remedy)
    dim, size = well[names[0]].dims[0], well[names[0]].size
    rng = np.random.default_rng(seed)
    kind, rocks, expected = draw_rocks(_ROCKS, rng)
    logs = {name: well[name].values.astype(float) for name in names}
    index = np.full(size, np.nan)
    if "gamma_ray" in logs:
        low, high = np.nanpercentile(logs["gamma_ray"], [3, 90])
        low, high = min(low, 45), max(high, 80)
        index = (logs["gamma_ray"] - low) / (high - low)
        logs["gamma_ray"] = np.log(np.maximum(index, 0) + 0.15)
        expected["gamma_ray"] = np.log(expected["gamma_ray"] + 0.15)
    seen = np.column_stack([logs[n] / _ERRORS[n] for n in names])
    model = np.array([expected[n] / _ERRORS[n] for n in names])
    terms = np.vstack([model**2, -2 * model, np.ones(_ROCKS)]).astype("f4")
    features = np.column_stack([rocks, np.eye(len(CLASSES))[kind]]).astype("f4")
    means, misfit = np.full((features.shape[1], size), np.nan), np.full(size, np.nan)
    bands, draws = (np.full((n, len(COMPONENTS), size), np.nan) for n in (3, _DRAWS))
    usable = np.flatnonzero(np.isfinite(seen).any(axis=1))
    for start in range(0, usable.size, _CHUNK):
        rows = usable[start : start + _CHUNK]
        known, values = np.isfinite(seen[rows]), np.nan_to_num(seen[rows])
        count = known.sum(axis=1, keepdims=True).astype("f4")
        own = np.column_stack([known, values, (values**2).sum(axis=1)]).astype("f4")
        distance = np.maximum(own @ terms, 0)
        least = distance.min(axis=1, keepdims=True)
        weight = ((_FREEDOM + distance) / (_FREEDOM + least)) ** (-(_FREEDOM + count) / 2)
        weight /= weight.sum(axis=1, keepdims=True)
        means[:, rows], misfit[rows] = (weight @ features).T, np.sqrt(least / count)[:, 0]
        ranks = (np.arange(_KEPT) + rng.random((rows.size, _KEPT))) / _KEPT
        totals = zip(weight.cumsum(axis=1), rng.permuted(ranks, axis=1), strict=True)
        kept = rocks[np.array([total.searchsorted(rank * total[-1]) for total, rank in totals])]
        kept = kept.transpose(1, 2, 0)
        bands[..., rows], draws[..., rows] = percentiles(kept), kept[:_DRAWS]
    found: dict[str, Any] = {
        "draws": (("draw", "component", dim), draws),
        "lithology_probability": (("lithology", dim), means[len(COMPONENTS) :]),
        "gamma_ray_index": (dim, index),
        "misfit": (dim, misfit),
    }
    for i, name in enumerate(COMPONENTS):
        found[name] = (dim, means[i])
        found |= {f"{name}_{p}": (dim, bands[j, i]) for j, p in enumerate(PERCENTILE_NAMES)}
    result = xr.Dataset(found, well[names[0]].coords)
    result = result.assign_coords(component=list(COMPONENTS), lithology=list(CLASSES))
    text = "The evaluation takes no account of resistivity or of bad hole."
    unused = {"resistivity", "caliper"} & set(well)
    return with_remarks(result, [warning("unused_logs", text)] if unused else [])
