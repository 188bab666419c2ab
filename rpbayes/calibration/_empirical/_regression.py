"""One curve from one set of inputs: physics, and a discrepancy whose weights are integrated out.

Each well enters through one small matrix, so the cost is linear in wells, and leaving one out is
a subtraction. What the left-out wells show decides the form of the discrepancy and the size of
the errors.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular, solveh_banded

from rpbayes.physics import gardner

from ._basis import FORM_WEIGHTS, Basis, Terms
from ._error_size import ErrorSize
from ._options import Smoothness
from ._table import ROCK, LogTable

# A single well is cut into this many depth intervals, which stand in for wells.
_INTERVALS = 4
# How sharply left-out errors change the weights of the forms.
_SHARPNESS = 4.0
_MOST_TESTED = 600
# With no log of porosity, all that physics says is that rock compacts: km/s, and km/s for each m.
_VP_AT_SURFACE, _VP_GRADIENT = 1.55, 0.0006


@dataclass(frozen=True)
class Estimate:
    """Logarithms. `physics` is the part of `mean` that is not empirical, NaN if there is none."""

    mean: np.ndarray
    physics: np.ndarray
    half_width: np.ndarray
    beyond: dict[str, np.ndarray]


def expectation(table: LogTable, curve: str, inputs: Sequence[str]) -> np.ndarray | None:
    """What physics makes of these inputs."""
    if curve == "vs" and "vp" in inputs:
        return table.textbook_vs(table["vp"])
    if ROCK in inputs:
        return table.physics[curve]
    if curve == "density" and "vp" in inputs:
        return np.log(gardner(np.exp(table["vp"])))
    if curve == "vs" or "depth" not in inputs:
        return None
    vp = _VP_AT_SURFACE + _VP_GRADIENT * table["depth"].clip(0)
    return np.log(vp if curve == "vp" else gardner(vp))


class Regression:
    """`tables` hold only the rows that have the curve and every one of the `inputs`."""

    def __init__(
        self, curve: str, inputs: Sequence[str], tables: Sequence[LogTable], prior: Smoothness
    ) -> None:
        self._curve, self._inputs, self._prior = curve, inputs, prior
        single = len(tables) == 1
        if single:
            parts = np.array_split(np.arange(tables[0].depth.size), _INTERVALS)
            tables = [tables[0].select(part) for part in parts]
        expected = [expectation(each, curve, inputs) for each in tables]
        known = [each for each in expected if each is not None]
        self.basis = Basis(inputs, tables, known or None, prior)
        sums, tests = [], []
        for table, physics in zip(tables, expected, strict=True):
            misfit = table.measured[curve] - (0 if physics is None else physics)
            sums.append(self._sums(table, self.basis(table, physics).values, misfit))
            keep = np.arange(0, misfit.size, -(-misfit.size // _MOST_TESTED))
            tests.append(
                (table.select(keep), None if physics is None else physics[keep], misfit[keep])
            )
        total = np.sum(sums, axis=0)
        self._forms = self.basis.forms(len(total) - 1)

        blind = [
            (self.basis(table, physics), self._solve(total - own), misfit)
            for (table, physics, misfit), own in zip(tests, sums, strict=True)
        ]
        squares = [((x.values @ fit[0].T - y[:, None]) ** 2).mean(axis=0) for x, fit, y in blind]
        # Depth intervals of one well say less of another well than wells do.
        evidence = _SHARPNESS * (0.25 if single else np.sqrt(len(tables)))
        scores = np.log(np.maximum(squares, 1e-12)).mean(axis=0)
        self.weights = FORM_WEIGHTS * np.exp(-evidence * (scores - scores.min()))
        self.weights /= self.weights.sum()
        self._fit = self._solve(total)
        found = [self._discrepancy(terms, fit) for terms, fit, _ in blind]
        self.errors = ErrorSize(
            curve,
            [table for table, _, _ in tests],
            [y - mean for (_, _, y), (mean, _) in zip(blind, found, strict=True)],
            [doubt for _, doubt in found],
            single=single,
        )

    def _sums(self, table: LogTable, values: np.ndarray, misfit: np.ndarray) -> np.ndarray:
        """X' C^-1 X of the basis and the misfit side by side, for a well's error covariance C."""
        prior = self._prior
        # The persistent error is Markov, so its precision is tridiagonal.
        correlation = np.exp(-np.diff(table.depth).clip(0.01) / prior.persistence)
        step = 1 / (1 - correlation**2)
        bands = np.array([np.r_[0, -correlation * step], np.r_[step, 1] + np.r_[0, step - 1]])
        bands *= (prior.noise / prior.persistent) ** 2
        bands[1] += 1
        columns = np.column_stack([values, misfit, np.ones(misfit.size)])
        sums = columns.T @ (columns - solveh_banded(bands, columns)) / prior.noise**2
        # The last column is the well's offset, which is integrated out.
        level = sums[-1, :-1]
        return sums[:-1, :-1] - np.outer(level, level) / (sums[-1, -1] + prior.offset**-2)

    def _solve(self, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights' posterior mean under each form, and a root of the first's covariance."""
        means, roots = np.zeros(self._forms.shape), np.zeros(0)
        for index, form in enumerate(self._forms):
            used = np.flatnonzero(form)
            factors = form[used]
            precision = sums[np.ix_(used, used)] * np.outer(factors, factors) + np.eye(used.size)
            lower = cholesky(precision, lower=True, check_finite=False)
            half = solve_triangular(lower, factors * sums[used, -1], lower=True)
            means[index, used] = factors * solve_triangular(lower, half, lower=True, trans="T")
            if index == 0:
                roots = np.zeros((form.size, used.size))
                roots[used] = solve_triangular(lower, np.diag(factors), lower=True).T
        return means, roots

    def _discrepancy(
        self, terms: Terms, fit: tuple[np.ndarray, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Its mean over the forms, and its standard deviation."""
        each = terms.values @ fit[0].T
        mean = each @ self.weights
        variance = ((terms.values @ fit[1]) ** 2).sum(axis=1)
        variance += (each - mean[:, None]) ** 2 @ self.weights
        variance += self._prior.amplitude**2 * terms.novelty
        variance += self._prior.unseen_slope**2 * np.sum(
            np.square([*terms.beyond.values()]), axis=0
        )
        return mean, np.sqrt(variance)

    def __call__(self, table: LogTable) -> Estimate:
        physics = expectation(table, self._curve, self._inputs)
        terms = self.basis(table, physics)
        mean, doubt = self._discrepancy(terms, self._fit)
        width = self.errors.half_width(table, doubt)
        if physics is None:
            return Estimate(mean, np.nan * mean, width, terms.beyond)
        return Estimate(physics + mean, physics, width, terms.beyond)
