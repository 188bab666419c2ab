"""How much the fit depends on each constant, and each constant on its prior."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes._core import public, warning, with_remarks
from rpbayes.errors import check_name

from .._model import Design
from .._recipes import Prior, load_model, quantile
from .._result import Calibration, define, fit
from ._profiles import median_constants, physics_rms
from ._validation import quick

CHANGES = (-70, -50, -30, -10, 0, 10, 30, 50, 70)
# The median has moved if it shifts by this share of the width of its P10-P90 interval.
_MOVED = 0.25
_MATERIAL = ("_bulk", "_shear", "_density")


@public
def sensitivity(
    calibration: Calibration, *, constants: Sequence[str] = (), priors: bool = True
) -> xr.Dataset:
    """How much the fit depends on moduli and densities, and each constant on its prior.

    Parameters
    ----------
    calibration
        From `calibrate`.
    constants
        The moduli and densities to move. By default those of clay and of kerogen, alone and in
        pairs.
    priors
        Whether to try other priors too. That samples the model once more.

    Returns
    -------
    xarray.Dataset
        `rms` is the error of the physics in percent, by `constants` moved, `change` in percent of
        their medians, and `curve`. With `priors`, along `constant`: the `median`, the same with its
        prior `leaning_low`, `leaning_high` or `widened`, and whether it is `sensitive` to that.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> result = rpbayes.sensitivity(calibration, constants=["clay_shear"], priors=False)
    >>> errors = result["rms"].sel(constants="clay_shear", curve="vs")
    >>> print((errors.sel(change=-70) > errors.sel(change=0)).item())
    True
    """
    result = xr.Dataset()
    if groups := sensitivity_groups(calibration.design, constants):
        result["rms"] = fit_sensitivity(calibration, list(groups.values()))
        result.coords["moved"] = ("constants", list(groups))
    if priors and calibration.design.priors:
        table, converged = prior_sensitivity(calibration)
        result = result.assign(table.to_xarray())
        if not converged:
            text = "The calibration with wider priors did not converge, so its medians are rough."
            result = with_remarks(result, [warning("convergence", text, "Raise `tune`.")])
    return result


def sensitivity_groups(design: Design, names: Sequence[str]) -> dict[str, list[str]]:
    """The constants that move together, by a title for each group."""
    valid = {n: c.description or n for n, c in design.constants.items() if n.endswith(_MATERIAL)}
    for name in names:
        cause = f"'{name}' is not a modulus or density of {design.recipe.name} in these wells"
        check_name(name, valid, cause)
    if names:
        return {valid[name]: [name] for name in names}
    groups: dict[str, list[str]] = {}
    for solid in ("clay", "kerogen"):
        pair = [f"{solid}_bulk", f"{solid}_shear"]
        if set(pair) <= set(valid):
            groups |= {valid[name]: [name] for name in pair} | {f"Both {solid} moduli": pair}
    return groups


def fit_sensitivity(calibration: Calibration, groups: Sequence[Sequence[str]]) -> xr.DataArray:
    """RMS error of the physics as each group of constants moves from its median, in percent."""
    medians = median_constants(calibration)
    curves = list(calibration.design.curves)
    table = np.empty((len(groups), len(CHANGES), len(curves)))
    for (i, group), (j, change) in product(enumerate(groups), enumerate(CHANGES)):
        moved = [each | {n: each[n] * (1 + change / 100) for n in group} for each in medians]
        errors = physics_rms(calibration, moved)
        table[i, j] = [errors[curve] for curve in curves]
    names = [" + ".join(group) for group in groups]
    coords = {"constants": names, "change": list(CHANGES), "curve": curves}
    return xr.DataArray(table, coords, attrs={"units": "%"})


def _widened(name: str, prior: Prior) -> Prior | None:
    """Twice as wide. Only moduli and densities of solids, which have no hard limit, are widened."""
    if not name.endswith(_MATERIAL):
        return None
    if prior.sd or prior.spread:
        key = "sd" if prior.sd else "spread"
        return prior.model_copy(update={key: 2 * getattr(prior, key)})
    lower, upper = (float(quantile(prior, x)) for x in (-0.5, 1.5))
    return prior.model_copy(update={"lower": max(lower, (prior.lower or 0) / 2), "upper": upper})


def prior_sensitivity(calibration: Calibration) -> tuple[pd.DataFrame, bool]:
    """The median of each constant under other priors, and whether the one refit converged.

    A prior leans low or high when it is multiplied by a ramp across its own quantiles; the draws
    are reweighted for that. Power scaling would show nothing, as most priors are flat.
    """
    design = calibration.design
    record = calibration.record
    wider = {name: wide for name, prior in design.priors.items() if (wide := _widened(name, prior))}
    recipe = load_model(design.recipe, constants=wider)
    problem = define(
        calibration.wells, recipe, None, design.errors, design.input_errors, design.variation
    )
    refit = fit(calibration.wells, problem, quick(record.sampler), record.seed, bare=True)
    table = calibration.summary()[["description", "units", "median", "p10", "p90", "constrained"]]
    for name in table.index:
        draws = calibration.posterior[name].values.ravel()
        before = np.sort(calibration.data["prior"].dataset[name].values.ravel())
        ramp = (np.searchsorted(before, draws) + 0.5) / (before.size + 1)
        for column, weights in (("leaning_low", 1 - ramp), ("leaning_high", ramp)):
            median = np.quantile(draws, 0.5, weights=weights, method="inverted_cdf")
            table.loc[name, column] = median
    table["widened"] = refit.summary()["median"]
    shifts = table[["leaning_low", "leaning_high", "widened"]].sub(table["median"], axis=0)
    table["sensitive"] = shifts.abs().max(axis=1) > _MOVED * (table["p90"] - table["p10"])
    return table, refit.diagnostics.roughly_converged
