"""A kernel density estimate that respects bounds, for sampling, likelihoods and priors.

Kernels are Gaussian, and what would spill over a bound is folded back. Samples that pile up at
one end of a bounded property keep a very narrow kernel there: smoothing a water saturation of 1
would put a trace of gas in every brine sand.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from rpbayes.errors import InputError, check_name
from rpbayes.physics import Value, every, exp, is_tensor, log, maximum, total, where

type Samples = np.ndarray | pd.DataFrame | Mapping[str, Any]
type Limits = Sequence[float | None] | None

# The width of a pile's kernel, as a share of the range of the samples.
_PILE_WIDTH = 1e-4
# A pile holds at least this many samples, and this share of them.
_PILE_COUNT, _PILE_SHARE = 5, 0.02
# The bandwidths that are tried, in standard deviations of the samples.
_CANDIDATES = np.geomspace(0.03, 1.5, 14)
_BLOCKS, _MOST_HELD_OUT, _MOST_TRAINING = 8, 400, 1200
# The share of held-out samples that may be outliers without widening the kernel.
_OUTLIERS = 0.002
# With more samples than this, those within half a bandwidth of each other share a kernel.
_MOST_UNMERGED = 1000
_CELLS_AT_ONCE = 100_000


def _log_kernel(x: Value, centre: Value, width: Value, lower: float, upper: float) -> Value:
    """A normal density plus its mirror image in each bound, normalised between the bounds."""
    mass = ndtr((2 * upper - lower - centre) / width) - ndtr((2 * lower - upper - centre) / width)
    result = (x - centre) ** 2 * (-0.5 / width**2) - np.log(np.sqrt(2 * np.pi) * width * mass)
    images = [
        exp(maximum((x - bound) * (2 * (bound - centre) / width**2), -50.0))
        for bound in (lower, upper)
        if np.isfinite(bound)
    ]
    return result + log(total([1.0, *images])) if images else result


@dataclass(frozen=True, eq=False)
class _Mixture:
    """Kernels over some of the columns, in the coordinates ``points[:, columns] @ rotation``.

    The rotation removes the correlation between unbounded columns and leaves the others alone.
    """

    columns: list[int]
    rotation: np.ndarray
    centres: np.ndarray
    widths: np.ndarray
    weights: np.ndarray
    bounds: np.ndarray

    def log_density(self, points: Value) -> Value:
        turned = points[..., self.columns] @ self.rotation
        kernels = (
            _log_kernel(turned[..., axis, None], self.centres[:, axis], self.widths[:, axis], *ends)
            for axis, ends in enumerate(self.bounds)
        )
        terms = total([np.log(self.weights), *kernels])
        top = terms.max(axis=-1)
        rest = exp(maximum(terms - top[..., None], -50.0)).sum(axis=-1)
        return top + log(rest) + np.linalg.slogdet(self.rotation)[1]

    def sample(self, count: int, generator: np.random.Generator) -> np.ndarray:
        chosen = np.repeat(np.arange(self.weights.size), generator.multinomial(count, self.weights))
        generator.shuffle(chosen)
        result = np.empty((count, len(self.columns)))
        for axis, (lower, upper) in enumerate(self.bounds):
            centre, width = self.centres[:, axis], self.widths[:, axis]
            start, stop = (
                ndtr((end - centre) / width)[chosen].clip(1e-16, 1 - 1e-16)
                for end in (2 * lower - upper, 2 * upper - lower)
            )
            x = centre[chosen] + width[chosen] * ndtri(generator.uniform(start, stop))
            result[:, axis] = np.select([x < lower, x > upper], [2 * lower - x, 2 * upper - x], x)
        return result @ np.linalg.inv(self.rotation)


@dataclass(frozen=True, eq=False)
class KernelDensity:
    """A smooth distribution of rock properties. Made by `fit_kde`.

    For each of `names`, `bandwidth` holds the kernel's standard deviation and `bounds` a row of
    the lower and upper bound, which may be infinite.

    Examples
    --------
    Continuing the example of `reservoir.fit_kde`:

    >>> density.names, density.bounds.tolist()
    (('porosity',), [[0.0, 0.4]])
    """

    names: tuple[str, ...]
    bandwidth: np.ndarray
    bounds: np.ndarray
    _mixtures: tuple[_Mixture, ...] = field(repr=False)

    def log_density(self, points: Value) -> Value:
        """At points given as (..., property), a table by name, or a tensor, which gives a graph.

        Minus infinity outside the bounds, and NaN where a point has a gap.
        """
        if is_tensor(points):
            return self._log_density(points)
        size = len(self.names)
        values = _table(points, self.names)[1]
        values = values[..., None] if size == 1 and values.shape[-1:] != (1,) else values
        if values.shape[-1:] != (size,):
            cause = f"The points have the shape {values.shape}, but there are {size} properties"
            raise InputError(cause, remedy=f"Give a column for each of {', '.join(self.names)}")
        rows = values.reshape(-1, size)
        result = np.where(np.isnan(rows).any(axis=1), np.nan, -np.inf)
        usable = np.flatnonzero(np.isfinite(rows).all(axis=1))
        step = max(_CELLS_AT_ONCE // max(part.weights.size for part in self._mixtures), 1)
        for start in range(0, usable.size, step):
            part = usable[start : start + step]
            result[part] = self._log_density(rows[part])
        return result.reshape(values.shape[:-1])[()]

    def _log_density(self, points: Value) -> Value:
        lower, upper = self.bounds.T
        held = points.clip(lower, upper)
        inside = every([(points >= lower).all(axis=-1), (points <= upper).all(axis=-1)])
        return where(inside, total(part.log_density(held) for part in self._mixtures), -np.inf)

    def sample(self, count: int, *, seed: int | np.random.Generator = 0) -> np.ndarray:
        """Independent draws, as (draw, property)."""
        if count < 0:
            raise InputError(f"Cannot make {count} draws", remedy="Give a positive count")
        generator = np.random.default_rng(seed)
        result = np.empty((count, len(self.names)))
        for part in self._mixtures:
            result[:, part.columns] = part.sample(count, generator)
        return result.clip(*self.bounds.T)

    def prior(self, name: str, *, count: int | None = None) -> Any:
        """A variable with this distribution in the current PyMC model.

        Its last axis runs over `names`; with `count` it holds that many independent rocks.
        """
        from ._kde_prior import make_variable

        return make_variable(self, name, count)


def fit_kde(
    samples: Samples,
    *,
    bounds: Mapping[str, Limits] | Sequence[Limits] | None = None,
    joint: bool = True,
    bandwidth: float | Sequence[float] | Mapping[str, float] | None = None,
    groups: Any = None,
    weights: Any = None,
    seed: int = 0,
) -> KernelDensity:
    """Estimates the distribution of rock properties from samples. Rows with a gap are left out.

    Parameters
    ----------
    samples
        An array of (sample, property), a DataFrame, or a mapping from names to values.
    bounds
        ``(lower, upper)`` for each property, in order or by name. None leaves a side open.
    joint
        False makes the properties independent, each with its own marginal estimate.
    bandwidth
        The kernel's standard deviation, in the units of each property. By default it is the one
        that best predicts held-out blocks of samples, since neighbours in a log are near copies
        and leaving out one at a time would give far too narrow a kernel.
    groups
        A label for each sample, such as its well, to hold out in place of contiguous blocks.
    weights
        The relative weight of each sample.
    seed
        The same seed gives the same bandwidth.

    Examples
    --------
    >>> samples = {"porosity": [0.02, 0.1, 0.2, 0.25]}
    >>> density = rpbayes.reservoir.fit_kde(samples, bounds={"porosity": (0, 0.4)})
    >>> density.sample(100, seed=1).shape
    (100, 1)
    """
    names, values = _table(samples)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or not values.size:
        cause = f"Samples of the shape {values.shape} are not a table"
        raise InputError(cause, remedy="Give a row for each sample and a column for each property")
    names = names or tuple(f"column {index}" for index in range(values.shape[1]))
    share = _per_sample(weights, "weights", len(values)).astype(float)
    if not (np.isfinite(share) & (share >= 0)).all():
        raise InputError("Some weights are negative or missing", remedy="Give 0 or more for each")
    keep = np.isfinite(values).all(axis=1) & (share > 0)
    if keep.sum() < 2:
        cause = f"A density needs at least 2 complete samples, and there are {keep.sum()}"
        raise InputError(cause, remedy=f"Check that {', '.join(names)} overlap")
    blocks = pd.factorize(_per_sample(groups, "groups", len(values))[keep])[0]
    values, share = values[keep], share[keep] / share[keep].sum()
    if np.ptp(blocks) == 0:
        blocks = np.arange(len(values)) * _BLOCKS // len(values)
    limits = _limits(bounds, names, values)
    given = None if bandwidth is None else _bandwidths(bandwidth, names)
    generator = np.random.default_rng(seed)
    mixtures, widths = [], np.empty(len(names))
    for columns in [list(range(len(names)))] if joint else [[i] for i in range(len(names))]:
        part, ends = values[:, columns], limits[columns]
        rotation = _rotation(part, share, ends) if given is None else np.eye(len(columns))
        part = part @ rotation
        piles = _pile_widths(part, ends)
        if given is None:
            width = _cross_validate(part, piles, share, blocks, ends, generator)
        else:
            width = given[columns]
        widths[columns] = np.sqrt(width**2 @ np.linalg.inv(rotation) ** 2)
        mixtures.append(_Mixture(columns, rotation, *_merge(part, piles, width, share), ends))
    return KernelDensity(names, widths, limits, tuple(mixtures))


def _table(data: Any, names: tuple[str, ...] = ()) -> tuple[tuple[str, ...], np.ndarray]:
    """The names of the columns, if it has any, and the numbers. `names` picks the columns."""
    named = isinstance(data, pd.DataFrame | Mapping)
    keys = {str(key): key for key in data} if named else {}
    for name in names if named else ():
        check_name(name, keys, f"The points have no '{name}'")
    names = names or tuple(keys)
    try:
        if not named:
            return names, np.asarray(data, dtype=float)
        return names, np.stack([np.asarray(data[keys[name]], dtype=float) for name in names], -1)
    except (TypeError, ValueError):
        cause = "The values are not a table of numbers"
        raise InputError(cause, remedy="Give numeric columns of one length") from None


def _per_sample(values: Any, what: str, count: int) -> np.ndarray:
    result = np.ones(count) if values is None else np.asarray(values)
    if result.shape != (count,):
        cause = f"There are {result.size} {what} for {count} samples"
        raise InputError(cause, remedy="Give one for each sample")
    return result


def _per_property(values: Any, what: str, names: tuple[str, ...]) -> list[Any]:
    if isinstance(values, Mapping):
        for name in values:
            check_name(name, names, f"'{name}' in {what} is no property")
        return [values.get(name) for name in names]
    if np.isscalar(values) or values is None:
        return [values] * len(names)
    if len(values) != len(names):
        cause = f"{what} has {len(values)} entries for {len(names)} properties"
        raise InputError(cause, remedy=f"Give one for each of {', '.join(names)}")
    return list(values)


def _bandwidths(bandwidth: Any, names: tuple[str, ...]) -> np.ndarray:
    result = np.array(_per_property(bandwidth, "bandwidth", names), dtype=float)
    if not (np.isfinite(result) & (result > 0)).all():
        remedy = f"Give one for each of {', '.join(names)}, or leave it out"
        raise InputError("Each bandwidth must be a positive number", remedy=remedy)
    return result


def _limits(bounds: Any, names: tuple[str, ...], values: np.ndarray) -> np.ndarray:
    result = np.tile([-np.inf, np.inf], (len(names), 1))
    pairs = _per_property(bounds, "bounds", names)
    for name, pair, row, x in zip(names, pairs, result, values.T, strict=True):
        if pair is None:
            continue
        if np.shape(pair) == (2,):
            row[:] = [row[side] if pair[side] is None else pair[side] for side in (0, 1)]
        if np.shape(pair) != (2,) or not row[0] < row[1]:
            cause = f"The bounds of {name}, {pair}, are not a range"
            raise InputError(cause, remedy="Give (lower, upper), with None for an open side")
        if outside := int(((x < row[0]) | (x > row[1])).sum()):
            cause = f"{outside} samples of {name} lie outside {row[0]:g} to {row[1]:g}"
            raise InputError(cause, remedy="Check the units, or widen the bounds")
    return result


def _rotation(values: np.ndarray, share: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Gives the kernel the data's correlation where no bound is in the way."""
    result = np.eye(values.shape[1])
    free = np.flatnonzero(np.isinf(bounds).all(axis=1) & (np.ptp(values, axis=0) > 0))
    if free.size > 1 and len(values) > 10 * free.size:
        covariance = np.cov(values[:, free].T, aweights=share, bias=True)
        covariance += 1e-3 * np.diag(np.diag(covariance))
        result[np.ix_(free, free)] = np.linalg.inv(np.linalg.cholesky(covariance)).T
    return result


