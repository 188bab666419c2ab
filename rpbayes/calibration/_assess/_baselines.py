"""Plain predictors, shown beside every blind score. A model has to earn its keep against them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS

BASELINES = {
    "linear_regression": "Linear regression",
    "gradient_boosting": "Gradient boosting",
    "textbook_greenberg_castagna": "Greenberg-Castagna, textbook",
}
_INPUTS = ("porosity", "clay", "water_saturation", "density")
_FEWEST_SAMPLES = 5


def curve_of(well: xr.Dataset, role: str) -> np.ndarray:
    """A curve as an array, all NaN if the well lacks it."""
    if role == "clay" and role not in well and (clays := [c for c in CLAY_MINERALS if c in well]):
        return np.sum([well[name].values for name in clays], axis=0)
    return (
        np.array(well[role], dtype=float)
        if role in well
        else np.full(well["porosity"].size, np.nan)
    )


def predict_baselines(
    training: Sequence[xr.Dataset], well: xr.Dataset, curve: str, given: Sequence[str], seed: int
) -> dict[str, np.ndarray]:
    """`curve` along `well`, from porosity, clay, saturation, density and the `given` curves."""
    from sklearn.ensemble import HistGradientBoostingRegressor
    from sklearn.impute import SimpleImputer
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline
    from threadpoolctl import threadpool_limits

    roles = [role for role in (*_INPUTS, *given) if role != curve]
    known = np.vstack(
        [np.column_stack([curve_of(w, r) for r in (*roles, curve)]) for w in training]
    )
    needed = [roles.index(role) for role in ("porosity", *given)]
    known = known[np.isfinite(known[:, [*needed, -1]]).all(axis=1)]
    found = {}
    if len(known) >= _FEWEST_SAMPLES:
        present = np.isfinite(known[:, :-1]).any(axis=0)
        inputs = np.column_stack([curve_of(well, role) for role in roles])[:, present]
        regressors = {
            "linear_regression": make_pipeline(SimpleImputer(), LinearRegression()),
            "gradient_boosting": HistGradientBoostingRegressor(random_state=seed % 2**32),
        }
        # Boosting's threads spin, and take minutes instead of a second on a busy machine.
        with threadpool_limits(1):
            for name, regressor in regressors.items():
                found[name] = regressor.fit(known[:, :-1][:, present], known[:, -1]).predict(inputs)
    if curve == "vs" and "vp" in given:
        shale = np.nan_to_num(curve_of(well, "clay")).clip(0, 1)
        found["textbook_greenberg_castagna"] = physics.greenberg_castagna(
            curve_of(well, "vp"), fractions={"sandstone": 1 - shale, "shale": shale}
        )
    return found
