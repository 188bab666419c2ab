"""Simulated logs for a well: physics, discrepancy, and the well's own offset and errors.

An offset and an error scale are always drawn anew, then conditioned on what the well has measured.
A curve is never conditioned on its own value at the same depth, so where it was measured its band
is a check on it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._model import (
    FAR,
    PRECISION,
    Design,
    Logs,
    WellInputs,
    block_means,
    block_numbers,
    degrees_of_freedom,
    detail,
    markov_step,
)
from ._draws import Draws, count_of
from ._expected import log_physics, with_discrepancy
from ._resolution import Resolution

# The offset and the error of a curve that no calibration well measured. Uncalibrated physics
# misses whole wells by this much.
_UNCALIBRATED = {"vp": (0.10, 0.06), "vs": (0.15, 0.08), "density": (0.03, 0.02)}
# Heavy tails now and then give a draw that no rock could have.
_HIGHEST = {"vp": 9.0, "vs": 5.5, "density": 5.5}


@dataclass(frozen=True)
class ErrorProcess:
    """The error of one curve. Each array has one row per draw."""

    curve: str
    values: Draws
    typical: np.ndarray
    offset_scale: np.ndarray | None
    spread: np.ndarray | None
    nugget: float

    def noise(self, generator: np.random.Generator, size: int) -> np.ndarray:
        shape, freedom = (len(self.typical), size), degrees_of_freedom(self.values, self.curve)
        return (
            generator.normal(size=shape)
            if freedom is None
            else generator.standard_t(freedom, shape)
        )


def simulate(
    design: Design,
    resolution: dict[str, Resolution],
    draws: Draws,
    well: WellInputs,
    generator: np.random.Generator,
    *,
    repeats: int = 1,
    across_curves: bool = True,
) -> Logs:
    """The logarithm of each curve, as (draw, sample), with `repeats` rows for each draw.

    With `across_curves`, a measured Vp informs Vs at the same depth, and the reverse.
    """
    block = design.errors.block or 0.0
    physics = log_physics(design, draws, well, generator)
    expected = with_discrepancy(design, draws, well, physics, generator)
    count = count_of(draws)
    scalars = {
        name: x[:, None] for name, x in draws.items() if x.shape == (count,) and name != "node"
    }
    if "vs" in expected and "vs" not in design.curves and "vp" in design.curves:
        # In brine-saturated clastics Vs changes about 1.4 times as fast as Vp.
        scalars["vs_on_vp"] = generator.normal(1.2, 0.4, (count, 1))
        expected["vs"] = expected["vs"] + scalars["vs_on_vp"] * (expected["vp"] - physics["vp"])
    values = {name: np.tile(x, (repeats, 1)) for name, x in scalars.items()}
    result: Logs = {}
    coarse: Logs = {}
    fine: Logs = {}
    for curve, mean in expected.items():
        within = resolution.get(curve, Resolution())
        mean = np.tile(mean - (1 - within.keep) * detail(mean, well.depth, block), (repeats, 1))
        process = error_process(design, curve, values, within.nugget, count * repeats)
        misfit = np.log(well.measured[curve]) - mean if curve in well.measured else None
        if curve == "vs" and "vs_on_vp" in values:
            parts = (result["vp"], coarse["vp"], fine["vp"])
            result["vp"], error = _shear(
                process, within, parts, misfit, well, block, generator, across_curves
            )
        else:
            coarse[curve], fine[curve] = draw_errors(process, misfit, well.depth, block, generator)
            error = coarse[curve] + fine[curve]
        result[curve] = np.minimum(mean + error, np.log(_HIGHEST[curve]))
    if across_curves and "vs" in result:
        # Poisson's ratio stays positive, with the measured Vp where there is one.
        vp = np.log(well.measured.get("vp", well.logs.get("vp", np.nan)))
        vp = np.where(np.isfinite(vp), vp, result.get("vp", np.inf))
        result["vs"] = np.minimum(result["vs"], vp - np.log(2) / 2)
    return result


def error_process(
    design: Design, curve: str, values: Draws, nugget: float, count: int
) -> ErrorProcess:
    if curve not in design.curves:
        offset, error = (np.full((count, 1), size) for size in _UNCALIBRATED[curve])
        return ErrorProcess(curve, values, error, offset, None, 0.0)
    offset_scale, spread = values.get(f"{curve}_offset_scale"), values.get("error_spread")
    return ErrorProcess(curve, values, values[f"{curve}_error"], offset_scale, spread, nugget)


def _shear(
    process: ErrorProcess,
    within: Resolution,
    vp: tuple[np.ndarray, np.ndarray, np.ndarray],
    misfit: np.ndarray | None,
    well: WellInputs,
    block: float,
    generator: np.random.Generator,
    across_curves: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Vp, informed by Vs where only that is measured, and the error of Vs."""
    simulated, coarse, fine = vp
    slope = process.values["vs_on_vp"]
    inherited = slope * coarse + within.coupling * fine
    vp_misfit = np.log(well.measured.get("vp", np.nan)) - (simulated - coarse - fine)
    wiggles = detail(vp_misfit, well.depth, block)
    known = slope * (vp_misfit - wiggles) + within.coupling * wiggles
    own = None if misfit is None else misfit - known
    if across_curves:
        inherited = np.where(np.isfinite(known), known, inherited)
    error = inherited + np.add(*draw_errors(process, own, well.depth, block, generator))
    if misfit is None:
        return simulated, error
    if across_curves and (alone := np.isfinite(misfit) & np.isnan(known)).any():
        # The regression of one simulated error on the other, as in an ensemble Kalman filter.
        a, b = (x - x.mean(axis=0) for x in (coarse + fine, error))
        gain = (a * b).mean(axis=0) / (b * b).mean(axis=0)
        simulated = simulated + np.where(alone, np.nan_to_num(gain) * (misfit - error), 0.0)
    if not np.isfinite(known).any():
        values, scale = process.values, process.offset_scale
        whole = replace(
            process,
            typical=np.hypot(process.typical, slope * values["vp_error"]),
            offset_scale=None
            if scale is None
            else np.hypot(scale, slope * values.get("vp_offset_scale", 0)),
        )
        error = (
            np.add(*draw_errors(whole, misfit, well.depth, block, generator))
            + within.coupling * fine
        )
    return simulated, error


