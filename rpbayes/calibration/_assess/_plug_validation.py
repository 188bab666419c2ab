"""Predicting held-out plugs through their range of pressure, and scoring that.

The measurements of a plug are not independent, so each plug is calibrated as a well with its own
offset, and is held out whole. Plugs also differ in how much pressure stiffens them, which that
likelihood takes for independent noise. Two corrections keep the intervals honest: a predicted plug
draws a sensitivity of its own, and a constant's interval is widened to its jackknife over plugs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from rpbayes._core import PERCENTS, group_folds, logger, percentiles
from rpbayes._sampling import diagnose

from .._model import WellInputs
from .._recipes import CURVES
from .._result import Calibration
from .._rock import Draws, Expected, draw_errors, thin
from ._plug_series import FEWEST_PLUGS, PRESSURE, Series, span
from ._scores import score
from ._validation import quick

_DRAWS = 1000
# A fault is reported if it is this unlikely to be chance, and is also this share of the rise.
_CHANCE, _SIZE_TOLERANCE, _SHAPE_TOLERANCE = 0.01, 0.1, 0.03


@dataclass(frozen=True)
class HeldOutPlugs:
    """Each plug's (draw, measurement) velocities by curve, and each fold's median constants."""

    velocities: dict[str, list[np.ndarray]]
    constants: pd.DataFrame
    converged: bool


def _stress(pressure: np.ndarray) -> np.ndarray:
    """The scale on which velocity rises about linearly; finite at no pressure."""
    return np.log1p(pressure)


def _slopes(values: Sequence[np.ndarray], pressures: Sequence[np.ndarray]) -> np.ndarray:
    """For each plug with a span, the slope against stress and its variance for unit noise."""
    slopes = []
    for value, pressure in zip(values, pressures, strict=True):
        if (rows := span(value, pressure)).size:
            stress = _stress(pressure[rows]) - _stress(pressure[rows]).mean()
            slopes.append(np.array([stress @ value[rows], 1.0]) / (stress @ stress))
    return np.reshape(slopes, (-1, 2))


def deal_folds(series: Series, count: int, seed: int) -> np.ndarray:
    """Plugs are dealt out at random, those with a span first so that every fold has its share."""
    order = np.random.default_rng(seed).permutation(len(series.plugs))
    spans = np.sum([series.spanned(curve) for curve in series.curves], axis=0)
    return np.argsort(order[np.argsort(-spans[order], kind="stable")]) % count


def _own_sensitivity(
    calibration: Calibration,
    draws: Draws,
    plugs: Sequence[WellInputs],
    curves: Sequence[str],
    generator: np.random.Generator,
) -> dict[str, np.ndarray]:
    """Draws of an unseen plug's slope, from the scatter among these plugs, less their noise."""
    typical = {name: np.median(x, axis=0, keepdims=True) for name, x in draws.items()}
    expected = list(map(Expected(calibration.design, typical).centre, plugs))
    noise = {curve: typical[f"{curve}_error"] ** 2 for curve in calibration.design.curves}
    if calibration.design.coupled:
        noise["vs"] = noise["vs"] + typical["vs_on_vp"] ** 2 * noise["vp"]
    slopes = {}
    for curve in curves:
        misfits = [
            np.log(plug.measured.get(curve, np.nan)) - physics[curve]
            for plug, physics in zip(plugs, expected, strict=True)
        ]
        fitted, leverage = _slopes(misfits, [plug.logs[PRESSURE] for plug in plugs]).T
        excess = np.average(fitted**2 - noise[curve] * leverage, weights=1 / leverage)
        slopes[curve] = np.sqrt(max(excess, 0.0)) * generator.standard_t(fitted.size, (_DRAWS, 1))
    return slopes


def hold_out(
    calibration: Calibration, series: Series, folds: np.ndarray, seed: int
) -> HeldOutPlugs:
    """Predicts every plug from a calibration that has seen none of its fold's measurements."""
    problem = calibration.problem
    settings = quick(calibration.record.sampler)
    generator = np.random.default_rng(seed)
    velocities = {c: [np.empty(0)] * len(series.plugs) for c in series.curves}
    medians = []
    converged = True
    for fold, held in enumerate(group_folds(folds)):
        logger.info("  Holding out fold %d of %d", fold + 1, folds.max() + 1)
        hidden = np.flatnonzero(held[problem.well_index]).tolist()
        tree = calibration._compiled.sample(settings, seed + fold + 1, hidden)
        posterior = tree["posterior"].to_dataset()
        shared = posterior.drop_dims("well")
        converged &= diagnose(shared, tree["sample_stats"].to_dataset()).roughly_converged
        medians.append({name: float(shared[name].median()) for name in problem.design.priors})
        draws = thin(shared, _DRAWS)
        physics = Expected(problem.design, draws)
        rows = np.arange(_DRAWS)
        seen = [problem.wells[index] for index in np.flatnonzero(~held)]
        slopes = _own_sensitivity(calibration, draws, seen, series.curves, generator)
        for index in np.flatnonzero(held):
            plug = problem.wells[index]
            means = physics.along(plug, physics.constants(plug, rows, generator), rows)
            errors = draw_errors(problem.design, draws, plug.depth, generator)
            stress = _stress(plug.logs[PRESSURE])
            for curve in series.curves:
                own = slopes[curve] * (stress - stress.mean())
                velocities[curve][index] = np.exp(means[CURVES.index(curve)] + errors[curve] + own)
    return HeldOutPlugs(velocities, pd.DataFrame(medians), converged)


