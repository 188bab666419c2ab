"""Fitting the discrepancy in rock state to what the physics leaves, by Gauss-Newton steps.

The data are ln Vp, ln(Vs/Vp) and ln density, with Student-t errors and an offset for each well.
Each well enters through one small matrix, so leaving it out is a subtraction.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import cho_factor, cho_solve

from rpbayes.physics import Elastic

from .._model import Design, WellInputs, rock_state
from .._recipes import CURVES
from ._draws import Draws, central_constants, chosen_draws, count_of, local_constants
from ._knots import Knots
from ._state_term import FrameResponse, StateBasis, StateTerm

# The correlation length of the discrepancy in each input, and its standard deviation in u, v and w.
LENGTHS = {"porosity": 0.15, "clay": 0.4, "carbonate": 0.5, "organic": 0.08, "depth": 400.0}
AMPLITUDES = np.array([0.7, 0.45, 0.05])
KNOTS = 112
# For each kind of datum: the largest scale of its errors, and the deviation of a well's offset.
ERRORS = np.array([0.045, 0.045, 0.015])
OFFSETS = np.array([0.01, 0.004, 0.003])
_FREEDOM = 4.0
_MEDIAN_ERROR = float(special.stdtrit(_FREEDOM, 0.75))
# This many m of log count as one independent sample.
INDEPENDENT_LENGTH = 10.0
_STEPS = 4
_NUDGE = 1e-3
_CELLS_AT_ONCE = 200_000


def residuals(well: WellInputs, elastic: Elastic) -> np.ndarray:
    """Measured less modelled ln Vp, ln(Vs/Vp) and ln density, on the first axis.

    Where Vp was not measured, the second is that of ln Vs.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        by_curve = [np.log(well.curve(curve) / getattr(elastic, curve)) for curve in CURVES]
    vp, vs, density = np.broadcast_arrays(*by_curve)
    misfits = np.array([vp, vs - np.where(np.isfinite(vp), vp, 0.0), density])
    return np.where(np.isfinite(misfits), misfits, np.nan)


@dataclass(frozen=True)
class LeftOut:
    """A stretch of well under the discrepancy that was fitted without its group."""

    elastic: Elastic
    standard_deviations: np.ndarray