def draw_errors(
    process: ErrorProcess,
    misfit: np.ndarray | None,
    depth: np.ndarray,
    block: float,
    generator: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The offset and block errors, and the wiggles within blocks, both at every sample."""
    blocks = block_numbers(depth, block)
    centres = block_means(depth, blocks)
    seen = np.zeros(centres.size, dtype=bool)
    means = np.zeros((len(process.typical), centres.size))
    if misfit is not None:
        means = block_means(misfit, blocks)
        seen = np.isfinite(means).mean(axis=0) > 0.5
    offset, scale = _level(process, means[:, seen], centres[seen], generator)
    correlation, step = markov_step(process.values, process.curve, scale, _gaps(centres))
    path = step * process.noise(generator, centres.size)
    if np.ndim(correlation):
        for index in range(1, centres.size):
            path[:, index] += correlation[:, index] * path[:, index - 1]
        if seen.any() and not seen.all():
            length = process.values[f"{process.curve}_correlation_length"]
            path += _bridge(np.nan_to_num(means - offset - path), seen, centres, length)
    nugget = process.nugget * scale / process.typical
    wiggles = (
        nugget * process.noise(generator, depth.size) if process.nugget else 0 * path[:, blocks]
    )
    return offset + path[:, blocks], wiggles


def _gaps(centres: np.ndarray) -> np.ndarray:
    return np.diff(centres, prepend=centres[:1] - FAR).clip(0.01)


def _level(
    process: ErrorProcess, means: np.ndarray, centres: np.ndarray, generator: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A draw of the well's offset and error scale, by a normal approximation at their mode."""
    shape = process.typical.shape
    tau, omega = (1e-9 if x is None else x for x in (process.offset_scale, process.spread))
    freedom: Any = degrees_of_freedom(process.values, process.curve)
    freedom = 1e9 if freedom is None else freedom
    usable, means = np.isfinite(means), np.nan_to_num(means)
    offset, excess = np.zeros(shape), np.zeros(shape)
    offset_precision, excess_precision = tau**-2.0, omega**-2.0
    for _ in range(20 if centres.size else 0):
        scale = process.typical * np.exp(excess)
        correlation, step = markov_step(process.values, process.curve, scale, _gaps(centres))
        news, reach = (
            (means - correlation * np.roll(means, 1, axis=1)) / step,
            (1 - correlation) / step,
        )
        misfit = news - reach * offset
        weight = usable * (freedom + 1) / (freedom + misfit**2)
        offset = _sum(weight * reach * news) / (_sum(weight * reach**2) + tau**-2.0)
        offset_precision = _sum(usable * reach**2) * (freedom + 1) / (freedom + 3) + tau**-2.0
        share = usable * (1 - PRECISION**2 / step**2)
        excess_precision = 2 * freedom / (freedom + 3) * _sum(share**2) + omega**-2.0
        gradient = _sum(share * (weight * misfit**2 - 1)) - excess / omega**2
        excess = excess + np.clip(gradient / excess_precision, -0.3, 0.3)
    offset = offset + generator.normal(size=shape) / np.sqrt(offset_precision)
    excess = excess + generator.normal(size=shape) / np.sqrt(excess_precision)
    return offset, process.typical * np.exp(excess)


def _sum(values: np.ndarray) -> np.ndarray:
    return values.sum(axis=1, keepdims=True)


def _bridge(
    surprise: np.ndarray, seen: np.ndarray, centres: np.ndarray, length: np.ndarray
) -> np.ndarray:
    """Kriges what was measured into the gaps. For a Markov process two neighbours suffice."""
    known = np.flatnonzero(seen)
    after = np.searchsorted(known, np.arange(seen.size))
    above, below = known[np.maximum(after - 1, 0)], known[np.minimum(after, known.size - 1)]
    a = np.exp(-np.abs(centres - centres[above]).clip(0.01) / length) * (after > 0)
    b = np.exp(-np.abs(centres[below] - centres).clip(0.01) / length) * (after < known.size)
    kriged = a * (1 - b**2) * surprise[:, above] + b * (1 - a**2) * surprise[:, below]
    return ~seen * kriged / (1 - (a * b) ** 2)
