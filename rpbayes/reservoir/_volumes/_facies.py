"""Facies in every cell of every realisation, from a table of a classifier's probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr, ndtri
from scipy.stats import norm

from rpbayes._core import log_loss
from rpbayes.geostat import fixed_eigh

from ._options import FaciesOptions
from ._properties import vertical_root
from ._relations import PRIOR_OFFSET, Cells

# The share of the proportions' log loss that the elastic values must remove in held-out cells.
LEAST_GAIN = 0.1
_SHIFTS, _FOLDS = (0.0, 0.25, 0.5), 5
# Each interval's proportions lean on the overall ones as on this many cells.
_BORROWED = 10
_REACH, _NODES = 5.0, {1: 512, 3: 56}
_SURE = 1e-4


def proportions(cells: Cells, classes: int, intervals: int) -> np.ndarray:
    """(interval, facies). The values of `cells` are facies numbers."""
    counts = np.zeros((intervals, classes))
    np.add.at(counts, (cells.interval, cells.values.astype(int)), 1)
    counts += _BORROWED * (counts.sum(axis=0) + 0.5) / (cells.size + classes / 2)
    return counts / counts.sum(axis=1, keepdims=True)


def facies_loss(probabilities: np.ndarray, codes: np.ndarray) -> float:
    return log_loss(probabilities[np.arange(codes.size), codes.astype(int)])


def _weighted(probabilities: np.ndarray, weights: np.ndarray) -> np.ndarray:
    found = probabilities * weights
    return found / found.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class _Classifier:
    """A `FaciesClassifier`, weighted so that it gives each interval its own proportions."""

    model: Any
    weights: np.ndarray

    @classmethod
    def fit(cls, cells: Cells, shape: tuple[int, int], **options: Any) -> _Classifier:
        from .._facies import FaciesClassifier

        model = FaciesClassifier(**options)
        model.fit(np.log(cells.elastic), cells.values.astype(int), groups=cells.well)
        made, wanted = cls(model, np.ones(shape)), proportions(cells, *shape[::-1])
        stated = made.plain(np.log(cells.elastic))
        for interval, weights in enumerate(made.weights):
            own = stated[rows] if (rows := cells.interval == interval).any() else stated
            for _ in range(30):
                weights *= wanted[interval] / _weighted(own, weights).mean(axis=0)
        return made

    def plain(self, logarithms: np.ndarray) -> np.ndarray:
        found = np.full((len(logarithms), self.weights.shape[1]), _SURE)
        found[:, self.model.classes_] += self.model.predict_proba(logarithms)
        return found

    def __call__(self, cells: Cells) -> np.ndarray:
        return _weighted(self.plain(np.log(cells.elastic)), self.weights[cells.interval])


@dataclass(frozen=True)
class Classes:
    """`table` is (interval, facies, node), over the logarithms less `centre`, times `axes`.

    `held_out` has each of the `cells`' probabilities from the others, and `baseline` the log loss
    of the proportions.
    """

    names: tuple[str, ...]
    centre: np.ndarray
    axes: np.ndarray
    table: np.ndarray
    cells: Cells
    held_out: np.ndarray
    baseline: float

    @property
    def gain(self) -> float:
        return 1 - facies_loss(self.held_out, self.cells.values) / self.baseline

    def nodes(self, logarithms: np.ndarray) -> np.ndarray:
        """The nearest to each of (parameter, ...)."""
        count, found = _NODES[len(self.centre)], 0
        shifted = [x - float(centre) for x, centre in zip(logarithms, self.centre, strict=True)]
        for axis in self.axes.T * ((count - 1) / (2 * _REACH)):
            along = sum(x * float(weight) for x, weight in zip(shifted, axis, strict=True))
            found = found * count + np.clip(along + count / 2, 0, count - 1).astype(np.intp)
        return np.asarray(found)

    def probabilities(self, nodes: np.ndarray, spans: Sequence[slice]) -> np.ndarray:
        """(trace, facies, layer): the mean over realisations, given (trace, layer, realisation)."""
        parts = [
            np.stack([row.take(nodes[:, span]).mean(axis=-1) for row in table], axis=1)
            for table, span in zip(self.table, spans, strict=True)
        ]
        return np.concatenate(parts, axis=-1)

    def at(self, cells: Cells) -> np.ndarray:
        return self.table[cells.interval, :, self.nodes(np.log(cells.elastic).T)]


def learn_facies(
    cells: Cells, names: Sequence[str], wanted: FaciesOptions, intervals: int, seed: int
) -> Classes:
    shape, folds = (intervals, len(names)), cells.folds(_FOLDS)
    options: dict[str, Any] = {"likelihood": wanted.likelihood, "random_state": seed}

    def held_out(**more: Any) -> np.ndarray:
        found = np.empty((cells.size, len(names)))
        for held in folds:
            found[held] = _Classifier.fit(cells.take(~held), shape, **more)(cells.take(held))
        return found

    # How far a facies moves from well to well can only be learned from several.
    trials = {x: held_out(shift=x) for x in (_SHIFTS if cells.wells > 2 else _SHIFTS[-1:])}
    shift = min(trials, key=lambda x: facies_loss(trials[x], cells.values))
    stated = trials[shift] if wanted.likelihood == "gaussian" else held_out(shift=shift, **options)
    classifier = _Classifier.fit(cells, shape, shift=shift, **options)
    logarithms = np.log(cells.elastic)
    sizes, vectors = fixed_eigh(np.atleast_2d(np.cov(logarithms.T)))
    spread, centre = np.sqrt(np.maximum(sizes, 1e-6)), logarithms.mean(axis=0)
    line = np.linspace(-_REACH, _REACH, _NODES[centre.size])
    nodes = np.stack(np.meshgrid(*[line] * centre.size, indexing="ij"), -1).reshape(-1, centre.size)
    plain = classifier.plain(centre + nodes @ (vectors * spread).T)
    table = np.array([_weighted(plain, x).T for x in classifier.weights], np.float32)
    baseline = facies_loss(proportions(cells, len(names), intervals)[cells.interval], cells.values)
    return Classes(tuple(names), centre, vectors / spread, table, cells, stated, baseline)


@dataclass(frozen=True)
class Membership:
    """A cell is of the chosen facies where its deviate lies below the threshold at its node.

    `shifts` is (interval, realisation): the error of the thresholds, which few wells leave.
    """

    classes: Classes
    thresholds: np.ndarray
    shifts: np.ndarray
    root: np.ndarray

    @classmethod
    def of(
        cls,
        classes: Classes,
        chosen: Sequence[int],
        counts: Sequence[int],
        realisations: int,
        generator: np.random.Generator,
    ) -> Membership:
        cells, (threshold, residual) = classes.cells, _residuals(classes, chosen)
        density, share = norm.pdf(threshold), ndtr(threshold)
        near = np.flatnonzero((np.diff(cells.position) == 1) & (np.diff(cells.well) == 0))
        # Cautious probabilities promise more variance than there is, and so more covariance.
        caution = share @ (1 - share) / (residual @ residual)
        covariance = caution * residual[near] @ residual[near + 1]
        neighbours = _latent(threshold[near], threshold[near + 1], covariance)
        inflation = (1 + (r := cells.persistence(residual))) / (1 - r)
        sums, weights = (np.bincount(cells.well, x) for x in (residual, density))
        offset = (sums @ sums - inflation * residual @ residual) / (weights @ weights)
        prior = PRIOR_OFFSET / (1 + PRIOR_OFFSET)
        offset = ((cells.wells - 1) * float(np.clip(offset, 0, 0.9)) + prior) / cells.wells
        persistence = max((neighbours - offset) / (1 - offset), 0.0)
        errors = np.ones(len(counts))
        for interval in np.unique(cells.interval):
            rows = cells.interval == interval
            weights = np.bincount(cells.well[rows], density[rows])
            variance = inflation * share[rows] @ (1 - share[rows]) + offset * weights @ weights
            errors[interval] = min(np.sqrt(variance) / weights.sum(), 1.0)
        shifts = errors[:, None] * generator.standard_normal((len(counts), realisations))
        # Widened by the shifts' own spread, so that they leave each probability as it is.
        thresholds = (
            _thresholds(classes.table[:, chosen].sum(axis=1)) * np.hypot(1, errors)[:, None]
        )
        root = vertical_root(counts, [offset] * len(counts), [persistence] * len(counts))
        return cls(classes, thresholds.astype(np.float32), shifts.astype(np.float32), root)

    def __call__(
        self, logarithms: np.ndarray, deviates: np.ndarray, spans: Sequence[slice]
    ) -> np.ndarray:
        nodes, deviates = self.classes.nodes(logarithms), self.root @ deviates
        parts = zip(self.thresholds, self.shifts, spans, strict=True)
        return np.concatenate(
            [deviates[:, x] < table.take(nodes[:, x]) + shift for table, shift, x in parts], axis=1
        )


def _thresholds(probabilities: np.ndarray) -> np.ndarray:
    return ndtri(probabilities.astype(float).clip(_SURE, 1 - _SURE))


def _residuals(classes: Classes, chosen: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    threshold = _thresholds(classes.at(classes.cells)[:, chosen].sum(axis=1))
    return threshold, np.isin(classes.cells.values, chosen) - ndtr(threshold)


def membership_scores(classes: Classes, chosen: Sequence[int]) -> np.ndarray:
    """For each cell, a value whose mean product with a normal score is that of its deviate."""
    threshold, residual = _residuals(classes, chosen)
    return -residual / norm.pdf(threshold).mean()


def _latent(upper: np.ndarray, lower: np.ndarray, covariance: float) -> float:
    """The correlation of deviates under which pairs with these thresholds covary so much in all."""
    r = np.linspace(0, 0.98, 50)[:, None]
    exponent = (upper**2 - 2 * r * upper * lower + lower**2) / (2 * (1 - r**2))
    density = (np.exp(-exponent) / (2 * np.pi * np.sqrt(1 - r**2))).sum(axis=1)
    reached = cumulative_trapezoid(density, r[:, 0], initial=0)
    return float(np.interp(covariance, reached, r[:, 0])) if upper.size else 0.0
