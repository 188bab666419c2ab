"""Constants that vary with depth, and inputs that are themselves uncertain.

Both are written once for arrays and tensors: the model gives them random variables, and
prediction gives them draws.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from rpbayes.physics import Value, exp, log, minimum

from .._recipes import Prior, lognormal, mineral_keys
from ._inputs import NO_ZONE, WellInputs
from ._options import InputErrors, Variation

# On the logit of a constant's prior range; 0.5 moves a mid-range value by an eighth of the range.
SPREAD = lognormal(0.5, 0.6)
# A shear modulus above this multiple of the bulk modulus means a negative Poisson's ratio.
SHEAR_LIMIT = 1.5


def basis(depth: np.ndarray, origin: float, variation: Variation) -> tuple[np.ndarray, np.ndarray]:
    """Node numbers and weights, both (sample, node), of a field with variance one everywhere."""
    position = (depth - origin) / variation.length + 1e-9
    node = np.floor(position).astype(int)[:, None]
    if variation.kind == "window":
        return node, np.ones(node.shape)
    t = position[:, None] - node
    spline = np.hstack([(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, 1 + 3 * t * (1 + t - t**2), t**3])
    return node + np.arange(-1, 3), spline / np.linalg.norm(spline, axis=1, keepdims=True)


def nodes_of(
    well: WellInputs, origin: float, variation: Variation
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The labels of the well's nodes, and which of them each sample has, with what weight.

    A zone is one node in all wells. Every other node belongs to its well.
    """
    if variation.kind == "zone":
        zones = well.context.get("zone", np.full(well.depth.size, NO_ZONE))
        labels, position = np.unique(zones, return_inverse=True)
        return labels, position[:, None], np.ones((zones.size, 1))
    nodes, weights = basis(well.depth, origin, variation)
    numbers, position = np.unique(nodes, return_inverse=True)
    return np.char.add(f"{well.index}:", numbers.astype(str)), position, weights


def _shift_odds(share: Value, shift: Value) -> Value:
    moved = share * exp(shift)
    return moved / (moved + 1 - share)


def vary(
    constants: Mapping[str, Value], priors: Mapping[str, Prior], fields: Mapping[str, Value]
) -> dict[str, Value]:
    """Moves each constant by its field, keeping it inside its prior's limits."""
    local = dict(constants)
    for name, field in fields.items():
        prior = priors[name]
        value = constants[name]
        if prior.lower is None or prior.upper is None:
            floor = prior.lower or 0.0
            local[name] = floor + (value - floor) * exp(0.25 * field)
            if prior.upper is not None:
                local[name] = minimum(local[name], prior.upper)
            continue
        scale: Any = log if prior.logarithmic else lambda x: x
        lower = scale(np.float64(prior.lower))
        upper = scale(np.float64(prior.upper))
        share = (scale(value) - lower) / (upper - lower)
        moved = lower + (upper - lower) * _shift_odds(share, field)
        local[name] = exp(moved) if prior.logarithmic else moved
    for solid in {name.rpartition("_")[0] for name in fields if name.endswith(("_bulk", "_shear"))}:
        if f"{solid}_shear" in local:
            limit = SHEAR_LIMIT * local[f"{solid}_bulk"]
            local[f"{solid}_shear"] = minimum(local[f"{solid}_shear"], limit)
    return local


def uncertain_logs(logs: Mapping[str, Any], errors: InputErrors) -> list[str]:
    solids = [*mineral_keys(logs), *(key for key in ("toc", "kerogen") if key in logs)]
    uncertain = ["porosity"] if errors.porosity > 0 else []
    return uncertain + solids if errors.composition > 0 else uncertain


def perturb(
    logs: Mapping[str, np.ndarray], errors: InputErrors, deviates: Mapping[str, Value]
) -> dict[str, Value]:
    """The true inputs, given standard normal deviates for each of `uncertain_logs`."""
    true: dict[str, Value] = dict(logs)
    minerals = [key for key in mineral_keys(logs) if key in deviates]
    for key, deviate in deviates.items():
        if key == "porosity":
            slope = np.maximum(logs[key] * (1 - logs[key]), errors.porosity)
            true[key] = _shift_odds(logs[key], errors.porosity / slope * deviate)
        elif key in minerals:
            true[key] = logs[key] * exp(errors.composition * deviate)
        else:
            true[key] = _shift_odds(logs[key], errors.composition * deviate)
    total = sum(true[key] for key in minerals)
    return true | {key: true[key] / total for key in minerals}
