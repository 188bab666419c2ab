"""The best fit with no account of uncertainty, to compare with published work."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import optimize

from rpbayes._core import public, rms
from rpbayes.errors import InputError

from .._model import Design, Logs
from .._recipes import ModelLike, Prior, forward, quantile
from .._result import Wells, define

# The relative error charged for a sample outside the model's range.
_PENALTY = 10.0


@public
def least_squares(
    wells: Wells,
    model: ModelLike = "krief",
    *,
    constants: Mapping[str, Any] | None = None,
    curves: Sequence[str] = ("vp", "vs"),
    seed: int = 0,
) -> xr.Dataset:
    """The constants that minimise the summed squared relative errors of `curves`.

    Parameters
    ----------
    wells, model, constants
        As for `calibrate`. Each constant with a prior is free within that prior's range.
    curves
        Which of vp, vs and density to fit.
    seed
        Of the starting points.

    Returns
    -------
    xarray.Dataset
        Each free constant, and `rms`, the root-mean-square relative error by curve in percent.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> best = rpbayes.least_squares(wells[0], "krief")
    >>> float(best["rms"].sel(curve="vp")) < 10
    True
    """
    problem = define(wells, model, constants, {"kind": "core"})
    design = problem.design
    logs = {key: values[:, 0] for key, values in problem.logs.items()}
    measured = {c: np.exp(problem.observed(c)) for c in design.curves if c in curves}
    if not measured:
        cause = f"The wells have none of {', '.join(curves)} to fit"
        raise InputError(cause, remedy=f"Fit {', '.join(design.curves)} instead")
    values = fit(design, logs, measured, np.random.default_rng(seed))
    errors = relative_errors(design, values, logs, measured)
    sizes = [100 * rms(error) for error in errors.values()]
    fitted = {
        name: ((), float(values[name]), {"units": design.constants[name].units or "1"})
        for name in design.priors
    }
    return xr.Dataset({"rms": ("curve", sizes, {"units": "%"}), **fitted}, {"curve": list(errors)})


def relative_errors(
    design: Design, constants: Mapping[str, Any], logs: Logs, measured: Logs
) -> Logs:
    elastic = forward(design.recipe, constants, logs)
    errors = {}
    for curve, values in measured.items():
        error = getattr(elastic, curve) / values - 1
        errors[curve] = np.nan_to_num(error, nan=_PENALTY)[np.isfinite(values)]
    return errors


def fit(
    design: Design,
    logs: Logs,
    measured: Logs,
    generator: np.random.Generator,
    fixed: Mapping[str, float] | None = None,
    starts: int = 6,
) -> dict[str, float]:
    """All constants at the best of several local minima; `fixed` holds some still."""
    known = {k: c.value for k, c in design.constants.items() if not isinstance(c.value, Prior)}
    known |= fixed or {}
    free = {name: prior for name, prior in design.priors.items() if name not in known}

    def at(position: np.ndarray) -> dict[str, float]:
        pairs = zip(free.items(), position, strict=True)
        return known | {name: float(quantile(prior, u)) for (name, prior), u in pairs}

    def residuals(position: np.ndarray) -> np.ndarray:
        return np.concatenate(list(relative_errors(design, at(position), logs, measured).values()))

    if not free:
        return known
    points = [np.full(len(free), 0.5), *generator.uniform(0.05, 0.95, (starts - 1, len(free)))]
    fits = [
        optimize.least_squares(residuals, x, bounds=(1e-9, 1 - 1e-9), ftol=1e-6) for x in points
    ]
    return at(min(fits, key=lambda minimum: minimum.cost).x)