def plain_average(series: Series, curve: str, folds: np.ndarray) -> list[np.ndarray]:
    """Each plug as the mean level and the mean slope of the other folds, with no physics."""
    logarithms = [np.log(x) for x in series.measured(curve)]
    pressures = series.pressures
    predictions = []
    for pressure, fold in zip(pressures, folds, strict=True):
        others = np.flatnonzero(folds != fold)
        values = [logarithms[i] for i in others]
        loads = [pressures[i] for i in others]
        slope = _slopes(values, loads)[:, 0].mean()
        level = np.nanmean(np.concatenate(values) - slope * _stress(np.concatenate(loads)))
        predictions.append(np.exp(level + slope * _stress(pressure))[None])
    return predictions


def _is_fault(errors: np.ndarray, tolerance: float) -> bool:
    """Whether the plugs' mean error is both too large and unlikely to be chance."""
    uncertainty = stats.t.isf(_CHANCE / 2, errors.size - 1) * stats.sem(errors)
    return bool(abs(errors.mean()) > max(abs(tolerance), uncertainty))


def assess(series: Series, curve: str, predicted: Sequence[np.ndarray]) -> dict[str, Any]:
    """Scores of each plug's mean velocity, and of its ratio between its extreme pressures.

    The shape is judged by the share of the rise that is made by the plug's middle pressure.
    """
    levels = []
    ratios = []
    rises = []
    middles = []
    plugs = zip(series.measured(curve), series.pressures, predicted, strict=True)
    for measured, pressure, draws in plugs:
        both = np.vstack([measured, draws])
        if (known := np.isfinite(measured)).any():
            levels.append(both[:, known].mean(axis=1))
        if not (rows := span(measured, pressure)).size:
            continue
        ratios.append(both[:, rows[-1]] / both[:, rows[0]])
        inner = rows[(pressure[rows] > pressure[rows[0]]) & (pressure[rows] < pressure[rows[-1]])]
        if inner.size:
            middle = inner[(inner.size - 1) // 2]
            rise = np.log(both[:, [middle, rows[-1]]] / both[:, rows[:1]])
            rises.append([*rise[0], *np.nanmean(rise[1:], axis=0)])
            middles.append(pressure[middle])
    level = np.transpose(levels)
    ratio = np.transpose(ratios)
    observed = 100 * (ratio[0] - 1)
    expected = 100 * (np.nanmedian(ratio[1:], axis=0) - 1)
    change: dict[str, Any] = score(ratio[1:], ratio[0]) | {
        "measured": float(observed.mean()),
        "predicted": float(expected.mean()),
        "wrong_size": _is_fault(expected - observed, _SIZE_TOLERANCE * observed.mean()),
        "wrong_shape": False,
        **dict.fromkeys(("middle_pressure", "measured_early", "predicted_early"), np.nan),
    }
    if len(rises) >= FEWEST_PLUGS:
        early, whole, model_early, model_whole = np.transpose(rises)
        share = model_early.sum() / model_whole.sum()
        change |= {
            "wrong_shape": _is_fault(early - share * whole, _SHAPE_TOLERANCE * whole.mean()),
            "middle_pressure": float(np.median(middles)),
            "measured_early": float(100 * early.sum() / whole.sum()),
            "predicted_early": float(100 * share),
        }
    return {"level": score(level[1:], level[0]), "change": change}


def widened(calibration: Calibration, by_fold: pd.DataFrame) -> pd.DataFrame:
    """The summary, with each interval at least as wide as the jackknife over folds of plugs."""
    summary = calibration.summary()
    count = len(by_fold)
    for name, prior in calibration.design.priors.items():
        low, median, high = summary.loc[name, ["p10", "median", "p90"]]
        reach = stats.t.ppf(0.9, count - 1) * by_fold[name].std(ddof=0) * np.sqrt(count - 1)
        floor = (0.0 if prior.logarithmic else -np.inf) if prior.lower is None else prior.lower
        ceiling = np.inf if prior.upper is None else prior.upper
        summary.loc[name, "p10"] = max(min(low, median - reach), floor)
        summary.loc[name, "p90"] = min(max(high, median + reach), ceiling)
    return summary


def _rise(values: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """In percent, from the plug's lowest pressure with a measurement."""
    return 100 * (values / values[..., [np.isfinite(measured).argmax()]] - 1)


def tabulate(series: Series, folds: np.ndarray, results: dict[str, HeldOutPlugs]) -> xr.Dataset:
    sizes = [pressure.size for pressure in series.pressures]
    dataset = xr.Dataset(
        coords={
            "model": list(results),
            "percentile": list(PERCENTS),
            "plug": ("measurement", np.repeat([p.attrs["name"] for p in series.plugs], sizes)),
            "fold": ("measurement", np.repeat(folds, sizes)),
            "pressure": ("measurement", np.concatenate(series.pressures), {"units": "MPa"}),
            "porosity": ("measurement", np.concatenate(series.measured("porosity"))),
        }
    )
    for curve in series.curves:
        measured = series.measured(curve)
        for name, units, convert in (
            (curve, "km/s", lambda values, _: values),
            (f"{curve}_change", "%", _rise),
        ):
            bands = [
                np.hstack(
                    [
                        percentiles(x, rank="nearest")
                        for x in map(convert, each.velocities[curve], measured)
                    ]
                )
                for each in results.values()
            ]
            values = np.concatenate(list(map(convert, measured, measured)))
            dims = ("model", "percentile", "measurement")
            dataset[name] = ("measurement", values, {"units": units})
            dataset[f"{name}_predicted"] = (dims, np.array(bands), {"units": units})
    return dataset
