"""Linear and quadratic relations from elastic values to a property, and how well they hold.

The curve is that of least squares, which is the mean of the property given the elastic values.
Its posterior, under a flat prior, allows for cells that repeat their neighbours and for an offset
in each well.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from rpbayes._core import Rows, block_folds, group_folds, rms
from rpbayes.geostat import fixed_eigh, normal_draws

from .._facies import correlation_length, steps_of

DEGREES = {"linear": 1, "quadratic": 2}
FEWEST_CELLS = 30
# Shares of the variance that a relation explains where it was not fitted.
POOR, GOOD = 0.25, 0.6
# The variance of a well's offset over that within a well, before any two wells are compared.
PRIOR_OFFSET = 0.25
_BLOCKS = 5
# Correlation lengths are sought up to 10 m, which is 40 cells if each stands for this much.
_CELL = 0.25
# A more elaborate relation must cut the held-out squared error by this share.
_WORTHWHILE = 0.03
_REACH, _NODES = 4.5, 1025
_DEVIATES = np.linspace(-_REACH, _REACH, _NODES)
_DENSITY = np.exp(-(_DEVIATES**2) / 2)


@dataclass(frozen=True)
class Cells(Rows):
    """Rows in order of well and then of `position`, which counts cells down the well.

    `elastic` is (row, attribute).
    """

    elastic: np.ndarray
    values: np.ndarray
    well: np.ndarray
    interval: np.ndarray
    position: np.ndarray

    @property
    def size(self) -> int:
        return self.values.size

    @property
    def wells(self) -> int:
        return np.unique(self.well).size

    @property
    def held_out(self) -> str:
        return "wells" if self.wells > 1 else "depth blocks"

    def complete(self) -> Cells:
        return self.take(np.isfinite(self.elastic).all(axis=1) & np.isfinite(self.values))

    def folds(self, most: int = 20) -> list[np.ndarray]:
        """The rows to leave out in turn: whole wells, or blocks of a lone well."""
        return group_folds(self.well, most) if self.wells > 1 else block_folds(self.size, _BLOCKS)

    def persistence(self, residuals: np.ndarray) -> float:
        """The correlation of neighbours in a Markov series with as many independent values."""
        steps = steps_of(_CELL * self.position, self.well)
        length = max(correlation_length(residuals[:, None], steps) / _CELL, 1.0)
        return (length - 1) / (length + 1)


@dataclass(frozen=True)
class RelationCurve:
    """Linear in each of `axes`, of which the first is the direction in which the property rises.

    A quadratic bends along that one. Beyond `ends`, the range of the data, it follows its tangent,
    or stays level if the tangent would turn back.
    """

    degree: int
    centre: np.ndarray
    axes: np.ndarray
    ends: tuple[float, float]
    coefficients: np.ndarray

    @classmethod
    def fit(cls, elastic: np.ndarray, values: np.ndarray, degree: int) -> RelationCurve:
        centre, spread = elastic.mean(axis=0), elastic.std(axis=0)
        spread = np.where(spread > 1e-6 * np.abs(centre), spread, np.inf)
        scaled = (elastic - centre) / spread
        sizes, vectors = fixed_eigh(scaled.T @ scaled / len(scaled))
        # An attribute that was made from the others says nothing more.
        kept = (sizes > 2e-3) | (np.arange(sizes.size) == sizes.size - 1)
        white = vectors[:, kept] / np.sqrt(np.maximum(sizes[kept], 2e-3))
        slope = (scaled @ white).T @ (values - values.mean())
        turn = np.linalg.qr(np.column_stack([slope, np.eye(slope.size)]))[0]
        axes = white @ (turn if turn[:, 0] @ slope >= 0 else -turn) / spread[:, None]
        along = (elastic - centre) @ axes[:, 0]
        ends = float(along.min()), float(along.max())
        design = cls(degree, centre, axes, ends, np.zeros(0)).design(elastic)
        return cls(degree, centre, axes, ends, np.linalg.lstsq(design, values)[0])

    def design(self, elastic: np.ndarray) -> np.ndarray:
        turned = (elastic - self.centre) @ self.axes
        return np.column_stack([np.ones(len(turned)), turned, turned[:, : self.degree - 1] ** 2])

    def __call__(self, elastic: np.ndarray, coefficients: np.ndarray | None = None) -> np.ndarray:
        """`elastic` is (attribute, ...). `coefficients` may be (term, draw), for its last axis."""
        terms = self.coefficients if coefficients is None else coefficients
        shifted = [x - float(centre) for x, centre in zip(elastic, self.centre, strict=True)]
        along, *across = (
            sum(x * float(weight) for x, weight in zip(shifted, axis, strict=True))
            for axis in self.axes.T
        )
        level = terms[0] + sum(x * term for x, term in zip(across, terms[2:], strict=False))
        if self.degree == 1:
            return level + terms[1] * along
        inside = np.clip(along, *self.ends)
        bend = terms[-1] * inside
        rise = terms[1] + bend
        return level + rise * inside + np.maximum(rise + bend, 0) * (along - inside)


@dataclass(frozen=True)
class Scatter:
    """About a curve: its size follows the curve's value, and its shape is that of the residuals.

    `offset` is the share of its variance that a whole well has in common, and `persistence` the
    correlation of the rest from one cell to the next.
    """

    line: tuple[float, float]
    limits: tuple[float, float]
    shape: np.ndarray
    offset: float
    persistence: float
    effective: float

    @classmethod
    def fit(cls, cells: Cells, fitted: np.ndarray) -> Scatter:
        residuals = cells.values - fitted
        usual = max(float(np.abs(residuals).mean()), 1e-9)
        level = fitted - fitted.mean()
        slope = float(level @ np.abs(residuals) / (level @ level + 1e-18))
        line, limits = (usual - slope * float(fitted.mean()), slope), (0.3 * usual, 3 * usual)
        scaled = residuals / np.clip(line[0] + slope * fitted, *limits)
        _, well, counts = np.unique(cells.well, return_inverse=True, return_counts=True)
        means = np.bincount(well, scaled) / counts
        within = scaled - means[well]
        persistence, inner = cells.persistence(within), max(float(within.var()), 1e-12)
        independent = np.maximum(counts * (1 - persistence) / (1 + persistence), 1)
        between = 0.0
        if counts.size > 1:
            spread = np.cov(means, aweights=independent)
            between = max(float(spread - inner / independent.mean()), 0.0)
        between = ((counts.size - 1) * between + PRIOR_OFFSET * inner) / counts.size
        effective = float(independent.sum())
        # Few values say little of a shape, and none of the tails beyond them.
        edge = float(ndtri(1 - 1 / (cells.size + 1)))
        seen = _DEVIATES.clip(-edge, edge)
        shape = np.quantile(scaled / (scaled.std() or 1), ndtr(seen)) + _DEVIATES - seen
        shape = (effective * shape + 30 * _DEVIATES) / (effective + 30)
        shape -= np.average(shape, weights=_DENSITY)
        shape *= np.sqrt((inner + between) / np.average(shape**2, weights=_DENSITY))
        offset = between / (inner + between)
        return cls(line, limits, shape.astype(np.float32), offset, persistence, effective)

    def size(self, fitted: np.ndarray) -> np.ndarray:
        return np.clip(self.line[0] + self.line[1] * fitted, *self.limits)

    def sd(self, fitted: np.ndarray) -> np.ndarray:
        return self.size(fitted) * np.sqrt(np.average(self.shape**2, weights=_DENSITY))

    def __call__(self, fitted: np.ndarray, deviates: np.ndarray) -> np.ndarray:
        """Residuals, from standard normal deviates."""
        node = (deviates * ((_NODES - 1) / (2 * _REACH)) + _NODES / 2).astype(np.intp)
        return self.size(fitted) * self.shape.take(node, mode="clip")

    def scores(self, values: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        """The deviates behind these values."""
        return ndtri(rankdata((values - fitted) / self.size(fitted)) / (values.size + 1))


@dataclass(frozen=True)
class Relation:
    """A curve with the covariance of its coefficients, and the scatter about it."""

    curve: RelationCurve
    covariance: np.ndarray
    scatter: Scatter

    @classmethod
    def fit(cls, cells: Cells, degree: int) -> Relation:
        curve = RelationCurve.fit(cells.elastic, cells.values, degree)
        scatter = Scatter.fit(cells, fitted := curve(cells.elastic.T))
        loads = np.linalg.pinv(curve.design(cells.elastic)).T * scatter.sd(fitted)[:, None]
        covariance = np.zeros((loads.shape[1],) * 2)
        for well in np.unique(cells.well):
            own = loads[cells.well == well]
            above = own.T @ lfilter([1], [1, -scatter.persistence], own, axis=0)
            covariance += (1 - scatter.offset) * (above + above.T - own.T @ own)
            covariance += scatter.offset * np.outer(own.sum(axis=0), own.sum(axis=0))
        return cls(curve, covariance, scatter)

    def draw(self, count: int, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients as (term, draw), and the factor on the scatter that goes with each."""
        size, effective = self.curve.coefficients.size, self.scatter.effective
        freedom = max(effective - size, 3.0)
        factor = np.sqrt(max(effective, freedom) / generator.chisquare(freedom, count))
        steps = normal_draws(self.covariance, count, generator)
        return self.curve.coefficients[:, None] + factor * steps.T, factor


