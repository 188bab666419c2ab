"""Ranking models of core plugs by leave-one-out cross-validation."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr
from scipy import optimize, special

from rpbayes._core import about, logger, public, side_by_side, warning, with_remarks
from rpbayes.errors import InputError

from .._model import CalibrationProblem
from .._result import Calibration

PARETO_LIMIT = 0.7
MOST_REFITS = 30


def leave_one_out(calibration: Calibration) -> xr.Dataset:
    """The log predictive density of each observation when it is left out.

    Importance sampling gives it at no cost. Where Pareto's k says that fails, the model is
    sampled again without that observation.
    """
    import arviz_stats

    if calibration._leave_one_out is not None:
        return calibration._leave_one_out
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        estimate = arviz_stats.loo(calibration.data, pointwise=True)
    density = np.array(estimate.elpd_i)
    shape = np.nan_to_num(estimate.pareto_k, nan=np.inf)
    failed = [i for i in np.argsort(-shape)[:MOST_REFITS] if shape[i] > PARETO_LIMIT]
    if failed:
        density[failed] = _refitted_densities(calibration, failed)
    refitted = np.isin(np.arange(shape.size), failed)
    variables = {"elpd": density, "pareto_k": shape, "refitted": refitted}
    calibration._leave_one_out = xr.Dataset({k: ("observation", x) for k, x in variables.items()})
    return calibration._leave_one_out


def _refitted_densities(calibration: Calibration, observations: list[int]) -> list[float]:
    name = calibration.recipe.name
    logger.info("  %s: refitting without %d observations in turn", name, len(observations))
    compiled = calibration._compiled
    record = calibration.record
    quick = {"chains": 2, "tune": 300, "draws": min(record.sampler.draws, 1000)}
    settings = record.sampler.model_copy(update=quick)

    def refit(index: int) -> float:
        tree = compiled.sample(settings, record.seed + 1 + int(index), [index])
        values = tree["log_likelihood"].dataset["elastic"].values[..., index].ravel()
        return special.logsumexp(values) - np.log(values.size)

    return side_by_side("refitting", refit, observations)


def comparable(problems: Sequence[CalibrationProblem]) -> bool:
    """Whether all are calibrations on the same curves of the same core plugs."""
    first = problems[0]
    return all(
        problem.design.errors.kind == "core"
        and problem.design.curves == first.design.curves
        and np.array_equal(problem.depth, first.depth)
        for problem in problems
    )


@public
def compare(calibrations: Mapping[str, Calibration]) -> xr.Dataset:
    """Ranks models of the same core plugs by leave-one-out, best first, and stacks them.

    Neighbouring log samples are too alike for this to be fair: use `validate` for logs.

    Parameters
    ----------
    calibrations
        By name, each on the same curves of the same plugs.

    Returns
    -------
    xarray.Dataset
        By model: `elpd`, the expected log predictive density; `difference`, the shortfall from the
        best; `tied`, if the data cannot tell it from the best; and `weight` in a `Stack`.

    Examples
    --------
    After ``rpbayes example blind_wells wells``, with scattered samples as plugs:

    >>> plugs = rpbayes.read_well("wells/a.las").thin(depth=50)
    >>> short = {"draws": 200, "tune": 200, "chains": 2, "retries": 0}
    >>> fit = rpbayes.calibrate(plugs, "krief", errors={"kind": "core"}, sampler=short)
    >>> rpbayes.compare({"krief": fit})["weight"].values
    array([1.])
    """
    if not comparable([calibration.problem for calibration in calibrations.values()]):
        cause = "Leave-one-out needs models of the same, independent core plugs"
        raise InputError(cause, remedy="Rank these models with `validate`")
    table = xr.concat([leave_one_out(each) for each in calibrations.values()], "model")
    ranking = rank(table.assign_coords(model=list(calibrations)).rename(elpd="pointwise"))
    for name, count in ranking["unreliable"].to_series().items():
        text = f"the leave-one-out score is unreliable for {count} samples, too many to refit."
        remarks = [warning("unreliable_score", text)] if count else []
        ranking = with_remarks(ranking, about(calibrations[str(name)].title, remarks))
    return ranking


def rank(table: xr.Dataset) -> xr.Dataset:
    table = table.sortby(-table["pointwise"].sum("observation"))
    pointwise = table["pointwise"]
    root = np.sqrt(table.sizes["observation"])
    shortfall = pointwise.isel(model=0, drop=True) - pointwise
    densities = np.exp((pointwise - pointwise.max("model")).values)
    weights = best_weights(lambda w: -np.log(w @ densities + 1e-300).sum(), len(densities))
    difference = shortfall.sum("observation")
    error = root * shortfall.std("observation")
    return table.assign(
        elpd=pointwise.sum("observation"),
        elpd_error=root * pointwise.std("observation"),
        difference=difference,
        difference_error=error,
        # A gap below 4 is too small for its standard error to be trusted (Sivula et al. 2020).
        tied=difference < np.maximum(4, 2 * error),
        weight=("model", weights),
        unreliable=((table["pareto_k"] > PARETO_LIMIT) & ~table["refitted"]).sum("observation"),
    )


def best_weights(loss: Callable[[np.ndarray], float], count: int) -> np.ndarray:
    """The weights, summing to one, that minimise a convex loss."""
    best = optimize.minimize(
        loss,
        np.full(count, 1 / count),
        method="SLSQP",
        bounds=[(0, 1)] * count,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        options={"ftol": 1e-10},
    ).x
    best = np.where(best < 0.005, 0, best)
    return best / best.sum()