class _Stretch:
    """The data of one well, or of part of one, linearised about the present weights.

    `share` is what each sample counts as, and `offset_prior` the variance of the well's offsets.
    """

    def __init__(
        self, design: Design, draws: Draws, well: WellInputs, functions: StateBasis, single: bool
    ) -> None:
        self.design = design
        self.well = well
        self.functions = functions
        self.basis = functions(well.logs)
        constants = central_constants(design, draws, well)
        self.response = FrameResponse.of(design.recipe, constants, well.logs)
        self.share = np.ones(well.depth.size) * well.good_hole
        if design.errors.kind == "log" and well.depth.size > 1:
            self.share *= min(np.median(np.diff(well.depth)) / INDEPENDENT_LENGTH, 1.0)
        self.offsets = np.zeros((3, 1))
        # A lone well has no other to differ from, and its parts must not.
        self.offset_prior = 0.0 if single else OFFSETS[:, None] ** 2

    def elastic(self, weights: np.ndarray) -> Elastic:
        return self.response.corrected(self.functions.correction(self.basis, weights[None]))

    def linearise(self, weights: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """J' W J and J' W (r + J weights), with the well's offsets integrated out."""
        correction = self.functions.correction(self.basis, weights[None])

        def misfit_at(nudge: np.ndarray) -> np.ndarray:
            nudged = self.response.corrected(correction + nudge[:, None, None])
            return residuals(self.well, nudged)[:, 0]

        misfit = misfit_at(np.zeros(3))
        # As (datum, sample, function), for standard weights.
        slopes = np.stack([misfit - misfit_at(x) for x in _NUDGE * np.eye(3)], axis=-1) / _NUDGE
        self.slopes = np.nan_to_num(slopes) * self.functions.amplitudes
        standard = np.nan_to_num(misfit - self.offsets) / errors
        robust = (_FREEDOM + 1) / (_FREEDOM + standard**2)
        self.precision = np.isfinite(misfit) * self.share * robust / errors**2
        self.misfit = np.nan_to_num(misfit)
        level_precision = self.precision.sum(axis=1, keepdims=True)
        self.offset_variance = self.offset_prior / (1 + self.offset_prior * level_precision)
        self.offsets = self._offsets_of(self.misfit)

        size = self.basis.shape[1]
        weighted = np.einsum("dsa,ds->das", self.slopes, self.precision)
        products = np.einsum("das,dsb->abs", weighted, self.slopes).astype(np.float32)
        information = np.empty((3, size, 3, size))
        for a, b in zip(*np.triu_indices(3), strict=True):
            information[a, :, b] = information[b, :, a] = self.basis.T * products[a, b] @ self.basis
        levels = (weighted @ self.basis).reshape(3, -1)
        matrix = information.reshape(3 * size, -1) - levels.T @ (self.offset_variance * levels)
        return matrix, self.project(self.misfit[None])[0] + matrix @ weights.ravel()

    def _offsets_of(self, misfit: np.ndarray) -> np.ndarray:
        return self.offset_variance * (self.precision * misfit).sum(axis=-1, keepdims=True)

    def project(self, misfit: np.ndarray) -> np.ndarray:
        """J' W r, for residuals as (draw, datum, sample)."""
        weighted = self.precision * (misfit - self._offsets_of(misfit))
        by_function = np.einsum("dsa,nds->nas", self.slopes, weighted)
        return (by_function @ self.basis).reshape(len(misfit), -1)

    def project_draws(self, draws: Draws, weights: np.ndarray) -> np.ndarray:
        """J' W of how each draw of the constants changes the residuals."""
        correction = self.functions.correction(self.basis, weights[None])
        count = count_of(draws)
        batches = math.ceil(count * self.well.depth.size / _CELLS_AT_ONCE)
        parts = []
        for rows in np.array_split(np.arange(count), min(batches, count)):
            constants = local_constants(self.design, chosen_draws(draws, rows), self.well, None)
            response = FrameResponse.of(self.design.recipe, constants, self.well.logs)
            misfit = residuals(self.well, response.corrected(correction)).swapaxes(0, 1)
            change = np.nan_to_num(misfit - self.misfit)
            parts.append(self.project(np.broadcast_to(change, (rows.size, *self.misfit.shape))))
        return np.concatenate(parts)


def fit_state_term(
    design: Design,
    draws: Draws,
    wells: Sequence[WellInputs],
    folds: Sequence[np.ndarray],
    single: bool,
) -> tuple[StateTerm, list[LeftOut]]:
    """The discrepancy, and each of the `wells` as it is when its fold is left out.

    If `single`, they are all parts of one well, or of its copies.
    """
    basis = _basis(design, wells)
    stretches = [_Stretch(design, draws, well, basis, single) for well in wells]
    shape = (3, basis.knots.size)
    identity = np.eye(np.prod(shape))
    weights = np.zeros(shape)
    errors = ERRORS[:, None]
    for _ in range(_STEPS):
        linearised_at = weights
        equations = [stretch.linearise(weights, errors) for stretch in stretches]
        matrices, vectors = map(np.array, zip(*equations, strict=True))
        errors = _error_scales(stretches)
        factor = cho_factor(identity + matrices.sum(axis=0))
        weights = cho_solve(factor, vectors.sum(axis=0)).reshape(shape)
    changes = sum(each.project_draws(draws, linearised_at) for each in stretches)
    term = StateTerm(
        basis=basis,
        central=weights[None],
        weights=weights + cho_solve(factor, np.transpose(changes)).T.reshape(-1, *shape),
        roots=_covariance_roots(factor, shape),
    )
    left_out = {}
    for fold in folds:
        factor = cho_factor(identity + matrices[~fold].sum(axis=0))
        without = cho_solve(factor, vectors[~fold].sum(axis=0)).reshape(shape)
        roots = _covariance_roots(factor, shape)
        for index in np.flatnonzero(fold):
            deviations = basis.standard_deviations(stretches[index].basis, roots)
            left_out[index] = LeftOut(stretches[index].elastic(without), deviations)
    return term, [left_out[index] for index in sorted(left_out)]


def _error_scales(stretches: Sequence[_Stretch]) -> np.ndarray:
    """Of each kind of datum as (datum, 1), from the median of the present residuals."""
    sizes = np.hstack([np.abs(each.misfit - each.offsets) for each in stretches])
    used = np.hstack([each.precision > 0 for each in stretches])
    medians = np.ma.median(np.ma.masked_array(sizes, ~used), axis=1).filled(np.inf)
    return np.clip(medians / _MEDIAN_ERROR, ERRORS / 4, ERRORS)[:, None]


def _basis(design: Design, wells: Sequence[WellInputs]) -> StateBasis:
    states = [rock_state(well.logs) for well in wells]
    inputs = [name for name in LENGTHS if name in design.ranges]
    points = np.vstack([np.column_stack([state[name] for name in inputs]) for state in states])
    knots = Knots.among(points, 1 / np.array([LENGTHS[name] for name in inputs]), KNOTS)
    return StateBasis(inputs=tuple(inputs), knots=knots, amplitudes=AMPLITUDES)


def _covariance_roots(factor: tuple[np.ndarray, bool], shape: tuple[int, int]) -> np.ndarray:
    covariance = cho_solve(factor, np.eye(len(factor[0]))).reshape(*shape, *shape)
    return np.linalg.cholesky([covariance[index, :, index] for index in range(3)])
