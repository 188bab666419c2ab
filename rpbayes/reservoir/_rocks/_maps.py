"""The probability that a velocity lies in a range, over two rock properties, by Monte Carlo."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from rpbayes._core import Remark, Settings, public, remarks, warning, with_remarks
from rpbayes.calibration import CalibratedRock, Calibration, Logs
from rpbayes.errors import InputError, suggest
from rpbayes.geostat import KernelDensity

from ._population import RockPopulation
from ._target import TargetLike, find_body, target_remarks, target_samples

# A bin is shown if this many plugs or blocks of log have a sample in it,
FEWEST_OBSERVATIONS = 2
# and if it has this many draws, with at least this share of them within the model's range.
_FEWEST_DRAWS, _LEAST_VALID = 30, 0.9
# A well-supported bin has this many of each, and no fewer samples than the median bin shown.
_SUPPORTING_OBSERVATIONS, _SUPPORTING_SAMPLES = 3, 5
_BINS, _FEWEST_BINS, _SAMPLES_PER_BIN = 20, 5, 4
# No rock is faster, in km/s.
_FASTEST = 10.0
# A larger standard error is warned of.
_NOISY = 0.05
_ROCKS_AT_ONCE = 1_000_000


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
    bins: int | None = Field(default=None, ge=2, le=200)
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
        return list(dict.fromkeys(each for one in self.maps for each in remarks(one)))


@public
def probability_map(
    calibration: Calibration,
    *,
    curve: Literal["vp", "vs"],
    range: Sequence[float],
    target: TargetLike = None,
    given: Sequence[str] = ("porosity", "clay"),
    bins: int | None = None,
    draws: int = 1_000_000,
    joint: bool = True,
    seed: int = 0,
) -> xr.Dataset:
    """The probability that `curve` lies in `range` (km/s), in each bin of two properties.

    It is what a log would read in an unseen well through rock like the target. The properties come
    from the kernel density of its samples, and the velocities from the calibrated rock, with its
    scatter.

    Parameters
    ----------
    calibration
        Of a model that starts from porosity and minerals.
    curve, range
        The velocity, and its lower and upper limit.
    target
        As for `rock_physics_diagnostic`, but all of its lithologies are kept. By default it is all
        the samples of interpreted logs or plugs, and the cleanest porous rock of raw logs.
    given
        The two properties on the axes. Each must vary in the target.
    bins
        Along each axis, over the range of the data. By default 20, or fewer for a target of under
        1600 samples.
    draws, seed
        The number of simulated rocks, and their seed.
    joint
        False draws the properties independently of each other.

    Returns
    -------
    xarray.Dataset
        `probability` and its Monte Carlo `standard_error`, both NaN in bins that the data do not
        support, and the numbers of `draws`, `samples` and `observations` in each bin.
        `well_supported` marks the bins that a conclusion can rest on, and the attribute `target`
        says which rock is mapped.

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
    grid: dict[str, Any] = {"given": given, "bins": bins, "draws": draws, "joint": joint}
    return probability_maps(calibration, [event], target=target, seed=seed, **grid).maps[0]


@public
def probability_maps(
    calibration: Calibration,
    maps: Sequence[Event | Mapping[str, Any]],
    *,
    target: TargetLike = None,
    given: Sequence[str] = ("porosity", "clay"),
    bins: int | None = None,
    draws: int = 1_000_000,
    joint: bool = True,
    seed: int = 0,
) -> ProbabilityMaps:
    """Several probability maps from one set of simulated rocks, for about the cost of one.

    Parameters
    ----------
    maps
        The `curve` and `range` of each.
    calibration, target, given, bins, draws, joint, seed
        As for `probability_map`.

    Returns
    -------
    ProbabilityMaps
        `maps`, each as from `probability_map`; `density`, the kernel density that the rocks were
        drawn from; and `samples`, the properties in the target that it was fitted to.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> asked = [{"curve": "vs", "range": (1.0, 1.2)}, {"curve": "vp", "range": (2.4, 2.8)}]
    >>> both = rpbayes.reservoir.probability_maps(calibration, asked, bins=8, draws=50_000)
    >>> [each.attrs["curve"] for each in both.maps]
    ['vs', 'vp']
    """
    options = {"given": given, "bins": bins, "draws": draws, "joint": joint}
    grid = MapOptions.parse({"maps": maps, **options})
    rocks, described = checked_population(calibration.rock, target, grid)
    density = rocks.fit(joint=grid.joint, seed=seed)
    cloud = _simulate(rocks, density, grid, seed)
    if bins is None and (target is not None or calibration.rock.from_raw_logs):
        bins = int(np.clip(np.sqrt(len(rocks.samples) / _SAMPLES_PER_BIN), _FEWEST_BINS, _BINS))
    counted = []
    for event in grid.maps:
        one = _count(cloud, rocks, event, grid.given, bins or _BINS)
        one.attrs["target"] = described[0].text
        counted.append(with_remarks(one, [*described, *_warnings(one), *calibration.rock.remarks]))
    samples = {x: ("sample", rocks.logged[x], {"units": rocks.units(x)}) for x in density.names}
    return ProbabilityMaps(counted, density, xr.Dataset(samples))


def event_of(chances: xr.Dataset) -> str:
    curve, lower, upper = (chances.attrs[key] for key in ("curve", "lower", "upper"))
    return f"{curve.capitalize()} of {lower:g} to {upper:g} km/s"


