"""A property in every cell of every realisation, from its relations to the elastic values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, toeplitz

from rpbayes._core import ROLES
from rpbayes.geostat import square_root

from ._options import Property
from ._relations import (
    DEGREES,
    FEWEST_CELLS,
    Cells,
    Relation,
    Trial,
    own_intervals,
    simplest,
    try_out,
)


@dataclass(frozen=True)
class Learned:
    """A relation for each interval, and the evidence for them.

    `drift` is how far each interval as a whole may lie off a relation that it shares with others.
    `tested` says on what `trial` was scored.
    """

    relations: tuple[Relation, ...]
    drift: np.ndarray
    trial: Trial
    form: str
    tested: str
    cells: Cells

    def scores(self, cells: Cells) -> np.ndarray:
        """The deviates that would give these cells their values."""
        deviates = np.empty(cells.size)
        for interval in np.unique(cells.interval):
            relation, rows = self.relations[interval], cells.interval == interval
            fitted = relation.curve(cells.elastic[rows].T)
            deviates[rows] = relation.scatter.scores(cells.values[rows], fitted)
        return deviates


def learn(cells: Cells, wanted: Property, intervals: int) -> Learned:
    degrees = [x for name, x in DEGREES.items() if wanted.relation in (name, "best")]
    splits = [False, True][:intervals] if wanted.by_interval is None else [wanted.by_interval]
    trial = simplest([try_out(cells, d, by_interval=split) for split in splits for d in degrees])
    shared = Relation.fit(cells, trial.degree)
    relations, drift = [shared] * intervals, drifts(shared, cells, intervals)
    for interval in own_intervals(cells) if trial.by_interval else ():
        relations[interval] = Relation.fit(cells.take(cells.interval == interval), trial.degree)
        drift[interval] = 0
    return Learned(tuple(relations), drift, trial, trial.form, f"left-out {cells.held_out}", cells)


def by_facies(learned: Learned, cells: Cells, kinds: int) -> Learned:
    """With a straight line for each facies, which `cells` have in place of their interval.

    One with few cells keeps the relation of all rock, moved to its own level.
    """
    shared = learned.relations[0]
    if cells.size >= FEWEST_CELLS and learned.form != "calibration":
        shared = Relation.fit(cells, 1)
    relations, drift = [shared] * kinds, np.zeros(kinds)
    for kind in range(kinds) if learned.form != "calibration" else ():
        if (own := cells.take(cells.interval == kind)).size >= FEWEST_CELLS:
            relations[kind] = Relation.fit(own, 1)
        elif own.size > 2:
            terms, left = shared.curve.coefficients.copy(), own.values - shared.curve(own.elastic.T)
            terms[0], drift[kind] = terms[0] + left.mean(), left.std() * np.sqrt(2 / own.size)
            relations[kind] = replace(shared, curve=replace(shared.curve, coefficients=terms))
    return replace(learned, relations=tuple(relations), drift=drift)


def drifts(relation: Relation, cells: Cells, intervals: int) -> np.ndarray:
    """Each interval's mean residual. Where no well has logged it, the whole scatter."""
    counts = np.bincount(cells.interval, minlength=intervals)
    residuals = cells.values - relation.curve(cells.elastic.T)
    means = np.bincount(cells.interval, residuals, intervals) / np.maximum(counts, 1)
    unseen = relation.scatter.sd(relation.curve.coefficients[:1])
    return np.where(counts > 0, np.abs(means), unseen)


def vertical_root(
    counts: Sequence[int], offsets: Sequence[float], persistence: Sequence[float]
) -> np.ndarray:
    """Turns independent deviates down a trace into an offset plus a Markov series per interval."""
    parts = zip(counts, offsets, persistence, strict=True)
    own = block_diag(*((1 - share) * toeplitz(r ** np.arange(n)) for n, share, r in parts))
    common = np.sqrt(np.repeat(offsets, counts))
    return square_root(own + np.outer(common, common)).astype(np.float32)


@dataclass(frozen=True)
class PropertyModel:
    """`coefficients` and `factors` hold a draw for each realisation, by interval or facies."""

    name: str
    relations: tuple[Relation, ...]
    coefficients: tuple[np.ndarray, ...]
    factors: tuple[np.ndarray, ...]
    root: np.ndarray
    passing: tuple[float, float] | None
    velocity: np.ndarray

    @classmethod
    def of(
        cls,
        name: str,
        learned: Learned,
        counts: Sequence[int],
        passing: tuple[float, float] | None,
        velocity: np.ndarray,
        realisations: int,
        generator: np.random.Generator,
        *,
        of_facies: bool = False,
    ) -> PropertyModel:
        relations, coefficients, factors = learned.relations, [], []
        # Intervals that share a relation share its error.
        drawn = {id(each): each.draw(realisations, generator) for each in relations}
        for relation, drift in zip(relations, learned.drift, strict=True):
            terms, factor = (x.astype(np.float32) for x in drawn[id(relation)])
            terms[0] += drift * generator.standard_normal(realisations)
            coefficients.append(terms)
            factors.append(factor)
        shapes = np.array([(each.scatter.offset, each.scatter.persistence) for each in relations])
        if of_facies:
            shapes = np.tile(shapes.mean(axis=0), (len(counts), 1))
        root = vertical_root(counts, *shapes.T.tolist())
        return cls(name, relations, tuple(coefficients), tuple(factors), root, passing, velocity)

    def __call__(
        self,
        elastic: np.ndarray,
        deviates: np.ndarray,
        spans: Sequence[slice],
        facies: np.ndarray | None = None,
    ) -> np.ndarray:
        """`elastic` is (parameter, trace, layer, realisation); the others lack the first.

        The relations are those of the intervals' `spans`, or of the `facies` if they are given.
        """
        deviates, values = self.root @ deviates, np.empty(deviates.shape, np.float32)
        for k, relation in enumerate(self.relations):
            span = spans[k] if facies is None else slice(None)
            fitted = relation.curve(elastic[:, :, span], self.coefficients[k])
            fitted = fitted + self.factors[k] * relation.scatter(fitted, deviates[:, span])
            np.copyto(values[:, span], fitted, where=True if facies is None else facies == k)
        return self.clipped(values)

    def clipped(self, values: np.ndarray) -> np.ndarray:
        return values.clip(ROLES[self.name].low, ROLES[self.name].high, out=values)

    @property
    def spreads(self) -> np.ndarray:
        """The usual scatter about each relation."""
        sd = np.array([x.scatter.sd(x.curve.coefficients[:1])[0] for x in self.relations])
        return np.maximum(sd, 0.05 * sd.max() + 1e-12)


def passes(values: np.ndarray, passing: tuple[float, float] | None) -> np.ndarray:
    low, high = passing or (-np.inf, np.inf)
    return (values > low) & (values < high)
