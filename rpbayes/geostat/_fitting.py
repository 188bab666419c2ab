"""Variogram models fitted to measured semivariance.

Sills and nugget enter linearly, so they are solved for, never negative, inside a search over
ranges, azimuths and exponents. That search starts from the best of a coarse grid.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from inspect import unwrap

import numpy as np
import xarray as xr
from scipy.optimize import least_squares, nnls

from rpbayes._core import public, warning
from rpbayes.errors import InputError

from ._variogram import MODELS, Structure, Variogram, check_positive, checked_models

MOST_STRUCTURES = 3
_MOST_POINTS = 500
# Ranges stop at this many times the longest lag. A known sill lets the data speak for longer ones.
_BOUND, _BOUND_WITH_SILL = 2.0, 10.0
# Errors at neighbouring lags are far from independent, so no information criterion applies. Another
# structure must halve a misfit that is above 1.5% of the sill, and an exponent cut it by a fifth.
_GAIN, _CLOSE_ENOUGH, _EXPONENT_COST = 0.5, 0.015, 1.25


@dataclass(frozen=True)
class _Points:
    """Measured lags. `north` is None along a single axis."""

    east: np.ndarray
    north: np.ndarray | None
    value: np.ndarray
    pairs: np.ndarray

    @property
    def distance(self) -> np.ndarray:
        return self.east if self.north is None else np.hypot(self.east, self.north)

    def reach(self, azimuth: float) -> float:
        if self.north is None:
            return float(self.east.max())
        turn = math.radians(azimuth)
        return float(np.abs(self.east * math.sin(turn) + self.north * math.cos(turn)).max())

    def directions(self) -> int:
        if self.north is None:
            return 1
        return np.unique(np.degrees(np.arctan2(self.east, self.north)).round() % 180 // 15).size


def _points(experimental: xr.Dataset) -> _Points:
    if not isinstance(experimental, xr.Dataset) or not {"semivariance", "pairs"} <= {*experimental}:
        remedy = "Make one with experimental_variogram or variogram_map"
        raise InputError("This is not an experimental variogram", remedy=remedy)
    value, pairs = (experimental[name].values.ravel() for name in ("semivariance", "pairs"))
    if "east" in experimental.coords:
        east, north = (experimental[name].values.ravel() for name in ("east", "north"))
    else:
        east, north = experimental["lag"].values, np.zeros(value.size)
    kept = (pairs > 0) & np.isfinite(value) & (np.hypot(east, north) > 0)
    if "lag" not in experimental.dims:
        # A map holds each offset twice, once in each sense.
        kept &= (east > 0) | ((east == 0) & (north > 0))
    if kept.sum() < 3:
        cause = f"There are {kept.sum()} lags with pairs of values, and a fit needs 3"
        raise InputError(cause, remedy="Give more data, or a longer `max_lag`")
    if not value[kept].max() > 1e-20 * experimental.attrs.get("mean", 0) ** 2:
        raise InputError("The values do not vary, so they have no variogram")
    points = _Points(east[kept], north[kept], value[kept], pairs[kept])
    return points if points.directions() > 1 else replace(points, east=points.distance, north=None)


def _weighted(points: _Points) -> tuple[_Points, np.ndarray]:
    """Weights by pairs that give each doubling of distance the same say, on few enough points."""
    distance = points.distance
    rank = np.searchsorted(np.sort(distance), distance * (1 + 1e-6))
    weight = points.pairs / rank
    weight = weight / weight.sum()
    # Systematic sampling by weight: near lags all stay, and a far one stands for its neighbours.
    order = np.argsort(distance, kind="stable")
    if distance.size > _MOST_POINTS:
        ticks = (np.arange(_MOST_POINTS) + 0.5) / _MOST_POINTS
        reached = np.searchsorted(weight[order].cumsum(), ticks)
        picks, counts = np.unique(reached, return_counts=True)
        order, weight = order[picks], counts / _MOST_POINTS
    else:
        weight = weight[order]
    north = None if points.north is None else points.north[order]
    return _Points(points.east[order], north, points.value[order], points.pairs[order]), weight


@dataclass(frozen=True)
class _Fit:
    shapes: tuple[Structure, ...]
    misfit: float

    @property
    def cost(self) -> float:
        exponents = sum(shape.model == "stable" for shape in self.shapes)
        # Between fits that are both all but exact, the simpler wins.
        return math.hypot(self.misfit, 1e-3) * _EXPONENT_COST**exponents


class _Problem:
    def __init__(self, points: _Points, nugget: bool, anisotropy: bool, sill: float | None) -> None:
        self.anisotropy = anisotropy and points.directions() > 2
        self.shortest, self.longest = points.distance.min(), points.distance.max()
        self.bound = self.longest * (_BOUND_WITH_SILL if sill else _BOUND)
        self.points, weight = _weighted(points)
        self.root, self.nugget, self.sill = np.sqrt(weight), nugget, sill
        self.scale = sill or float(points.value.max())
        # A known sill is one more equation, with a weight that makes it hold.
        self.target = np.append(self.root * self.points.value / self.scale, 100.0 * bool(sill))

    def solve(self, shapes: Sequence[Structure]) -> tuple[np.ndarray, np.ndarray]:
        """The sill of each shape and then any nugget, over `scale`; and the residuals."""
        design = np.ones((self.target.size, len(shapes) + self.nugget))
        for column, shape in enumerate(shapes):
            design[:-1, column] -= shape.correlation(self.points.east, self.points.north)
        design[:-1] *= self.root[:, None]
        design[-1] = self.target[-1]
        sills = nnls(design, self.target, maxiter=200)[0]
        return sills, design @ sills - self.target

    def _starts(self, model: str) -> Iterator[Structure]:
        for length in np.geomspace(2 * self.shortest, 0.9 * self.bound, 8):
            yield Structure(model=model, range=length)
            for azimuth in range(0, 180, 30) if self.anisotropy else ():
                yield Structure(model=model, range=length, minor_range=length / 3, azimuth=azimuth)

    def extend(self, shapes: tuple[Structure, ...], model: str) -> _Fit:
        """The best fit with one more structure. Those that are there already move too."""
        # A lone structure settles between two true scales, so it also starts on either side.
        bases = [
            tuple(replace(s, range=s.range * k, minor_range=_minor(s) * k) for s in shapes)
            for k in ((1, 0.4, 2.5) if shapes else (1,))
        ]
        starts = [(*base, start) for base in bases for start in self._starts(model)]
        return self.refine(min(starts, key=lambda each: np.sum(self.solve(each)[1] ** 2)))

    def refine(self, shapes: tuple[Structure, ...]) -> _Fit:
        # A structure shorter than this cannot be told from a nugget.
        lengths = math.log(self.shortest * (1.5 if self.nugget else 0.5)), math.log(self.bound)
        rows = []
        for shape in shapes:
            rows.append((math.log(shape.range), *lengths))
            if self.anisotropy:
                rows.append((math.log(_minor(shape)), *lengths))
                rows.append((math.radians(shape.azimuth), -np.inf, np.inf))
            if shape.model == "stable":
                rows.append((shape.exponent, 0.5, 2.0))

        def unpack(vector: np.ndarray) -> tuple[Structure, ...]:
            values = iter(vector.tolist())
            return tuple(
                Structure(
                    model=shape.model,
                    range=math.exp(next(values)),
                    minor_range=math.exp(next(values)) if self.anisotropy else None,
                    azimuth=math.degrees(next(values)) if self.anisotropy else 0.0,
                    exponent=next(values) if shape.model == "stable" else shape.exponent,
                )
                for shape in shapes
            )

        start, low, high = np.array(rows).T
        fit = least_squares(
            lambda vector: self.solve(unpack(vector))[1],
            np.clip(start, low + 1e-3, high - 1e-3),
            bounds=(low, high),
            ftol=1e-5,
            gtol=1e-12,
            max_nfev=40,
        )
        return _Fit(unpack(fit.x), math.sqrt(2 * fit.cost))

    def variogram(self, fit: _Fit) -> Variogram:
        sills = self.solve(fit.shapes)[0]
        sills = np.where(sills > 1e-6 * sills.sum(), sills, 0)
        sills *= self.sill / sills.sum() if self.sill else self.scale
        parts = zip(fit.shapes, sills.tolist(), strict=False)
        nested = [_major_first(replace(shape, sill=sill)) for shape, sill in parts if sill]
        nested.sort(key=lambda each: each.range * _minor(each))
        return Variogram(tuple(nested), float(sills[-1]) if self.nugget else 0.0)


def _minor(structure: Structure) -> float:
    return structure.minor_range or structure.range


def _major_first(each: Structure) -> Structure:
    if _minor(each) > each.range:
        each = replace(each, range=_minor(each), minor_range=each.range, azimuth=each.azimuth + 90)
    return replace(each, azimuth=each.azimuth % 180)


def _plainest(shape: Structure, names: Sequence[str]) -> Structure:
    """A stable structure under its common name, if it all but has one."""
    for name, exponent in (("exponential", 1), ("gaussian", 2)):
        if shape.model == "stable" and name in names and abs(shape.exponent - exponent) < 0.1:
            return replace(shape, model=name, exponent=Structure.exponent)
    return shape


@public
def fit_variogram(
    experimental: xr.Dataset,
    *,
    models: str | Sequence[str] = tuple(MODELS),
    structures: int | None = None,
    nugget: bool = True,
    anisotropy: bool = True,
    sill: float | None = None,
) -> Variogram:
    """Fit a model to measured semivariance, by weighted least squares.

    A range stops at twice the longest lag, or ten times with a fixed sill. There is a warning for
    any range beyond the longest lag.

    Parameters
    ----------
    experimental
        From `experimental_variogram`, `variogram_map` or `directional_variograms`.
    models
        The candidates, of which the best is kept.
    structures
        How many to nest, up to 3. By default one is added only if it halves the misfit. One that
        the data give no sill is left out.
    nugget
        Whether to fit a jump at zero lag.
    anisotropy
        Whether range depends on direction, where there are three or more. A variogram map gives it
        more exactly than directional variograms do.
    sill
        Fixes the total, nugget included.

    Returns
    -------
    Variogram

    Examples
    --------
    A running mean of 10 samples is alike over about that distance:

    >>> import numpy as np
    >>> series = np.convolve(np.random.default_rng(0).normal(size=5000), np.ones(10), "valid")
    >>> measured = rpbayes.geostat.experimental_variogram(series, step=1, max_lag=30)
    >>> model = rpbayes.geostat.fit_variogram(measured, models="spherical", structures=1)
    >>> 10 < model.structures[0].range < 15
    True
    """
    names = checked_models(models)
    if structures is not None and structures not in range(1, MOST_STRUCTURES + 1):
        remedy = f"Give 1 to {MOST_STRUCTURES}, or leave it out to have it chosen"
        raise InputError(f"`structures` is {structures!r}", remedy=remedy)
    check_positive(sill, "`sill`")
    problem = _Problem(_points(experimental), nugget, anisotropy, sill)
    fits = {name: problem.extend((), name) for name in names}
    best = min(fits.values(), key=lambda fit: fit.cost)
    for count in range(2, (structures or MOST_STRUCTURES) + 1):
        if not structures and (best.misfit < _CLOSE_ENOUGH or problem.root.size < 5 * count):
            break
        # The best single model is often a compromise, so each is also nested with its own kind.
        mixed = [problem.extend(best.shapes, n) for n in names if fits[n] is not best]
        fits = {name: problem.extend(fits[name].shapes, name) for name in names}
        nested = min([*fits.values(), *mixed], key=lambda fit: fit.cost)
        if not structures and nested.cost > _GAIN * best.cost:
            break
        best = nested
    if (plain := tuple(_plainest(shape, names) for shape in best.shapes)) != best.shapes:
        best = min(best, problem.refine(plain), key=lambda fit: fit.cost)
    model = problem.variogram(best)
    said = [warning("extrapolation", text) for text in beyond_reach(model, experimental)]
    return replace(model, remarks=tuple(said))


def beyond_reach(variogram: Variogram, experimental: xr.Dataset) -> list[str]:
    """A sentence for each structure whose range is longer than any lag measured along it."""
    points, notes = _points(experimental), []
    units = experimental["east" if "east" in experimental.coords else "lag"].attrs.get("units", "")
    for each in variogram.structures:
        axes = [(each.range, points.reach(each.azimuth))]
        if each.minor_range:
            axes.append((each.minor_range, points.reach(each.azimuth + 90)))
        for length, reach in [axis for axis in axes if axis[0] > axis[1]][:1]:
            shown = [f"{float(f'{x:.3g}'):g} {units}".strip() for x in (length, reach)]
            notes.append(
                f"A range of {shown[0]}, with {each.sill / variogram.sill:.0%} of the sill, is "
                f"beyond the longest lag measured, {shown[1]}: the data show only that it is long."
            )
    return notes


best_variogram = unwrap(fit_variogram)
"""The same fit, which keeps its warnings to its `remarks`."""
