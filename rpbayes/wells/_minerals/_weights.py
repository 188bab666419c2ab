"""How well each drawn rock explains each sample, once the well's own tools are allowed for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ._measurements import Measurements
from ._rocks import SHARES, Rocks

# The misfit of all logs together is Student-t, so logs that disagree widen the answer.
_FREEDOM = 8
# The values tried for each of a well's own levels, and the prior's standard deviation about zero.
_LEVELS = {
    "gamma_ray_scale": (np.arange(-0.9, 0.91, 0.15), 0.3),
    "gamma_ray_offset": (np.array([0, 8, 16, 25, 35, 50]), 15.0),
    "resistivity": (np.arange(-1.5, 3.1, 0.5), 1.0),
    "pef": (np.array([-0.3, 0, 0.3, 0.7, 1.2, 2.0]), 0.6),
    "neutron": (np.arange(-0.04, 0.041, 0.02), 0.012),
    "density": (np.arange(-0.06, 0.061, 0.02), 0.008),
}
# The levels are searched on this many samples, which are so alike that they count as far fewer.
_SEARCHED, _INDEPENDENT = 200, 25
# Added to gamma ray before taking its logarithm: counting noise does not vanish in clean rock.
_BACKGROUND = 25.0
_FEW_LOGS = 2
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Likelihood:
    """`levels` are the well's own: what its tools add, and the logarithm of its gamma-ray scale."""

    rocks: Rocks
    measured: Measurements
    levels: dict[str, float]
    # Barite raises PEF by an amount that changes with the mud cake, so a large level is also noise.
    settled: bool = False

    def gamma_ray(self) -> np.ndarray:
        """On the scale of the end points."""
        excess = self.measured.values["gamma_ray"] - self.levels["gamma_ray_offset"]
        return excess * np.exp(-self.levels["gamma_ray_scale"])

    def misfits(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sums of squared standard errors as (row, rock), and the number of terms in each row."""
        values = []
        weights = []
        readings = []
        for name, measured in self.measured.values.items():
            reading = self.rocks.readings[name]
            error = self.measured.errors[name][rows]
            if name == "gamma_ray":
                scale = np.exp(self.levels["gamma_ray_scale"])
                offset = self.levels["gamma_ray_offset"]
                value = np.log(measured[rows] + _BACKGROUND)
                reading = np.log(reading * scale + offset + _BACKGROUND)
            else:
                value = measured[rows] - self.levels.get(name, 0.0)
            if name == "pef" and self.settled:
                error = error + max(self.levels["pef"], 0)
            # Centred, so that single precision is enough.
            values.append(np.nan_to_num(value - reading.mean()))
            weights.append(np.isfinite(value) / error**2)
            readings.append(reading - reading.mean())
        y = np.transpose(values)
        w = np.transpose(weights)
        f = np.array(readings)
        left = np.column_stack([(w * y * y).sum(axis=1), -2 * w * y, w])
        right = np.vstack([np.ones(f.shape[1]), f, f * f])
        return np.maximum(left.astype(np.float32) @ right.astype(np.float32), 0), (w > 0).sum(
            axis=1
        )

    def __call__(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likelihood as (row, rock), and each row's least misfit per measurement."""
        squares, counts = self.misfits(rows)
        least = squares.min(axis=1) / counts.clip(1)
        squares += _FREEDOM
        squares *= 1 / _FREEDOM
        np.log(squares, out=squares)
        squares *= (-(_FREEDOM + counts) / 2).astype(np.float32)[:, None]
        return np.maximum(np.exp(squares, out=squares), 1e-30, out=squares), least

    def batches(self, rows: np.ndarray) -> Iterator[tuple[Likelihood, np.ndarray]]:
        """A few rows at a time, with a quarter of the rocks for rows whose few logs suit many."""
        counts = np.isfinite([each[rows] for each in self.measured.values.values()]).sum(axis=0)
        coarse = replace(self, rocks=self.rocks.quarter())
        for likelihood, group in (
            (coarse, rows[counts <= _FEW_LOGS]),
            (self, rows[counts > _FEW_LOGS]),
        ):
            size = _CELLS_AT_ONCE // len(likelihood.rocks.volumes)
            for start in range(0, group.size, size):
                yield likelihood, group[start : start + size]

    def by_lithology(self, likelihood: np.ndarray) -> np.ndarray:
        starts = self.rocks.starts
        return np.add.reduceat(likelihood, starts[:-1], axis=1).astype(float) / np.diff(starts)


def fit_levels(rocks: Rocks, measured: Measurements, rows: np.ndarray) -> Likelihood:
    """The likeliest levels for this well, one after another, from the samples with most logs."""
    counts = np.isfinite([each[rows] for each in measured.values.values()]).sum(axis=0)
    rich = rows[counts >= min(np.quantile(counts, 0.9), 4)]
    groups = [
        x[:: -(-x.size // _SEARCHED)] for x in (rich, np.flatnonzero(measured.cored)) if x.size
    ]
    likelihood = Likelihood(rocks.quarter(), measured, dict.fromkeys(_LEVELS, 0.0))

    def score(name: str, value: float) -> float:
        trial = replace(likelihood, levels=likelihood.levels | {name: value})
        fits = [
            np.log(trial.by_lithology(trial(x)[0]) @ SHARES).mean() * min(x.size, _INDEPENDENT)
            for x in groups
        ]
        return sum(fits) - (value / _LEVELS[name][1]) ** 2 / 2

    logs = {name: name.removesuffix("_scale").removesuffix("_offset") for name in _LEVELS}
    present = [name for name, log in logs.items() if log in measured.values]
    for name in 2 * present:
        grid = _LEVELS[name][0]
        scores = np.array([score(name, value) for value in grid])
        # The posterior mean, so that a small change in the logs makes a small change here.
        weights = np.exp(scores - scores.max())
        likelihood.levels[name] = float(grid @ weights / weights.sum())
    return Likelihood(rocks, measured, likelihood.levels, settled=True)
