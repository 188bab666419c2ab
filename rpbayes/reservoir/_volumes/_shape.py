"""Gives the realisations' impedance the shape of distribution that the logs have.

The inversion is Gaussian, and rock is a mixture of facies. Its realisations have too many cells
between the facies and beyond them, which biases every proportion and volume.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, softmax

from ._relations import Cells

_LEVELS = ndtr(np.linspace(-2.5, 2.5, 41))
_REACH, _NODES = 4.0, 1024
# With this many independent cells of log, half of the change is made.
_HALF = 20
_RIDGE = 0.02


@dataclass(frozen=True)
class Reshaping:
    """`changes` is (realisation, node), over ln impedance as standardised by `centre` and `spread`.

    Each parameter follows by its entry of `slopes`. `usual` is each layer's posterior standard
    deviation: a cell that is known better, as at a well, is changed less.
    """

    centre: float
    spread: float
    changes: np.ndarray
    slopes: np.ndarray
    usual: np.ndarray

    @classmethod
    def of(
        cls,
        cells: Cells,
        drawn: np.ndarray,
        usual: np.ndarray,
        realisations: int,
        generator: np.random.Generator,
    ) -> Reshaping:
        """`drawn` samples ln impedance over the survey. On average its mean and variance are kept.

        Each realisation weighs the wells anew, so the shape is as uncertain as they are few. So are
        the mean and the variance, which the inversion took from the same wells as if exact.
        """
        centre, spread, logs = float(drawn.mean()), float(drawn.std()), np.log(cells.elastic)
        covariance = np.atleast_2d(np.cov(logs.T))[0]
        persistence = cells.persistence(logs[:, 0] - logs[:, 0].mean())
        effective = cells.size * (1 - persistence) / (1 + persistence)
        order = np.argsort(logs[:, 0])
        values, folds = (logs[order, 0] - centre) / spread, np.array(cells.folds())[:, order]
        before = (np.quantile(drawn, _LEVELS) - centre) / spread
        nodes = np.linspace(-_REACH, _REACH, _NODES)
        changes = np.empty((realisations, _NODES), np.float32)
        bootstrap = generator.dirichlet(np.ones(len(folds)), realisations)
        for row, shares in zip(changes, bootstrap, strict=True):
            weights = _tilted(values, redrawn := shares @ folds / (shares @ folds).sum())
            level = values - weights @ values
            level /= np.sqrt(max(weights @ level**2, 1e-12))
            after = np.interp(_LEVELS, np.cumsum(weights) - weights / 2, level)
            change = np.interp(nodes, before, after - before)
            shaped = nodes + effective / (effective + _HALF) * change
            mean = redrawn @ values
            scale = np.sqrt(redrawn @ (values - mean) ** 2 / max(values.var(), 1e-12))
            row[:] = spread * (mean - values.mean() + scale * shaped - nodes)
        return cls(centre, spread, changes, covariance / max(covariance[0], 1e-12), usual)

    def __call__(self, logarithms: np.ndarray, sd: np.ndarray) -> np.ndarray:
        """`logarithms` is (parameter, trace, layer, realisation), and `sd` (trace, layer)."""
        scale = (_NODES - 1) / (2 * _REACH * self.spread)
        node = np.clip((logarithms[0] - self.centre) * scale + _NODES / 2, 0, _NODES - 1)
        change = self.changes.take(node.astype(np.intp) + _NODES * np.arange(len(self.changes)))
        change *= np.minimum(sd / self.usual, 1)[..., None] ** 2
        return logarithms + self.slopes.astype(np.float32)[:, None, None, None] * change


def _tilted(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The nearest weights that bring the mean towards 0 and the variance towards 1.

    So a survey unlike its wells has other proportions of their facies, and not other facies.
    """
    terms, tilt = np.column_stack([values, values**2 - 1]), np.zeros(2)
    for _ in range(20):
        tilted = softmax(np.log(weights) + terms @ tilt)
        mean = tilted @ terms
        curvature = (terms - mean).T * tilted @ (terms - mean) + _RIDGE * np.eye(2)
        tilt -= np.linalg.solve(curvature, mean + _RIDGE * tilt).clip(-0.5, 0.5)
    return tilted