def _extent(values: np.ndarray) -> np.ndarray:
    extent = np.ptp(values, axis=0)
    return np.where(extent > 0, extent, np.where(values[0] == 0, 1.0, np.abs(values[0])))


def _pile_widths(values: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The narrow width of each value that lies in a pile at a bounded end; 0 for the others."""
    piled = np.zeros(values.shape, dtype=bool)
    for side, end in enumerate((values.min(axis=0), values.max(axis=0))):
        tied = (values == end) & np.isfinite(bounds[:, side])
        piled |= tied & (tied.sum(axis=0) >= max(_PILE_COUNT, _PILE_SHARE * len(values)))
    return piled * _PILE_WIDTH * _extent(values)


def _cross_validate(
    values: np.ndarray,
    piles: np.ndarray,
    share: np.ndarray,
    blocks: np.ndarray,
    bounds: np.ndarray,
    generator: np.random.Generator,
) -> np.ndarray:
    """The bandwidths under which each block is likeliest given the others, one axis at a time."""

    def stratified(most: int) -> np.ndarray:
        positions = (np.arange(most) + generator.uniform(size=most)) * len(values) / most
        return np.unique(positions.astype(int))

    held = stratified(_MOST_HELD_OUT)
    train = stratified(_MOST_TRAINING)
    others = share[train] * (blocks[held, None] != blocks[train])
    others = (others / others.sum(axis=1, keepdims=True).clip(1e-300)).astype(np.float32)
    extent = _extent(values)
    candidates, kernels = [], []
    for x, pile, ends, span in zip(values.T, piles.T, bounds, extent, strict=True):
        loose = x[pile == 0]
        distinct = np.unique(loose)
        if distinct.size > 1:
            # Rounded values repeat, which would reward a kernel narrower than the rounding.
            widths = np.maximum(_CANDIDATES * loose.std(), np.median(np.diff(distinct)) / 2)
        else:
            widths = np.full(_CANDIDATES.size, _PILE_WIDTH * span)
        candidates.append(widths)
        logs = (
            _log_kernel(x[held, None], x[train], np.where(pile > 0, pile, width)[train], *ends)
            for width in widths
        )
        single = (each.astype(np.float32).clip(-30) for each in logs)
        kernels.append([np.exp(each) * np.float32(span) for each in single])
    choice = [_CANDIDATES.size // 2] * len(kernels)
    for _ in range(4):
        before = list(choice)
        for axis, options in enumerate(kernels):
            rest = others.astype(float)
            for other, index in enumerate(choice):
                rest *= kernels[other][index] if other != axis else 1.0
            densities = np.array([np.einsum("ij,ij->i", rest, option) for option in options])
            choice[axis] = int(np.argmax(np.log(densities + _OUTLIERS) @ share[held]))
        if choice == before:
            break
    return np.array([widths[index] for widths, index in zip(candidates, choice, strict=True)])


def _merge(
    values: np.ndarray, piles: np.ndarray, width: np.ndarray, share: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centres, widths and weights of the kernels."""
    widths = np.where(piles > 0, piles, width)
    if len(values) <= _MOST_UNMERGED:
        return values, widths, share
    cells = np.hstack([np.floor(2 * values / widths), piles > 0])
    _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    weights = np.bincount(cell, share)
    centres = np.column_stack([np.bincount(cell, share * x) / weights for x in values.T])
    return centres.clip(values.min(axis=0), values.max(axis=0)), widths[first], weights
