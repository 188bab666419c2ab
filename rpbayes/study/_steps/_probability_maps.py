"""[probability_maps]: the chance of a range of velocity, over two rock properties."""

from __future__ import annotations

from typing import Any

from rpbayes.report import Finding, Rank, map_answer, maps_section, peak_of
from rpbayes.reservoir import (
    MapOptions,
    RockTarget,
    checked_population,
    own_warnings,
    probability_maps,
)

from .._products import (
    Calibrated,
    Wells,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


class Maps(MapOptions):
    target: RockTarget | str | None = None


def check(settings: Maps, wells: Wells, calibrate_table: Calibrate) -> None:
    for rock in calibrate_table.prior_rocks(wells):
        checked_population(rock, wells.target(settings.target), settings)


def run(settings: Maps, wells: Wells, calibrated: Calibrated, job: Run) -> Outcome:
    options: dict[str, Any] = dict(settings) | {"target": wells.target(settings.target)}
    result = probability_maps(calibrated.best, **options, seed=job.seed)
    bandwidth = dict(zip(result.density.names, result.density.bandwidth.tolist(), strict=True))
    outcome = Outcome({"bandwidth": bandwidth, "maps": []}, warnings=own_warnings(result))
    outcome.summary["target"] = result.maps[0].attrs["target"]
    for index, chances in enumerate(result.maps, 1):
        outcome.datasets[name := f"probability_map_{index}"] = chances
        summary = {key: chances.attrs[key] for key in ("curve", "lower", "upper")}
        summary |= {"file": f"{name}.nc", "bins_shown": int(chances["probability"].notnull().sum())}
        if (peak := peak_of(chances)) is not None:
            outcome.answer.append(map_answer(chances, peak))
            summary["highest_probability"] = float(peak["probability"])
            summary["at"] = {axis: float(peak[axis]) for axis in settings.given}
            summary["largest_standard_error"] = float(chances["standard_error"].max())
        outcome.summary["maps"].append(summary)
    outcome.sections.append(maps_section(result, settings, calibrated.best.title))
    outcome.findings = [Finding(Rank.MAP, [str(text)]) for text in outcome.answer[:1]]
    return outcome


register(Step("probability_maps", run, check))
