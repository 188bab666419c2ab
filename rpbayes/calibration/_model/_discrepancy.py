"""The inputs that the discrepancy is linear in (Kennedy and O'Hagan 2001).

Each is divided by a fixed, geologically large change, never by its spread in the calibration
wells: a log that hardly varies there must not get a steep slope.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from rpbayes._core import CLAY_MINERALS, Settings

from ._blocks import detail
from ._inputs import DEPTH_NAMES, Logs, WellInputs

SCALES = {
    "porosity": 0.1,
    "clay": 0.25,
    "carbonate": 0.25,
    "organic": 0.04,
    "water_saturation": 0.5,
    "depth": 500.0,
    "density": 0.03,
}
# Compaction makes depth count for more than any log does over its scale.
_DEPTH_WEIGHT = 3.0
# Each log's changes over less than this length, in m, get a second slope. Noise and thin beds
# flatten the response to them, and correlated errors would let that set the slope for all lengths.
BED_LENGTH = 30.0
# How far, in m, measured depths in two wells may differ at the same level.
_UNKNOWN_SHIFT = 150.0
_EXPLAIN_DENSITY = ("porosity", "clay", "carbonate", "organic", "water_saturation")


class Features(Settings):
    """What the calibration wells taught about the inputs; enough to treat a new well alike.

    The feature `density` is the part of log density that the other inputs do not explain, so it
    is simply zero, and uncertain, where density was not measured.
    """

    centres: dict[str, float]
    ranges: dict[str, tuple[float, float]]
    depth_reference: str | None = None
    density_fit: dict[str, float] = Field(default_factory=dict)
    density_scatter: float = 0.0
    bed_length: float = 0.0

    def names(self, curve: str) -> list[str]:
        logs = [name for name in self.centres if name != "density" or curve != "density"]
        return logs + [f"{name}_beds" for name in logs if name != "depth" and self.bed_length]


def raw_features(well: WellInputs, reference: str | None) -> Logs:
    logs = {key.removesuffix("_mass"): values for key, values in well.logs.items()}

    def total(names: Sequence[str]) -> np.ndarray:
        return np.sum([np.zeros(well.depth.size), *(logs[n] for n in names if n in logs)], axis=0)

    raw = {
        "porosity": logs["porosity"],
        "clay": total(("clay", *CLAY_MINERALS)),
        "carbonate": total(("calcite", "dolomite", "siderite")),
        "organic": total(["toc"]) + 0.4 * total(["kerogen"]),
        "water_saturation": logs["brine"],
    }
    if reference is not None:
        raw["depth"] = well.depths.get(
            reference, next(iter(well.depths.values()), total([]) * np.nan)
        )
    return raw


def _density_anomaly(well: WellInputs, raw: Logs, fit: dict[str, float]) -> np.ndarray:
    expected = sum(slope * raw.get(name, 1.0) for name, slope in fit.items())
    return np.log(well.measured.get("density", np.full(well.depth.size, np.nan))) - expected


def learn_features(wells: Sequence[WellInputs], bed_length: float) -> Features:
    reference = next((r for r in DEPTH_NAMES if all(r in well.depths for well in wells)), None)
    each = [raw_features(well, reference) for well in wells]
    raw = {name: np.concatenate([one[name] for one in each]) for name in each[0]}
    ranges = {name: _range(values) for name, values in raw.items()}
    centres = {name: float(x.mean()) for name, x in raw.items() if np.ptp(x) > 1e-6 * SCALES[name]}
    if reference == "depth" and len(wells) > 1:
        # The same measured depth is a different place in each deviated well.
        centres.pop("depth", None)
    density = np.concatenate([_density_anomaly(w, r, {}) for w, r in zip(wells, each, strict=True)])
    known = np.isfinite(density)
    if known.sum() < 30:
        return Features(
            centres=centres, ranges=ranges, depth_reference=reference, bed_length=bed_length
        )
    names = [name for name in _EXPLAIN_DENSITY if name in centres]
    design = np.array([(raw[name] - centres[name]) / SCALES[name] for name in names]).T
    design = np.column_stack([np.ones(known.size), *design.T])[known]
    slopes = np.linalg.solve(
        design.T @ design + np.diag([0.0] + [1.0] * len(names)), design.T @ density[known]
    )
    fit = {name: float(slope / SCALES[name]) for name, slope in zip(names, slopes[1:], strict=True)}
    fit["intercept"] = float(slopes[0] - sum(fit[name] * centres[name] for name in names))
    anomaly = density[known] - design @ slopes
    return Features(
        centres=centres | {"density": 0.0},
        ranges=ranges | {"density": _range(anomaly)},
        depth_reference=reference,
        bed_length=bed_length,
        density_fit=fit,
        density_scatter=float(anomaly.std()),
    )


def _range(values: np.ndarray) -> tuple[float, float]:
    """Without the odd spike, which says nothing about rock like it."""
    return (
        float(np.quantile(values, 0.001, method="lower")),
        float(np.quantile(values, 0.999, method="higher")),
    )


def depth_doubt(features: Features, well: WellInputs) -> float:
    """The standard deviation of the depth feature, where this well's depths may not compare."""
    vertical = features.depth_reference != "depth" and features.depth_reference in well.depths
    if vertical or well.index is not None or "depth" not in features.centres:
        return 0.0
    return _DEPTH_WEIGHT * _UNKNOWN_SHIFT / SCALES["depth"]


def feature_values(features: Features, well: WellInputs) -> tuple[Logs, Logs]:
    """Each scaled feature held within its calibrated range, and how far beyond that it lies."""
    raw = raw_features(well, features.depth_reference)
    if "density" in features.centres:
        raw["density"] = _density_anomaly(well, raw, features.density_fit)
    inside, beyond = {}, {}
    for name, values in raw.items():
        held = np.clip(values, *features.ranges[name])
        beyond[name] = np.nan_to_num(values - held) / SCALES[name]
        if name in features.centres:
            weight = _DEPTH_WEIGHT if name == "depth" else 1.0
            scaled = weight * (held - features.centres[name]) / SCALES[name]
            inside[name] = np.nan_to_num(scaled)
            inside[f"{name}_beds"] = np.nan_to_num(detail(scaled, well.depth, features.bed_length))
    return inside, beyond
