"""How far the constants move when they are fitted to one well, or one depth interval, alone.

No rock model is exact, so the posterior of its constants is narrower than their differences from
place to place. Each part of the data gets its own posterior mode and Laplace covariance, on the
scale z where each prior is standard normal. If the model were exact, the difference d between the
mode of a part and that of the whole would have the variance C_part - C_whole. The part's own
shift is taken as

    sign(d) sqrt(d^2 - 4 (C_part - C_whole))

or as zero if d is within those two standard deviations.
"""

from functools import lru_cache

import numpy as np
import xarray as xr
from scipy import linalg, optimize, special

from rpbayes._core import group_folds

from .._model import PRECISION, CalibrationProblem, realise
from .._recipes import forward, probability, quantile

type Reach = dict[str, tuple[float, float]]

# The logs are cut at these shares of their observations, in order of depth.
_CUTS = (0.15, 0.33, 0.5, 0.67, 0.85)
_FEWEST_OBSERVATIONS = 10
_MOST_REPRESENTATIVES = 3
_SIGNIFICANCE = 2.0
_FREEDOM = 4.0
_NUDGE, _FURTHEST = 1e-4, 4.5
# A block outside the model's range counts as a misfit of this much, as a logarithm.
_OUT_OF_RANGE = 0.5


def constants_reach(problem: CalibrationProblem, posterior: xr.Dataset) -> Reach:
    """The least and the greatest value that any part asks for, of each constant that moves."""
    design = problem.design
    if design.errors.kind == "core" or design.variation is not None or not design.priors:
        return {}
    medians = {str(name): float(x.median()) for name, x in posterior.items() if x.ndim == 2}
    centre = special.ndtri([probability(x, medians[name]) for name, x in design.priors.items()])
    centre = centre.clip(1 - _FURTHEST, _FURTHEST - 1)
    whole, whole_variance = _mode(problem, medians, np.ones(problem.depth.size, bool), centre)
    shifts = [np.zeros(centre.size)]
    for part in _parts(problem):
        mode, variance = _mode(problem, medians, part, whole)
        chance = _SIGNIFICANCE**2 * np.maximum(variance - whole_variance, 0)
        shifts.append(np.sign(mode - whole) * np.sqrt(np.maximum((mode - whole) ** 2 - chance, 0)))
    ends = special.ndtr(centre + np.array([np.min(shifts, axis=0), np.max(shifts, axis=0)]))
    return {
        name: (float(quantile(prior, low)), float(quantile(prior, high)))
        for (name, prior), low, high in zip(design.priors.items(), *ends, strict=True)
        if low < high
    }


def _parts(problem: CalibrationProblem) -> list[np.ndarray]:
    """Masks of the observations: each well, and what lies above and below each cut."""
    vertical = problem.logs.get("depth")
    depth = problem.depth if vertical is None else vertical.mean(axis=1)
    parts = group_folds(problem.well_index)
    for level in np.quantile(depth, _CUTS):
        parts += [depth < level, depth >= level]
    return [part for part in parts if _FEWEST_OBSERVATIONS <= part.sum() < part.size]


def _mode(
    problem: CalibrationProblem, medians: dict[str, float], part: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mode of z given this `part`, and its variances. The errors are as fitted."""
    design = problem.design
    step = -(-problem.picks[0].shape[1] // _MOST_REPRESENTATIVES)
    logs = {key: values[part, ::step] for key, values in problem.logs.items()}
    observed = {
        curve: np.log(problem.gather([w.curve(curve) for w in problem.wells]))[part, ::step].mean(1)
        for curve in design.curves
    }
    known = {curve: np.isfinite(values) for curve, values in observed.items()}
    roots = {c: _error_roots(problem, medians, c, np.flatnonzero(part)[known[c]]) for c in known}

    def standard_misfits(points: np.ndarray) -> np.ndarray:
        """As (datum, point). Their squares are twice the negative log of a Student-t density."""
        levels = dict(zip(design.priors, special.ndtr(points).T[..., None, None], strict=True))
        constants = realise(design.constants, lambda x, name, top: quantile(x, levels[name], top))
        elastic = forward(design.recipe, constants, logs)
        shape = (len(points), *logs["porosity"].shape)
        misfits = {}
        for curve, values in observed.items():
            modelled = np.log(np.broadcast_to(getattr(elastic, curve), shape).clip(1e-3)).mean(-1)
            misfits[curve] = values - np.where(np.isnan(modelled), values - _OUT_OF_RANGE, modelled)
        if design.coupled:
            misfits["vs"] = misfits["vs"] - medians["vs_on_vp"] * np.nan_to_num(misfits["vp"])
        white = np.vstack(
            [
                linalg.solve_triangular(root, misfits[curve][:, known[curve]].T[rows], lower=True)
                for curve in design.curves
                for rows, root in roots[curve]
            ]
        )
        robust = np.sign(white) * np.sqrt((_FREEDOM + 1) * np.log1p(white**2 / _FREEDOM))
        return np.vstack([robust, points.T])

    @lru_cache(maxsize=1)
    def nudged(*point: float) -> np.ndarray:
        return standard_misfits(point + _NUDGE * np.eye(len(point) + 1, len(point), -1))

    fit = optimize.least_squares(
        lambda point: nudged(*point)[:, 0],
        start,
        lambda point: (nudged(*point)[:, 1:] - nudged(*point)[:, :1]) / _NUDGE,
        bounds=(-_FURTHEST, _FURTHEST),
        ftol=1e-3,
        max_nfev=15,
    )
    return fit.x, np.diag(np.linalg.inv(fit.jac.T @ fit.jac))


def _error_roots(
    problem: CalibrationProblem, medians: dict[str, float], curve: str, observations: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each well: which of the observations are in it, and the root of their covariance."""
    length = medians.get(f"{curve}_correlation_length", 1e-9)
    scales = medians[f"{curve}_error"] * problem.relative_errors[observations]
    depth = problem.depth[observations]
    roots = []
    for rows in group_folds(problem.well_index[observations]):
        correlation = np.exp(-np.abs(depth[rows] - depth[rows, None]) / length)
        covariance = np.outer(scales[rows], scales[rows]) * correlation
        covariance += medians.get(f"{curve}_offset_scale", 0.0) ** 2
        roots.append((rows, np.linalg.cholesky(covariance + PRECISION**2 * np.eye(rows.sum()))))
    return roots
