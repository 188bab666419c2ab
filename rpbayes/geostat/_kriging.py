"""Interpolation between points on the map, as weights that any number of layers can share."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rpbayes.errors import InputError

from ._variogram import Variogram

# A contrast between known points that the model gives less than this share of the sill is treated
# as if it had that much. Otherwise a smooth model reads any difference between two close points as
# a steep gradient, and carries it across the map. Points that are well apart are not affected.
_LEAST_VARIANCE = 1e-3
_PAIRS_AT_ONCE = 2**20


def _points(points: ArrayLike, name: str, least: int = 0) -> np.ndarray:
    found = np.asarray(points, float)
    if found.ndim != 2 or found.shape[1] != 2 or len(found) < least:
        cause = f"`{name}` has shape {found.shape}"
        raise InputError(cause, remedy="Give a row of east and north for each point")
    if not np.isfinite(found).all():
        raise InputError(f"`{name}` has a missing coordinate", remedy="Leave that point out")
    return found


def _covariance(variogram: Variogram, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return variogram.covariance(first[:, :1] - second[:, 0], first[:, 1:] - second[:, 1])


class _System:
    """The kriging equations of these known points, solved once."""

    def __init__(
        self, variogram: Variogram, known: np.ndarray, error: ArrayLike, ordinary: bool
    ) -> None:
        error = np.asarray(error, float)
        if error.shape not in ((), (len(known),)) or not ((error >= 0) & (error < math.inf)).all():
            remedy = "Give one variance of zero or more, or one for each known point"
            raise InputError("`error` is not a variance of the known points", remedy=remedy)
        self.matrix = _covariance(variogram, known, known) + error * np.eye(len(known))
        values, vectors = np.linalg.eigh(self.matrix)
        self._inverse = vectors / np.maximum(values, _LEAST_VARIANCE * variogram.sill) @ vectors.T
        # The weights that estimate an unknown mean.
        self._mean = self._inverse.sum(axis=0) / self._inverse.sum() * ordinary

    def weights(self, covariance: np.ndarray) -> np.ndarray:
        simple = covariance @ self._inverse
        return simple + (1 - simple.sum(axis=1, keepdims=True)) * self._mean


def _batches(targets: int, known: int) -> list[slice]:
    size = max(_PAIRS_AT_ONCE // known, 1)
    return [slice(start, start + size) for start in range(0, targets, size)]


def kriging_weights(
    variogram: Variogram,
    known: ArrayLike,
    targets: ArrayLike,
    *,
    error: ArrayLike = 0.0,
    ordinary: bool = True,
) -> np.ndarray:
    """(target, known). Points are rows of east and north.

    `error` is the variance of the measurements, in the units of the sill. Ordinary weights sum to
    one; simple ones apply to departures from a known mean. Coincident points share their weight.
    """
    known, targets = _points(known, "known", 1), _points(targets, "targets")
    system = _System(variogram, known, error, ordinary)
    weights = np.empty((len(targets), len(known)))
    for batch in _batches(*weights.shape):
        weights[batch] = system.weights(_covariance(variogram, targets[batch], known))
    return weights


def inverse_distance_weights(
    known: ArrayLike, targets: ArrayLike, *, power: float = 2.0
) -> np.ndarray:
    """(target, known), summing to one. A target on a known point takes its value."""
    known, targets = _points(known, "known", 1), _points(targets, "targets")
    if not 0 < power < math.inf:
        raise InputError(f"The power of the distance is {power}", remedy="Make it positive")
    distance = np.hypot(targets[:, :1] - known[:, 0], targets[:, 1:] - known[:, 1])
    nearest = distance.min(axis=1, keepdims=True)
    weights = np.divide(nearest, distance, out=np.ones_like(distance), where=distance > 0) ** power
    return weights / weights.sum(axis=1, keepdims=True)


def krige(
    variogram: Variogram,
    known: ArrayLike,
    values: ArrayLike,
    targets: ArrayLike,
    *,
    error: ArrayLike = 0.0,
    mean: float | None = None,
) -> xr.Dataset:
    """Interpolate between points on the map. The variogram is taken as exact.

    Parameters
    ----------
    variogram
        Such as `fit_variogram` gives.
    known, values
        A row of east and north for each point, and its value. One that is NaN is left out.
    targets
        Rows of east and north.
    error
        The variance of the measurements: one number, or one for each point.
    mean
        If it is known, for simple kriging. By default kriging is ordinary.

    Returns
    -------
    xarray.Dataset
        The `estimate` at each `target`, and the `variance` of its error.

    Examples
    --------
    >>> beds = rpbayes.geostat.Structure(model="spherical", range=100)
    >>> variogram = rpbayes.geostat.Variogram([beds])
    >>> found = rpbayes.geostat.krige(variogram, [[0, 0], [500, 0]], [1, 3], [[250, 0]])
    >>> found["estimate"].round(6).item(), found["variance"].round(6).item()
    (2.0, 1.5)
    """
    known, targets = _points(known, "known", 1), _points(targets, "targets")
    units = getattr(values, "attrs", {}).get("units")
    values, error = np.asarray(values, float), np.asarray(error, float)
    if values.shape != (len(known),) or not (kept := np.isfinite(values)).any():
        cause = f"There are {np.isfinite(values).sum()} values for {len(known)} known points"
        raise InputError(cause, remedy="Give one for each point")
    known, values = known[kept], values[kept]
    error = error[kept] if error.shape == kept.shape else error
    system, level = _System(variogram, known, error, mean is None), mean or 0.0
    estimate, variance = np.empty((2, len(targets)))
    for batch in _batches(len(targets), len(known)):
        covariance = _covariance(variogram, targets[batch], known)
        weights = system.weights(covariance)
        estimate[batch] = level + weights @ (values - level)
        explained = (weights * (2 * covariance - weights @ system.matrix)).sum(axis=1)
        variance[batch] = np.maximum(variogram.sill - explained, 0)
    return xr.Dataset(
        {
            "estimate": ("target", estimate, {"units": units} if units else {}),
            "variance": ("target", variance, {"units": f"({units})^2"} if units else {}),
        },
        coords={"x": ("target", targets[:, 0]), "y": ("target", targets[:, 1])},
    )
