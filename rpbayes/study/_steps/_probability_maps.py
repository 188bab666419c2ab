"""[probability_maps]: the chance of a range of velocity, over two rock properties."""

from __future__ import annotations

from typing import Any

import xarray as xr
from pydantic import Field

from rpbayes._core import listing
from rpbayes.calibration import define
from rpbayes.report import Block, Section, title_of
from rpbayes.report import maps as maps_report
from rpbayes.reservoir import (
    FEWEST_OBSERVATIONS,
    Event,
    MapBins,
    RockPopulation,
    check_maps,
    count_map,
    simulate_cloud,
    units_of,
)

from .._step import Context, Outcome, Step, register

_NOISY = 0.05


class ProbabilityMaps(MapBins):
    maps: tuple[Event, ...] = Field(min_length=1)


def check(context: Context, settings: ProbabilityMaps) -> None:
    calibrate = context.study.calibrate
    for recipe in calibrate.recipes().values():
        rocks = RockPopulation.of(define(context.wells, recipe, **calibrate.options()))
        check_maps(rocks, settings.maps, settings)


def run(context: Context, settings: ProbabilityMaps) -> Outcome:
    cloud = simulate_cloud(context.best, settings.maps, settings, context.seed)
    maps = [count_map(cloud, event, settings) for event in settings.maps]
    names = cloud.density.names
    outcome = Outcome(
        {"bandwidth": dict(zip(names, cloud.density.bandwidth.tolist(), strict=True)), "maps": []}
    )
    for index, found in enumerate(maps, 1):
        outcome.datasets[name := f"probability_map_{index}"] = found
        outcome.summary["maps"].append({"file": f"{name}.nc"} | _describe(found, outcome))
    drawn = dict(zip(names, cloud.density.sample(400_000, seed=context.seed).T, strict=True))
    how = "their joint kernel density" if settings.joint else "independent kernel densities"
    blocks: list[Block] = [
        f"Each map gives the chance that a log reads within a range, in an unseen well through "
        f"rock like this. It counts {settings.draws:,} draws of "
        f"{listing([name.replace('_', ' ') for name in names])} from {how}, with constants from "
        f"the posterior of {title_of(context.best)} and all of its fitted error model. A bin is "
        f"shown if at least {FEWEST_OBSERVATIONS} plugs or blocks of log have a sample in it. "
        "Minerals are fractions of the solid.",
        maps_report.map_table(maps),
        *map(maps_report.map_figure, maps),
        maps_report.marginals(
            cloud.rocks.values, drawn, {n: units_of(n, cloud.rocks) for n in names}
        ),
    ]
    outcome.sections.append(Section("Velocity probability maps", blocks, 60))
    return outcome


def _describe(found: xr.Dataset, outcome: Outcome) -> dict[str, Any]:
    """The summary of one map. Its answer and warnings are added to `outcome`."""
    event, peak = maps_report.event_of(found), maps_report.peak_of(found)
    summary = {**found.attrs, "bins_shown": int(found["probability"].notnull().sum())}
    if peak is None:
        outcome.warnings.append(f"No bin in the map of {event} has enough data. Use fewer `bins`.")
        return summary
    chance, error = float(peak["probability"]), float(found["standard_error"].max())
    if chance < 0.01:
        outcome.answer.append(f"A {event} has less than a 1% chance everywhere on its map.")
    else:
        outcome.answer.append(
            f"A {event} is likeliest, at {chance:.0%}, near {maps_report.place_of(found, peak)}."
        )
    if error > _NOISY:
        outcome.warnings.append(
            f"The Monte Carlo error in the map of {event} reaches {error:.0%}. Use more `draws` "
            "or fewer `bins`."
        )
    place = {str(name): float(peak[name]) for name in found["probability"].dims}
    return summary | {"highest_probability": chance, "at": place, "largest_standard_error": error}


register(Step("probability_maps", ProbabilityMaps, run, 70, check, needs=("calibrate",)))