@dataclass(frozen=True)
class Trial:
    """One form of relation, scored on cells that it was not fitted to.

    `explained` is a share of the variance about the mean of each interval, and may be negative.
    """

    degree: int
    by_interval: bool
    rms: float
    explained: float

    @property
    def form(self) -> str:
        name = "linear" if self.degree == 1 else "quadratic"
        return f"{name}, by interval" if self.by_interval else name


def own_intervals(cells: Cells) -> list[int]:
    """Those with enough cells for a relation of their own."""
    return np.flatnonzero(np.bincount(cells.interval) >= FEWEST_CELLS).tolist()


def explained(cells: Cells, predicted: np.ndarray) -> float:
    means = np.bincount(cells.interval, cells.values) / np.maximum(np.bincount(cells.interval), 1)
    variance = np.mean((cells.values - means[cells.interval]) ** 2)
    if variance <= 1e-12 * np.mean(cells.values**2):
        return 0.0
    return float(1 - np.mean((cells.values - predicted) ** 2) / variance)


def try_out(cells: Cells, degree: int, *, by_interval: bool = False) -> Trial:
    predicted = np.empty(cells.size)
    for held in cells.folds():
        rest = cells.take(~held)
        curve = RelationCurve.fit(rest.elastic, rest.values, degree)
        predicted[held] = curve(cells.elastic[held].T)
        for interval in own_intervals(rest) if by_interval else ():
            own, rows = rest.take(rest.interval == interval), held & (cells.interval == interval)
            curve = RelationCurve.fit(own.elastic, own.values, degree)
            predicted[rows] = curve(cells.elastic[rows].T)
    return Trial(degree, by_interval, rms(predicted - cells.values), explained(cells, predicted))


def simplest(trials: Sequence[Trial]) -> Trial:
    """The first that is nearly as good as the best."""
    least = min(trial.rms for trial in trials)
    return next(trial for trial in trials if (1 - _WORTHWHILE) * trial.rms**2 <= least**2)


def verdict(share: float) -> str:
    return "good" if share >= GOOD else "fair" if share >= POOR else "poor"
