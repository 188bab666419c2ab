"""The functions of the logs that the last term is a sum of. Each has a standard normal weight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpbayes._core import Rows

from ._knots import Knots, unexplained_variance
from ._smoothness import Smoothness
from ._stored import Array, Learned
from ._table import RAW_LOGS, RUNNING_MEANS, LogTable

FORM_WEIGHTS = np.array([0.3, 0.15, 0.45, 0.1])
"""The prior probability of each of `Basis.forms`."""
# The nearly linear form keeps this share of a Gaussian process.
_NEARLY_LINEAR = 0.2
# An input is used if this share of the samples has it.
_LEAST_SHARE = 0.2
# Added to the variances of the scaled inputs, so that a regression among them is stable.
_RIDGE = 0.01


@dataclass(frozen=True)
class Terms(Rows):
    """The basis at some samples, as (sample, function).

    `variance` is what the basis cannot carry: that of the Gaussian process far from any knot, and
    that of inputs which are missing or out of range. `beyond` is how far each input lies outside
    its calibrated range, in units of its scale, and `fade` what that leaves of the linear terms.
    """

    values: np.ndarray
    variance: np.ndarray
    fade: np.ndarray
    beyond: np.ndarray

    def with_shapes(self, shapes: np.ndarray) -> Terms:
        """With further linear terms as (sample, term), already of their prior size."""
        return replace(self, values=np.hstack([self.values, self.fade * shapes], dtype=np.float32))


class Basis(Learned):
    """Linear terms, and three Gaussian processes: slow in depth, blind to it, and quick in it.

    Both take the `inputs`, and the processes also take some running means, which follow them in
    `columns`. Scaled, those have the given `mean` and `covariance` in the calibration wells. One
    that a sample lacks is imputed by its conditional mean, so one fit serves every set of logs.
    """

    prior: Smoothness
    inputs: tuple[str, ...]
    columns: tuple[str, ...]
    mean: Array
    covariance: Array
    limits: Array
    mean_pef: float | None
    processes: tuple[Knots, ...] = ()

    @classmethod
    def fit(cls, inputs: Sequence[str], tables: Sequence[LogTable], prior: Smoothness) -> Basis:
        def joined(name: str) -> np.ndarray:
            return np.concatenate([table[name] for table in tables])

        inputs = [name for name in inputs if np.isfinite(joined(name)).mean() >= _LEAST_SHARE]
        smoothed = [name for name in (*RAW_LOGS, "vp") if name in inputs and name != "gamma_ray"]
        columns = [*inputs, *(f"{name}@{RUNNING_MEANS[1]:g}" for name in smoothed)]
        scaled = np.vstack([_scaled(table, columns, prior) for table in tables])
        mean = np.nanmean(scaled, axis=0)
        complete = scaled[np.isfinite(scaled).all(axis=1)]
        if len(complete) <= 10 * len(columns):
            complete = np.where(np.isnan(scaled), mean, scaled)
        pef = joined("pef")
        basis = cls(
            prior=prior,
            inputs=tuple(inputs),
            columns=tuple(columns),
            mean=mean,
            covariance=np.atleast_2d(np.cov(complete.T)) + _RIDGE * np.eye(len(columns)),
            limits=np.nanquantile((scaled - mean)[:, : len(inputs)], [0.002, 0.998], axis=0),
            mean_pef=np.nanmean(pef) if np.isfinite(pef).any() else None,
        )
        points = basis._imputed(scaled)[0]
        is_depth = np.array(columns) == "depth"
        processes = [
            Knots.among(points, np.where(is_depth, stretch, 1) / prior.length, prior.knots)
            for stretch in (1, 0, prior.layering)
        ]
        return basis.model_copy(update={"processes": tuple(processes)})

    def _imputed(self, scaled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Centred points without gaps, and each one's summed variance of its imputed inputs."""
        points = scaled - self.mean
        variance = np.zeros(len(scaled))
        missing = np.isnan(points)
        patterns = missing @ 2 ** np.arange(points.shape[1])
        for pattern in np.unique(patterns[patterns > 0]):
            rows = np.flatnonzero(patterns == pattern)
            lacks = missing[rows[0]]
            cross = self.covariance[np.ix_(~lacks, lacks)]
            slopes = np.linalg.solve(self.covariance[np.ix_(~lacks, ~lacks)], cross)
            points[np.ix_(rows, lacks)] = points[np.ix_(rows, ~lacks)] @ slopes
            residual = np.diag(self.covariance)[lacks] - (cross * slopes).sum(axis=0)
            variance[rows] = residual[np.flatnonzero(lacks) < len(self.inputs)].sum()
        return points, variance

    def __call__(self, table: LogTable) -> Terms:
        prior = self.prior
        scaled = _scaled(table, self.columns, prior)
        points, imputed_variance = self._imputed(scaled)
        curved = [process(points) for process in self.processes]
        held = points[:, : len(self.inputs)].clip(*self.limits)
        beyond = points[:, : len(self.inputs)] - held
        distance = np.square(beyond).sum(axis=1)
        # Logs of different resolution disagree in thin beds, so each log's detail has slopes too.
        details = [
            (table[f"{name}@{length:g}"] - table[name]) / prior.scales[name]
            for name in (*RAW_LOGS, "vp")
            for length in RUNNING_MEANS
            if name in self.inputs
        ]
        details.append((table["pef"] - (self.mean_pef or np.nan)) / prior.scales["pef"])
        linear = prior.slope * np.column_stack([held, np.nan_to_num(details).clip(-3, 3).T])
        fade = np.exp(-0.5 * distance / prior.fading**2)[:, None]
        level = np.full((len(points), 1), prior.level)
        parts = [*(prior.amplitude * x for x in curved), fade * linear, level]
        values = np.hstack(parts, dtype=np.float32)
        variance = prior.amplitude**2 * unexplained_variance(curved[0])
        variance = variance + prior.unseen_slope**2 * (distance + imputed_variance)
        beyond[np.isnan(scaled[:, : len(self.inputs)])] = 0
        return Terms(values, variance, fade, beyond)

    def forms(self, size: int) -> np.ndarray:
        """The forms that the term may take, as (form, function): a factor on each function.

        They are each process in turn, and then a nearly linear form without depth.
        """
        factors = np.ones((len(FORM_WEIGHTS), size))
        ends = np.cumsum([0, *(process.size for process in self.processes)])
        sizes = ([1, 0, 0, 0], [0, 1, 0, _NEARLY_LINEAR], [0, 0, self.prior.layered_amplitude, 0])
        for start, end, by_form in zip(ends, ends[1:], sizes, strict=False):
            factors[:, start:end] = np.array(by_form)[:, None]
        if "depth" in self.inputs:
            factors[1::2, ends[-1] + self.inputs.index("depth")] = 0
        return factors


def _scaled(table: LogTable, columns: Sequence[str], prior: Smoothness) -> np.ndarray:
    return np.column_stack([table[x] / prior.scales[x.partition("@")[0]] for x in columns])
