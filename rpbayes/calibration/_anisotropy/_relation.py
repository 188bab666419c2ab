"""Epsilon and delta from what a vertical well can measure: Vp, Vs and gamma."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from rpbayes._core import (
    PERCENTILE_NAMES,
    QUANTILES,
    coverage,
    coverage_warnings,
    note,
    public,
    rms,
    warning,
    with_remarks,
)
from rpbayes.errors import InputError

_INPUTS, _TARGETS = ("vp", "vs", "gamma"), ("epsilon", "delta")
_FEWEST_SAMPLES = 8
# The prior's standard deviation of the level and of each slope, in units of the scatter.
_PRIOR = np.array([10.0, 10.0, 10.0, 3.0])


@public
def predict_thomsen(plugs: Any, new: Any = None) -> xr.Dataset:
    """Epsilon and delta from vertical velocities and gamma, by a regression on measured plugs.

    A vertical well gives gamma from its Stoneley wave, but neither epsilon nor delta. The
    regression is linear in gamma, in (Vs/Vp)^2 and in their product, since a stiffening along the
    bedding enters C66 and C11 alike. Each sample is left out in turn, and predicted from the rest.

    Parameters
    ----------
    plugs
        A table, as a DataFrame or a dictionary, with `vp` and `vs` normal to the bedding, `gamma`,
        `epsilon` and, where measured, `delta`. Rows with the same `sample`, such as one plug at
        several pressures, count as one and are left out together.
    new
        A table with `vp`, `vs` and `gamma` to predict for.

    Returns
    -------
    xarray.Dataset
        Over (parameter, row): `measured`, and `left_out_p10` (the low value), `_p50` and `_p90`.
        Over parameter: `rms` and `coverage_percent` of those, and `mean_rms`, the error of the
        plain mean of the other samples. Over (parameter, new): `p10`, `p50` and `p90`.

    Examples
    --------
    >>> import numpy as np
    >>> gamma = np.linspace(0, 0.5, 12)
    >>> synthetic = {"vp": 3.2, "vs": 1.8, "gamma": gamma, "epsilon": 0.8 * gamma}
    >>> new = {"vp": 3.2, "vs": 1.8, "gamma": [0.3]}
    >>> found = rpbayes.calibration.predict_thomsen(synthetic, new)
    >>> round(found["p50"].loc["epsilon"].item(), 2)
    0.24
    """
    table = _table(plugs, "plugs", (*_INPUTS, "epsilon"))
    samples = pd.factorize(table.get("sample", pd.RangeIndex(len(table))), use_na_sentinel=False)[0]
    features = _features(table)
    wanted = None if new is None else _features(_table(new, "new", _INPUTS))
    names = [name for name in _TARGETS if name in table and table[name].notna().any()]
    parts = []
    said = [
        note("interval", "P10-P90 is an equal-tailed 80% predictive interval."),
        note("interval", "The intervals hold only for rocks of the same kind as the plugs."),
    ]
    for name in names:
        target = table[name].to_numpy(float)
        known = np.isfinite(target + features.sum(axis=1))
        if (count := np.unique(samples[known]).size) < _FEWEST_SAMPLES:
            cause = f"Only {count} samples have {name}, vp, vs and gamma"
            raise InputError(cause, remedy=f"Give at least {_FEWEST_SAMPLES}, or drop {name}")
        weight = known / np.maximum(np.bincount(samples, known)[samples], 1)
        bands, mean = np.full((3, target.size), np.nan), np.full(target.size, np.nan)
        for sample in np.unique(samples[known]):
            own, rest = samples == sample, known & (samples != sample)
            bands[:, own] = _regress(features[rest], target[rest], weight[rest], features[own])
            mean[own] = np.average(target[rest], weights=weight[rest])
        error, plain = rms(bands[1] - target), rms(mean - target + 0 * bands[1])
        held = coverage(bands[0], bands[2], target)
        part = xr.Dataset({"measured": ("row", target), "rms": error, "mean_rms": plain})
        part["coverage_percent"] = 100 * held
        for key, band in zip(PERCENTILE_NAMES, bands, strict=True):
            part[f"left_out_{key}"] = ("row", band)
        if wanted is not None:
            bands = _regress(features[known], target[known], weight[known], wanted)
            part.update({x: ("new", y) for x, y in zip(PERCENTILE_NAMES, bands, strict=True)})
        parts.append(part)
        said += coverage_warnings(held, f"{name} in left-out samples", independent_cases=count)
        if error > 0.9 * plain:
            text = (
                f"For {name} the regression is little or no better than the plain mean "
                f"({error:.3f} against {plain:.3f} RMS), so it must be measured to be known."
            )
            said.append(warning("no_gain", text, subject=name))
    result = xr.concat(parts, "parameter").assign_coords(parameter=names)
    for variable in result.values():
        variable.attrs["units"] = "1"
    result["coverage_percent"].attrs["units"] = "%"
    return with_remarks(result, said)


def _table(given: Any, name: str, needed: tuple[str, ...]) -> pd.DataFrame:
    try:
        table = given.to_dataframe() if isinstance(given, xr.Dataset) else pd.DataFrame(given)
        table = table.astype({x: float for x in (*_INPUTS, *_TARGETS) if x in table})
    except (TypeError, ValueError) as error:
        remedy = "Give a DataFrame, or a dictionary of lists"
        raise InputError(f"{name} is not a table of numbers ({error})", remedy=remedy) from None
    if missing := [column for column in needed if column not in table]:
        raise InputError(f"{name} has no {', '.join(missing)}", remedy="Rename its columns")
    if (table["vs"] >= table["vp"]).any() or table["gamma"].abs().median() > 2:
        cause = f"In {name}, vs is not below vp or gamma is not Thomsen's parameter"
        raise InputError(cause, remedy="Give both velocities in one unit, and gamma as a fraction")
    return table


def _features(table: pd.DataFrame) -> np.ndarray:
    ratio = 3 * (table["vs"] / table["vp"]).to_numpy() ** 2 - 1  # About 0 in a usual shale.
    gamma = table["gamma"].to_numpy()
    return np.column_stack([np.ones(gamma.size), gamma, gamma * ratio, ratio])


def _regress(
    features: np.ndarray, target: np.ndarray, weight: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """The percentiles of the conjugate normal regression's prediction, which is Student's t."""
    precision = features.T @ (weight[:, None] * features) + np.diag(_PRIOR**-2.0)
    slopes = np.linalg.solve(precision, features.T @ (weight * target))
    squares = weight @ (target - features @ slopes) ** 2 + np.sum((slopes / _PRIOR) ** 2)
    leverage = np.sum(wanted * np.linalg.solve(precision, wanted.T).T, axis=1)
    scale = np.sqrt(squares / weight.sum() * (1 + leverage))
    return wanted @ slopes + np.outer(stats.t.ppf(QUANTILES, weight.sum()), scale)
