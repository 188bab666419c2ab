"""One curve from a well's logs: an expected value, and a term whose weights are integrated out.

Each well enters through one small matrix, so the cost is linear in wells, and leaving one out is
a subtraction. What the left-out wells show decides the form of the term and the size of the errors.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular, solveh_banded

from rpbayes.physics import gardner

from .._model import Logs
from ._basis import FORM_WEIGHTS, Basis, Terms
from ._error_size import TRAIT_SCALES, ErrorSize, LeftOutErrors
from ._smoothness import Smoothness
from ._stored import Array, Learned
from ._table import RUNNING_MEANS, LogTable, textbook_vs

type Start = Literal["rock", "rock_and_vp", "vp", "depth"]
"""What the expected value comes from."""

# How sharply left-out errors change the weights of the forms.
_SHARPNESS = 4.0
_MOST_TESTED = 600
# Beyond this many of its scales outside the calibrated range, an input is extrapolated.
_MARGIN = 0.3
_NEVER_EXTRAPOLATED = ("clay", "water_saturation", "gamma_ray_index")
# With no log of porosity, all that physics says is that rock compacts: km/s, and km/s for each m.
_VP_AT_SURFACE = 1.55
_VP_GRADIENT = 0.0006
# What else the size of the error follows in a well, and the change that each is measured in.
_HOLE_SCALES = {"bad_hole": 1.0, "spread": 0.05}
_ROUGHNESS_SCALES = {"density": 0.08, "neutron": 0.05, "vp": 0.06}
# Half of P10-P90 for the level of another well, which a single well cannot show.
_BETWEEN_WELLS = {"vp": 0.04, "vs": 0.04, "density": 0.015}


@dataclass
class Curve:
    """A curve's logarithm along a table, NaN where there is no evidence.

    `outside` marks, by input, the samples beyond its calibrated range. The width is `assumed` if no
    calibration well measured the curve.
    """

    mean: np.ndarray
    half_width: np.ndarray
    outside: Logs = field(default_factory=dict)
    assumed: bool = False


def expectation(table: LogTable, curve: str, start: Start, prior: Smoothness) -> np.ndarray:
    """The logarithm of the curve before the term is added.

    Given Vp, Vs moves from the rock's value along Greenberg and Castagna's trend T:

        ln Vs = T(ln Vp) + F + (1 - textbook_share) (ln Vs_rock - T(ln Vp_rock) - F)

    F is the part of the rock's distance from that trend which is due to hydrocarbon.
    """
    if start == "rock":
        return table[f"rock_{curve}"]
    if start == "depth":
        vp = _VP_AT_SURFACE + _VP_GRADIENT * np.nan_to_num(table["depth"], nan=2500).clip(0)
        return np.log(vp if curve == "vp" else gardner(vp))
    if curve == "density":
        return np.log(gardner(np.exp(table["vp"])))
    if start == "vp":
        return textbook_vs(table["vp"], {})
    textbook = textbook_vs(table["vp"], table.columns) + table["fluid_effect"]
    return textbook + (1 - prior.textbook_share) * _excess(table)


def _excess(table: LogTable) -> np.ndarray:
    """The ln Vs of the rock with brine, over that of Greenberg and Castagna at its Vp."""
    return table["rock_vs"] - textbook_vs(table["rock_vp"], table.columns) - table["fluid_effect"]


class Regression(Learned):
    """`means` are the weights' posterior mean under each form, which has the `probabilities`.

    `root` R gives their covariance R R' under the first form, for the functions that it uses.
    """

    curve: str
    start: Start
    basis: Basis
    centre: float
    probabilities: Array = FORM_WEIGHTS
    means: Array = np.zeros(0)
    root: Array = np.zeros(0)
    errors: ErrorSize | None = None

    def _shaped(self, table: LogTable, terms: Terms) -> tuple[np.ndarray, Terms]:
        """The expected value, and the basis with the terms that follow from that."""
        prior = self.basis.prior
        expected = expectation(table, self.curve, self.start, prior)
        shapes = [prior.gain * (expected - self.centre)]
        if self.start == "rock":
            # A sonic resolves less than the logs that the rock comes from, and shares no noise.
            name = f"rock_{self.curve}"
            shapes += [prior.detail * table[f"{name}~{x:g}"] for x in RUNNING_MEANS]
        if self.start == "rock_and_vp":
            shapes.append(prior.textbook_spread * _excess(table))
            shapes.append(prior.coupling * (table["vp"] - table["rock_vp"]))
        return expected, terms.with_shapes(np.column_stack(shapes))

    def _term(self, terms: Terms) -> tuple[np.ndarray, np.ndarray]:
        """Its mean over the forms, and its standard deviation."""
        by_form = terms.values @ self.means.T.astype(np.float32)
        mean = by_form @ self.probabilities
        used = np.flatnonzero(self.basis.forms(self.means.shape[1])[0])
        variance = np.square(terms.values[:, used] @ self.root.astype(np.float32)).sum(axis=1)
        variance = variance + np.square(by_form - mean[:, None]) @ self.probabilities
        return mean, np.sqrt(variance + terms.variance)

    def _traits(self, table: LogTable) -> np.ndarray:
        """Neither the curve itself nor, for density, the evaluation that it went into."""
        scales = TRAIT_SCALES | _HOLE_SCALES
        if self.curve == "density" and self.start != "rock":
            scales = {"depth": scales["depth"]}
        traits = [table[name] / scale for name, scale in scales.items()]
        for name, scale in _ROUGHNESS_SCALES.items():
            if name in self.basis.inputs:
                traits.append(np.abs(table[f"{name}@{RUNNING_MEANS[1]:g}"] - table[name]) / scale)
        return np.column_stack(traits)

    def __call__(self, table: LogTable) -> Curve:
        assert self.errors is not None
        expected, terms = self._shaped(table, self.basis(table))
        mean, deviations = self._term(terms)
        half_width = self.errors.half_width(self._traits(table), deviations)
        outside = {
            name: np.abs(beyond) > _MARGIN
            for name, beyond in zip(self.basis.inputs, terms.beyond.T, strict=True)
            if name not in _NEVER_EXTRAPOLATED
        }
        return Curve(expected + mean, half_width, outside)


def fit_regression(
    curve: str,
    start: Start,
    inputs: Sequence[str],
    tables: Sequence[LogTable],
    folds: Sequence[np.ndarray],
    single: bool,
    prior: Smoothness,
) -> Regression:
    """The `tables` hold only rows with the curve and its start. If `single`, they are of one well.

    Where a table has `blind_rock_vp` and the like, the rock as it is without that table's fold,
    those are what the table is tested with.
    """
    expected = np.concatenate([expectation(table, curve, start, prior) for table in tables])
    basis = Basis.fit(inputs, tables, prior)
    regression = Regression(curve=curve, start=start, basis=basis, centre=expected.mean())
    by_table = []
    tested = []
    for table in tables:
        terms = basis(table)
        by_table.append(_sums(table, terms, regression))
        rows = np.arange(0, table.depth.size, math.ceil(table.depth.size / _MOST_TESTED))
        tested.append((_as_left_out(table.select(rows)), terms.take(rows)))
    sums = np.array(by_table)
    forms = basis.forms(sums.shape[1] - 1)

    tests = []
    for fold in folds:
        without = regression.model_copy(update=_solve(sums[~fold].sum(axis=0), forms))
        for index in np.flatnonzero(fold).tolist():
            table, terms = tested[index]
            expected, terms = regression._shaped(table, terms)
            tests.append((without, table, terms, table.measured[curve] - expected))
    squares = [
        np.square(terms.values @ without.means.T - misfit[:, None]).mean(axis=0)
        for without, _, terms, misfit in tests
    ]
    scores = np.log(np.maximum(squares, 1e-12)).mean(axis=0)
    # Depth intervals of one well say less of another well than wells do.
    evidence = _SHARPNESS * (0.25 if single else np.sqrt(len(folds)))
    probabilities = FORM_WEIGHTS * np.exp(-evidence * (scores - scores.min()))
    weighted = {"probabilities": probabilities / probabilities.sum()}

    left_out = []
    for without, table, terms, misfit in tests:
        mean, deviations = without.model_copy(update=weighted)._term(terms)
        left_out.append(LeftOutErrors(regression._traits(table), misfit - mean, deviations))
    several = prior.two_well_share if len(left_out) == 2 else 0.0
    errors = ErrorSize.fit(left_out, _BETWEEN_WELLS[curve] * (1.0 if single else several))
    fitted = _solve(sums.sum(axis=0), forms)
    return regression.model_copy(update=fitted | weighted | {"errors": errors})


def _as_left_out(table: LogTable) -> LogTable:
    blind = {
        name: np.where(table.has(f"blind_{name}"), table[f"blind_{name}"], values)
        for name, values in table.columns.items()
        if f"blind_{name}" in table.columns
    }
    return replace(table, columns=table.columns | blind)


def _sums(table: LogTable, terms: Terms, regression: Regression) -> np.ndarray:
    """X' C^-1 X of the basis and the misfit side by side, for a well's error covariance C."""
    prior = regression.basis.prior
    expected, terms = regression._shaped(table, terms)
    misfit = table.measured[regression.curve] - expected
    # The persistent error is Markov, so its precision is tridiagonal.
    correlation = np.exp(-np.diff(table.depth).clip(0.01) / prior.persistence)
    step = 1 / (1 - correlation**2)
    bands = np.array([np.r_[0, -correlation * step], np.r_[step, 1] + np.r_[0, step - 1]])
    bands *= (prior.noise / prior.persistent) ** 2
    bands[1] += 1
    columns = np.hstack([terms.values, np.column_stack([misfit, np.ones(misfit.size)])], dtype="f4")
    persistent = solveh_banded(bands.astype(np.float32), columns, check_finite=False)
    sums = (columns.T @ (columns - persistent)).astype(float) / prior.noise**2
    # The last column is the well's offset, which is integrated out.
    level = sums[-1, :-1]
    return sums[:-1, :-1] - np.outer(level, level) / (sums[-1, -1] + prior.offset**-2)


def _solve(sums: np.ndarray, forms: np.ndarray) -> dict[str, np.ndarray]:
    """The `means` and the `root` of a `Regression`."""
    means = np.zeros(forms.shape)
    for index, form in enumerate(forms):
        used = np.flatnonzero(form)
        factors = form[used]
        precision = sums[np.ix_(used, used)] * np.outer(factors, factors) + np.eye(used.size)
        lower = cholesky(precision, lower=True, check_finite=False)
        means[index, used] = factors * cho_solve((lower, True), factors * sums[used, -1])
        if index == 0:
            root = solve_triangular(lower, np.diag(factors), lower=True).T
    return {"means": means, "root": root}
