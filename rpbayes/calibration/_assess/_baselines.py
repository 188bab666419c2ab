"""Plain predictors, shown beside every blind score. A model has to earn its keep against them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS, ROLES, sample_dimension

from .._model import EVALUATED, fill_vertical_depth

BASELINES = {
    "linear_regression": "Linear regression",
    "gradient_boosting": "Gradient boosting",
    "linear_regression_interpreted": "Linear regression, interpreted curves only",
    "gradient_boosting_interpreted": "Gradient boosting, interpreted curves only",
    "textbook_greenberg_castagna": "Greenberg-Castagna, textbook",
}
_INTERPRETED = ("porosity", "clay", "water_saturation", "density")
# Facies codes are no measure, and the depths are taken together as one.
_LOGS = tuple(role for role in ROLES if role not in ("vp", "vs", "facies", "tvd", "tvdss"))
_FEWEST_SAMPLES = 5


def curve_of(well: xr.Dataset, role: str) -> np.ndarray:
    """A curve as an array, all NaN if the well lacks it."""
    if role in well:
        return np.array(well[role], dtype=float)
    clays = [well[name].values for name in CLAY_MINERALS if name in well]
    if role == "clay" and clays:
        return np.sum(clays, axis=0)
    return np.full(well.sizes[sample_dimension(well)], np.nan)


def _input(well: xr.Dataset, role: str) -> np.ndarray:
    """Depth is vertical where the well says so, and resistivity is in decades."""
    values = curve_of(well, role)
    if role == "depth":
        known = (curve_of(well, name) for name in ("tvdss", "tvd"))
        vertical = next((each for each in known if np.isfinite(each + values).any()), None)
        return values if vertical is None else fill_vertical_depth(values, vertical)
    return np.log10(values.clip(1e-3)) if role == "resistivity" else values


def every_log(well: xr.Dataset) -> np.ndarray:
    """As (row, log), with the same columns for any well: its velocities, other logs and depth."""
    return np.column_stack([_input(well, role) for role in ("vp", "vs", *_LOGS, "depth")])


def _regressions(
    training: Sequence[xr.Dataset],
    well: xr.Dataset,
    curve: str,
    roles: Sequence[str],
    needed: Sequence[str],
    seed: int,
) -> dict[str, np.ndarray]:
    """Fitted to the samples that have the curve and all that is `needed`."""
    from sklearn.ensemble import HistGradientBoostingRegressor
    from sklearn.impute import SimpleImputer
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline
    from threadpoolctl import threadpool_limits

    roles = [role for role in roles if role != curve and np.isfinite(_input(well, role)).any()]
    known = np.vstack(
        [np.column_stack([_input(w, r) for r in (*roles, *needed, curve)]) for w in training]
    )
    known = known[np.isfinite(known[:, len(roles) :]).all(axis=1)]
    present = np.flatnonzero(np.isfinite(known[:, : len(roles)]).any(axis=0))
    if len(known) < _FEWEST_SAMPLES or not present.size:
        return {}
    inputs = np.column_stack([_input(well, roles[index]) for index in present])
    regressors = {
        "linear_regression": make_pipeline(SimpleImputer(), LinearRegression()),
        "gradient_boosting": HistGradientBoostingRegressor(random_state=seed % 2**32),
    }
    # Boosting's threads spin, and take minutes instead of a second on a busy machine.
    with threadpool_limits(1):
        return {
            name: x.fit(known[:, present], known[:, -1]).predict(inputs)
            for name, x in regressors.items()
        }


def predict_baselines(
    training: Sequence[xr.Dataset],
    well: xr.Dataset,
    curve: str,
    given: Sequence[str],
    seed: int,
    *,
    interpreted: bool,
) -> dict[str, np.ndarray]:
    """`curve` along `well`, from every log that it has, its depth, and the `given` velocities.

    More logs can mislead. So beside models of `interpreted` curves, the regressions are also fitted
    to just porosity, clay, saturation and density.
    """
    predictions = _regressions(training, well, curve, (*_LOGS, "depth", *given), given, seed)
    if interpreted:
        roles = (*_INTERPRETED, *given)
        few = _regressions(training, well, curve, roles, ("porosity", *given), seed)
        predictions |= {f"{name}_interpreted": values for name, values in few.items()}
    if curve == "vs" and "vp" in given:
        clay = curve_of(well, "clay" if interpreted else EVALUATED + "clay")
        shale = np.nan_to_num(clay).clip(0, 1)
        predictions["textbook_greenberg_castagna"] = physics.greenberg_castagna(
            curve_of(well, "vp"), fractions={"sandstone": 1 - shale, "shale": shale}
        )
    return predictions
