"""The probability that a velocity lies in a range, over two rock properties, by Monte Carlo."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from rpbayes._core import Remark, Settings, public, remarks, warning, with_remarks
from rpbayes.calibration import UNITS, Calibration, CalibrationProblem, Logs
from rpbayes.errors import InputError, suggest
from rpbayes.geostat import KernelDensity

from ._population import Response, RockPopulation, with_total_clay

# A bin is shown if this many plugs or blocks of log have a sample in it,
FEWEST_OBSERVATIONS = 2
# and if it has this many draws, with at least this share of them within the model's range.
_FEWEST_DRAWS, _LEAST_VALID = 30, 0.9
# No rock is faster, in km/s.
_FASTEST = 10.0
# A larger standard error is warned of.
_NOISY = 0.05
_UNITS = UNITS | {"depth": "m", "burial": "m", "effective_pressure": "MPa", "toc": "w/w"}


class Event(Settings):
    """A velocity within a range, in km/s."""

    curve: Literal["vp", "vs"]
    range: tuple[float, float]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not 0 <= self.range[0] < self.range[1]:
            raise ValueError("The range must be [lower, upper], from 0 up")
        if self.range[0] > _FASTEST or self.range[1] > 10 * _FASTEST:
            raise ValueError("No rock is that fast; give the range in km/s")
        return self


class MapOptions(Settings):
    maps: tuple[Event, ...] = Field(min_length=1)
    given: tuple[str, str] = ("porosity", "clay")
    bins: int = Field(default=20, ge=2, le=200)
    draws: int = Field(default=1_000_000, ge=10_000, le=20_000_000)
    joint: bool = True


@dataclass(frozen=True)
class ProbabilityMaps:
    """What `probability_maps` returns, which describes it."""

    maps: list[xr.Dataset]
    density: KernelDensity
    samples: xr.Dataset

    @property
    def remarks(self) -> list[Remark]:
        return [each for found in self.maps for each in remarks(found)]


@public
def probability_map(
    calibration: Calibration,
    *,
    curve: Literal["vp", "vs"],
    range: Sequence[float],
    given: Sequence[str] = ("porosity", "clay"),
    bins: int = 20,
    draws: int = 1_000_000,
    joint: bool = True,
    seed: int = 0,
) -> xr.Dataset:
    """The probability that `curve` lies in `range` (km/s), in each bin of two properties.

    It is what a log would read in an unseen well through rock like that of the calibration: the
    properties come from their kernel density, the constants from the posterior, and discrepancy,
    well offset and errors are added.

    Parameters
    ----------
    calibration
        Of a model that starts from porosity and minerals.
    curve, range
        The velocity, and its lower and upper limit.
    given
        The two properties on the axes. Each must vary in the calibration wells.
    bins
        Along each axis, over the range of the data.
    draws, seed
        The number of simulated rocks, and their seed.
    joint
        False draws the properties independently of each other.

    Returns
    -------
    xarray.Dataset
        `probability` and its Monte Carlo `standard_error`, both NaN in bins that the data do not
        support, and the numbers of `draws`, `samples` and `observations` in each bin.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> chance = rpbayes.reservoir.probability_map(
    ...     calibration, curve="vs", range=(1.0, 1.2), bins=8, draws=50_000
    ... )
    >>> chance["probability"].dims
    ('porosity', 'clay')
    """
    event = Event.parse({"curve": curve, "range": range})
    found = probability_maps(
        calibration, [event], given=given, bins=bins, draws=draws, joint=joint, seed=seed
    )
    return found.maps[0]


@public
def probability_maps(
    calibration: Calibration,
    maps: Sequence[Event | Mapping[str, Any]],
    *,
    given: Sequence[str] = ("porosity", "clay"),
    bins: int = 20,
    draws: int = 1_000_000,
    joint: bool = True,
    seed: int = 0,
) -> ProbabilityMaps:
    """Several probability maps from one set of simulated rocks, for about the cost of one.

    Parameters
    ----------
    maps
        The `curve` and `range` of each.
    calibration, given, bins, draws, joint, seed
        As for `probability_map`.

    Returns
    -------
    ProbabilityMaps
        `maps`, each as from `probability_map`; `density`, the kernel density that the rocks were
        drawn from; and `samples`, the properties in the calibration wells that it was fitted to.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> asked = [{"curve": "vs", "range": (1.0, 1.2)}, {"curve": "vp", "range": (2.4, 2.8)}]
    >>> both = rpbayes.reservoir.probability_maps(calibration, asked, bins=8, draws=50_000)
    >>> [each.attrs["curve"] for each in both.maps]
    ['vs', 'vp']
    """
    grid = MapOptions.parse(
        {"maps": maps, "given": given, "bins": bins, "draws": draws, "joint": joint}
    )
    rocks = check_maps(calibration.problem, grid)
    density = rocks.fit(joint=grid.joint, seed=seed)
    response = Response(calibration, rocks, np.random.default_rng(seed))
    cloud = _simulate(response, density, grid)
    samples = {x: ("sample", rocks.values[x], {"units": units_of(x, rocks)}) for x in density.names}
    counted = [_count(cloud, rocks, event, grid) for event in grid.maps]
    return ProbabilityMaps(
        [with_remarks(x, _warnings(x)) for x in counted], density, xr.Dataset(samples)
    )


def event_of(found: xr.Dataset) -> str:
    curve, lower, upper = (found.attrs[key] for key in ("curve", "lower", "upper"))
    return f"{curve.capitalize()} of {lower:g} to {upper:g} km/s"


def _warnings(found: xr.Dataset) -> list[Remark]:
    if found["probability"].isnull().all():
        text = f"No bin in the map of {event_of(found)} has enough data."
        return [warning("no_data", text, "Use fewer `bins`.")]
    if (error := float(found["standard_error"].max())) > _NOISY:
        text = f"The Monte Carlo error in the map of {event_of(found)} reaches {error:.0%}."
        return [warning("few_draws", text, "Use more `draws` or fewer `bins`.")]
    return []


def data_of(rocks: RockPopulation) -> Logs:
    """What a map can be conditioned on."""
    values = with_total_clay(rocks.values) | rocks.measured
    return {name: x for name, x in values.items() if np.nanmax(x) - np.nanmin(x) > 1e-6}


def check_maps(problem: CalibrationProblem, grid: MapOptions) -> RockPopulation:
    rocks = RockPopulation.of(problem)
    known = data_of(rocks)
    for name in grid.given:
        if name not in known:
            cause = f"'{name}' in `given` is not a property that varies in the calibration wells"
            remedy = "Set `given` to two that do; its default is porosity and clay."
            raise InputError(cause, remedy=f"{remedy} {suggest(name, known)}")
    for event in grid.maps:
        if event.curve not in rocks.design.curves:
            cause = f"The model is not calibrated on {event.curve}, so its scatter is unknown"
            raise InputError(cause, remedy=f"Calibrate on a well with {event.curve}")
        if len({*grid.given, event.curve}) < 3:
            cause = f"A map of {event.curve} cannot be given {' and '.join(grid.given)}"
            raise InputError(cause, remedy="Name two different properties other than the curve")
    return rocks


def _simulate(response: Response, density: KernelDensity, grid: MapOptions) -> Logs:
    """Properties and curves as (posterior sample, draw)."""
    rocks, generator = response.rocks, response.generator
    size = -(-grid.draws // response.count)
    wanted = {*grid.given, *(event.curve for event in grid.maps)}
    curves = response.errors(size, [curve for curve in rocks.design.curves if curve in wanted])
    values = {name: np.empty((response.count, size)) for name in wanted}
    for index in range(response.count):
        drawn = rocks.draw(density, size, generator)
        expected = response.expected(index, drawn)
        read = {c: np.exp((expected[c] + x[index]).clip(max=10)) for c, x in curves.items()}
        found = with_total_clay(drawn) | read
        for name in wanted:
            values[name][index] = found[name]
    return values


def _cells(values: Logs, edges: Logs, bins: int) -> np.ndarray:
    """The flat number of each point's bin; ``bins**2`` for a point outside the map."""
    cell, inside = 0, True
    for name, ends in edges.items():
        position = (values[name] - ends[0]) * (bins / (ends[-1] - ends[0]))
        inside = inside & (values[name] >= ends[0]) & (values[name] <= ends[-1])
        cell = cell * bins + np.nan_to_num(position).clip(0, bins - 1).astype(int)
    return np.where(inside, cell, bins**2)


