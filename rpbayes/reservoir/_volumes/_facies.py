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

from .._facies import normalised
from ._options import FaciesOptions
from ._properties import vertical_root
from ._relations import PRIOR_OFFSET, Cells

# The share of the proportions' log loss that the elastic values must remove in held-out cells.
LEAST_GAIN = 0.1
_SHIFTS, _FOLDS = (0.0, 0.25, 0.5), 5
# Each interval's proportions are shrunk towards the overall ones, as by this many cells.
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
        classifier = cls(model, np.ones(shape))
        wanted = proportions(cells, *shape[::-1])
        stated = classifier.plain(np.log(cells.elastic))
        for interval, weights in enumerate(classifier.weights):
            rows = cells.interval == interval
            own = stated[rows] if rows.any() else stated
            # Iterative proportional fitting.
            for _ in range(30):
                weights *= wanted[interval] / normalised(own * weights).mean(axis=0)
        return classifier

    def plain(self, logarithms: np.ndarray) -> np.ndarray:
        stated = np.full((len(logarithms), self.weights.shape[1]), _SURE)
        stated[:, self.model.classes_] += self.model.predict_proba(logarithms)
        return stated

    def __call__(self, cells: Cells) -> np.ndarray:
        return normalised(self.plain(np.log(cells.elastic)) * self.weights[cells.interval])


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
        count, node = _NODES[len(self.centre)], 0
        shifted = [x - float(centre) for x, centre in zip(logarithms, self.centre, strict=True)]
        for axis in self.axes.T * ((count - 1) / (2 * _REACH)):
            along = sum(x * float(weight) for x, weight in zip(shifted, axis, strict=True))
            node = node * count + np.clip(along + count / 2, 0, count - 1).astype(np.intp)
        return np.asarray(node)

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
        stated = np.empty((cells.size, len(names)))
        for held in folds:
            stated[held] = _Classifier.fit(cells.take(~held), shape, **more)(cells.take(held))
        return stated

    # How far a facies moves from well to well can only be learned from several.
    trials = {x: held_out(shift=x) for x in (_SHIFTS if cells.wells > 2 else _SHIFTS[-1:])}
    shift = min(trials, key=lambda x: facies_loss(trials[x], cells.values))
    stated = trials[shift] if wanted.likelihood == "gaussian" else held_out(shift=shift, **options)
    classifier = _Classifier.fit(cells, shape, shift=shift, **options)
    # The table is a lattice along the principal axes of the logarithms.
    logarithms = np.log(cells.elastic)
    sizes, vectors = fixed_eigh(np.atleast_2d(np.cov(logarithms.T)))
    spread = np.sqrt(np.maximum(sizes, 1e-6))
    centre = logarithms.mean(axis=0)
    line = np.linspace(-_REACH, _REACH, _NODES[centre.size])
    nodes = np.stack(np.meshgrid(*[line] * centre.size, indexing="ij"), -1).reshape(-1, centre.size)
    plain = classifier.plain(centre + nodes @ (vectors * spread).T)
    table = np.array([normalised(plain * x).T for x in classifier.weights], np.float32)
    baseline = facies_loss(proportions(cells, len(names), intervals)[cells.interval], cells.values)
    return Classes(tuple(names), centre, vectors / spread, table, cells, stated, baseline)


@dataclass(frozen=True)
class Membership:
    """Truncated Gaussian simulation: a cell is of the chosen facies where z < t + shift.

    The threshold is t = Phi^-1(p), for the probability p at the cell's node. Down an interval, the
    latent deviates z have the correlation offset + (1 - offset) persistence^lag.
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
        """By the method of moments, from the residuals e = indicator - p in the wells.

        A change s in z changes p by phi(t) s, which turns the moments of e into those of z.
        """
        cells = classes.cells
        threshold, residual = _residuals(classes, chosen)
        density = norm.pdf(threshold)
        predicted_variance = ndtr(threshold) * (1 - ndtr(threshold))
        # The covariance of neighbours is scaled by the ratio of predicted to observed variance.
        upper = np.flatnonzero((np.diff(cells.position) == 1) & (np.diff(cells.well) == 0))
        ratio = predicted_variance.sum() / (residual @ residual)
        covariance = ratio * residual[upper] @ residual[upper + 1]
        lag_one = _latent_correlation(threshold[upper], threshold[upper + 1], covariance)
        # The offset explains the variance of each well's sum beyond that of a Markov series.
        r = cells.persistence(residual)
        inflation = (1 + r) / (1 - r)
        sums, slopes = (np.bincount(cells.well, x) for x in (residual, density))
        excess = sums @ sums - inflation * residual @ residual
        measured = np.clip(excess / (slopes @ slopes), 0, 0.9)
        offset = ((cells.wells - 1) * measured + PRIOR_OFFSET / (1 + PRIOR_OFFSET)) / cells.wells
        persistence = max((lag_one - offset) / (1 - offset), 0.0)
        shift_sd = np.ones(len(counts))
        for interval in np.unique(cells.interval):
            rows = cells.interval == interval
            slopes = np.bincount(cells.well[rows], density[rows])
            variance = inflation * predicted_variance[rows].sum() + offset * slopes @ slopes
            shift_sd[interval] = min(np.sqrt(variance) / slopes.sum(), 1.0)
        shifts = shift_sd[:, None] * generator.standard_normal((len(counts), realisations))
        # Widened by the shifts' own spread, so that they leave each probability as it is.
        thresholds = _thresholds(classes.table[:, chosen].sum(axis=1))
        thresholds *= np.hypot(1, shift_sd)[:, None]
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


def _latent_correlation(upper: np.ndarray, lower: np.ndarray, covariance: float) -> float:
    """The tetrachoric correlation r at which pairs of indicators have this covariance in all.

    Each pair's is the integral, from 0 to r, of the bivariate normal density at its thresholds.
    """
    r = np.linspace(0, 0.98, 50)[:, None]
    exponent = (upper**2 - 2 * r * upper * lower + lower**2) / (2 * (1 - r**2))
    density = (np.exp(-exponent) / (2 * np.pi * np.sqrt(1 - r**2))).sum(axis=1)
    reached = cumulative_trapezoid(density, r[:, 0], initial=0)
    return float(np.interp(covariance, reached, r[:, 0])) if upper.size else 0.0
