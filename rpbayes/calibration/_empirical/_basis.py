"""The functions of the logs that the discrepancy is a sum of. Each has a standard normal weight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from ._options import Smoothness
from ._table import RAW_LOGS, ROCK, ROCK_COLUMNS, LogTable

# The level of a curve is free where there is no physics to give it.
_FREE_LEVEL = 3.0
FORM_WEIGHTS = np.array([0.3, 0.15, 0.45, 0.1])
"""Of `Basis.forms`, before any test."""


@dataclass(frozen=True)
class Terms:
    """The basis at some samples, as (sample, function).

    `novelty` is the share of the Gaussian process that no calibration sample speaks of. `beyond`
    is how far each input lies outside its calibrated range, in units of its scale.
    """

    values: np.ndarray
    novelty: np.ndarray
    beyond: dict[str, np.ndarray]


class _Knots:
    """A Matern 3/2 process, as far as its values at a few samples determine it."""

    def __init__(self, points: np.ndarray, stretch: np.ndarray, prior: Smoothness) -> None:
        self._stretch, self._length = stretch, prior.length
        points = points * stretch
        # Most follow the samples. The rest go where there is none yet, so rare rock has some.
        chosen = [
            *np.linspace(0, len(points) - 1, min(3 * prior.knots // 4, len(points))).astype(int)
        ]
        nearest = _distances(points, points[chosen]).min(axis=1)
        for _ in range(prior.knots // 4):
            chosen.append(nearest.argmax())
            nearest = np.minimum(nearest, _distances(points, points[chosen[-1:]])[:, 0])
        self._knots = points[np.unique(chosen)]
        identity = np.eye(len(self._knots))
        root = np.linalg.cholesky(self._correlation(self._knots) + 1e-5 * identity)
        self._whitening = solve_triangular(root, identity, lower=True).T
        self.size = len(self._knots)

    def _correlation(self, points: np.ndarray) -> np.ndarray:
        distance = np.sqrt(3) / self._length * _distances(points, self._knots)
        return (1 + distance) * np.exp(-distance)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self._correlation(points * self._stretch) @ self._whitening


def _distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T, 0))


class Basis:
    """Linear terms, and three Gaussian processes: slow in depth, blind to it, and quick in it.

    `inputs` are raw logs, "vp", "depth" and `ROCK`. `expected` is the physics in each table, or
    None if there is none.
    """

    def __init__(
        self,
        inputs: Sequence[str],
        tables: Sequence[LogTable],
        expected: Sequence[np.ndarray] | None,
        prior: Smoothness,
    ) -> None:
        self._prior, self._logs = prior, [x for x in (*RAW_LOGS, "vp") if x in inputs]
        names = [*self._logs, *ROCK_COLUMNS * (ROCK in inputs), *["depth"] * ("depth" in inputs)]
        if "gamma_ray" in inputs and all("gamma_ray_index" in each.columns for each in tables):
            names.append("gamma_ray_index")
        self._linear = names
        beds = [f"{name}@{prior.running_means[1]:g}" for name in self._logs if name != "gamma_ray"]
        self._names = [*names, *beds]
        self._scales = np.array([prior.scales[name.partition("@")[0]] for name in self._names])
        self._centre = 0 * self._scales
        points = np.vstack([self._points(each) for each in tables])
        self._centre = points.mean(axis=0)
        points -= self._centre
        self._limits = np.quantile(points[:, : len(names)], [0.002, 0.998], axis=0)
        self._mean_physics = None if expected is None else np.concatenate(expected).mean()
        pef = np.concatenate([each["pef"] for each in tables])
        self._mean_pef = np.nanmean(pef) if np.isfinite(pef).any() else np.nan
        deep = np.array(self._names) == "depth"
        self._processes = [
            _Knots(points, np.where(deep, x, 1), prior) for x in (1, 0, prior.layering)
        ]

    def _points(self, table: LogTable) -> np.ndarray:
        columns = np.column_stack([table[name] for name in self._names])
        return np.nan_to_num(columns / self._scales - self._centre)

    def __call__(self, table: LogTable, expected: np.ndarray | None) -> Terms:
        prior, points = self._prior, self._points(table)
        curved = [process(points) for process in self._processes]
        held = points[:, : len(self._linear)].clip(*self._limits)
        beyond = points[:, : len(self._linear)] - held
        # Logs of different resolution disagree in thin beds, so each log's detail has slopes too.
        details = [
            (table[f"{name}@{length:g}"] - table[name]) / prior.scales[name]
            for name in self._logs
            for length in prior.running_means
        ]
        pef = np.nan_to_num(table["pef"] - self._mean_pef) / prior.scales["pef"]
        linear = prior.slope * np.column_stack([held, np.clip([*details, pef], -3, 3).T])
        fade = np.exp(-0.5 * (beyond**2).sum(axis=1, keepdims=True) / prior.fading**2)
        if expected is None:
            fade, rest = 1.0, [np.full(len(points), _FREE_LEVEL)]
        else:
            gain = prior.gain * (expected - self._mean_physics)
            rest = [gain * fade[:, 0], np.full(len(points), prior.level)]
        values = np.column_stack([*(prior.amplitude * x for x in curved), fade * linear, *rest])
        novelty = np.maximum(1 - (curved[0] ** 2).sum(axis=1), 0)
        return Terms(values, novelty, dict(zip(self._linear, beyond.T, strict=True)))

    def forms(self, size: int) -> np.ndarray:
        """The forms that the discrepancy may take, as (form, function): a factor on each function.

        They are each process in turn, and then a nearly linear form without depth.
        """
        factors = np.ones((len(FORM_WEIGHTS), size))
        ends = np.cumsum([0, *(process.size for process in self._processes)])
        sizes = ([1, 0, 0, 0], [0, 1, 0, 0.2], [0, 0, self._prior.layered_amplitude, 0])
        for start, end, each in zip(ends, ends[1:], sizes, strict=False):
            factors[:, start:end] = np.array(each)[:, None]
        if "depth" in self._linear:
            factors[1::2, ends[-1] + self._linear.index("depth")] = 0
        return factors