def _warnings(chances: xr.Dataset) -> list[Remark]:
    if not chances["well_supported"].any():
        text = f"No bin in the map of {event_of(chances)} has enough data to conclude from."
        return [warning("no_data", text, "Use fewer `bins`, or a larger `target`.")]
    if (error := float(chances["standard_error"].max())) > _NOISY:
        text = f"The Monte Carlo error in the map of {event_of(chances)} reaches {error:.0%}."
        return [warning("few_draws", text, "Use more `draws` or fewer `bins`.")]
    return []


def _mappable(rocks: RockPopulation) -> Logs:
    """What a map can be conditioned on."""
    values = rocks.logged | {curve: rocks.samples[curve].to_numpy() for curve in rocks.rock.curves}
    return {name: x for name, x in values.items() if np.ma.masked_invalid(x).std() > 1e-7}


def checked_population(
    rock: CalibratedRock, target: TargetLike, grid: MapOptions
) -> tuple[RockPopulation, list[Remark]]:
    """The rocks to map, and which they are. Under the priors, it finds faults before sampling."""
    if target is not None:
        name, samples = "the target", target_samples(rock, target)
    elif rock.from_raw_logs:
        body = find_body(rock, None)
        name, samples = body.name, body.samples
    else:
        name, samples = "all the rock of the calibration", rock.samples()
        samples.attrs["remarks"] = []
    rocks = RockPopulation.of(rock, samples)
    known = _mappable(rocks)
    for axis in grid.given:
        if axis not in known:
            cause = f"'{axis}' in `given` is not a property that varies in {name}"
            remedy = "Set `given` to two that do; its default is porosity and clay."
            raise InputError(cause, remedy=f"{remedy} {suggest(axis, known)}")
    for event in grid.maps:
        if event.curve not in rock.curves:
            cause = f"The model is not calibrated on {event.curve}, so its scatter is unknown"
            raise InputError(cause, remedy=f"Calibrate on a well with {event.curve}")
        if len({*grid.given, event.curve}) < 3:
            cause = f"A map of {event.curve} cannot be given {' and '.join(grid.given)}"
            raise InputError(cause, remedy="Name two different properties other than the curve")
    return rocks, target_remarks(rock, name, samples)


def _simulate(rocks: RockPopulation, density: KernelDensity, grid: MapOptions, seed: int) -> Logs:
    """The properties and curves that the maps need, as (posterior draw, rock)."""
    generator = np.random.default_rng(seed)
    wanted = {*grid.given, *(event.curve for event in grid.maps)}
    parts = []
    for start in range(0, grid.draws, _ROCKS_AT_ONCE):
        drawn = rocks.draw(density, min(_ROCKS_AT_ONCE, grid.draws - start), generator)
        # One seed keeps each row with its posterior draw.
        values = rocks.properties(drawn) | rocks.curves(drawn, seed)
        parts.append({name: values[name] for name in wanted})
    return {name: np.hstack([part[name] for part in parts]) for name in wanted}


def _cells(values: Logs, edges: Logs, bins: int) -> np.ndarray:
    """The flat number of each point's bin; ``bins**2`` for a point outside the map."""
    cell, inside = 0, True
    for name, ends in edges.items():
        position = (values[name] - ends[0]) * (bins / (ends[-1] - ends[0]))
        inside = inside & (values[name] >= ends[0]) & (values[name] <= ends[-1])
        cell = cell * bins + np.nan_to_num(position).clip(0, bins - 1).astype(int)
    return np.where(inside, cell, bins**2)


def _count(
    cloud: Logs, rocks: RockPopulation, event: Event, given: Sequence[str], bins: int
) -> xr.Dataset:
    data, size = _mappable(rocks), bins**2 + 1
    edges = {n: np.linspace(np.nanmin(data[n]), np.nanmax(data[n]), bins + 1) for n in given}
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
    occupied = np.unique(np.column_stack([places, rocks.samples["block"]]), axis=0)[:, 0]
    observations = np.bincount(occupied, minlength=size)
    shown = (observations >= FEWEST_OBSERVATIONS) & (count >= _FEWEST_DRAWS)
    shown &= count >= _LEAST_VALID * tried.sum(axis=0)
    samples = np.bincount(places, minlength=size)
    usual = np.median(samples[shown]) if shown.any() else 0
    supported = shown & (observations >= _SUPPORTING_OBSERVATIONS)
    supported &= samples >= max(usual, _SUPPORTING_SAMPLES)
    variables = {
        "probability": (np.where(shown, probability, np.nan), "Probability of the range"),
        "standard_error": (np.where(shown, error, np.nan), "Monte Carlo standard error"),
        "draws": (count, "Monte Carlo draws in the bin"),
        "samples": (samples, "Samples of the wells in the bin"),
        "observations": (observations, "Plugs or blocks of log with a sample in the bin"),
        "well_supported": (supported, "Whether a conclusion can rest on the bin"),
    }
    result = xr.Dataset(
        attrs={"curve": event.curve, "lower": event.range[0], "upper": event.range[1]}
    )
    for name, (x, meaning) in variables.items():
        result[name] = (given, x[:-1].reshape(bins, bins), {"units": "1", "long_name": meaning})
    for name, x in edges.items():
        result.coords[name] = (name, (x[1:] + x[:-1]) / 2, {"units": rocks.units(name)})
    return result