def _count(cloud: Logs, rocks: RockPopulation, event: Event, grid: MapOptions) -> xr.Dataset:
    data, bins, size = data_of(rocks), grid.bins, grid.bins**2 + 1
    edges = {n: np.linspace(np.nanmin(data[n]), np.nanmax(data[n]), bins + 1) for n in grid.given}
    velocity = cloud[event.curve]
    groups = len(velocity)
    cells = _cells(cloud, edges, bins) + size * np.arange(groups)[:, None]
    within = (velocity >= event.range[0]) & (velocity <= event.range[1])
    tried, valid, hits = (
        np.bincount(chosen.ravel(), minlength=groups * size).reshape(groups, size)
        for chosen in (cells, cells[np.isfinite(velocity)], cells[within])
    )
    count = valid.sum(axis=0)
    divisor = np.maximum(count, 1)
    probability = hits.sum(axis=0) / divisor
    # Draws that share a posterior sample are alike, so each such group counts as one trial.
    variance = ((hits - probability * valid) ** 2).sum(axis=0) * groups / (groups - 1) / divisor**2
    # A bin with no hit, or no miss, is not known exactly.
    error = np.maximum(np.sqrt(variance), 1 / divisor)
    places = _cells(data, edges, bins)
    occupied = np.unique(np.column_stack([places, rocks.observation]), axis=0)[:, 0]
    observations = np.bincount(occupied, minlength=size)
    shown = (observations >= FEWEST_OBSERVATIONS) & (count >= _FEWEST_DRAWS)
    shown &= count >= _LEAST_VALID * tried.sum(axis=0)
    variables = {
        "probability": (np.where(shown, probability, np.nan), "Probability of the range"),
        "standard_error": (np.where(shown, error, np.nan), "Monte Carlo standard error"),
        "draws": (count, "Monte Carlo draws in the bin"),
        "samples": (np.bincount(places, minlength=size), "Samples of the wells in the bin"),
        "observations": (observations, "Plugs or blocks of log with a sample in the bin"),
    }
    return xr.Dataset(
        {
            name: (grid.given, x[:-1].reshape(bins, bins), {"units": "1", "long_name": meaning})
            for name, (x, meaning) in variables.items()
        },
        {
            name: (name, (x[1:] + x[:-1]) / 2, {"units": units_of(name, rocks)})
            for name, x in edges.items()
        },
        {"curve": event.curve, "lower": event.range[0], "upper": event.range[1]},
    )


def units_of(name: str, rocks: RockPopulation) -> str:
    by_mass = rocks.matrix.endswith("_mass") and not name.endswith(("porosity", "_saturation"))
    return _UNITS.get(name, "w/w" if by_mass and name != "kerogen" else "v/v")
