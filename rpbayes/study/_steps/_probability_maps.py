"""[probability_maps]: the chance of a range of velocity, over two rock properties."""

from __future__ import annotations

from rpbayes.calibration import define
from rpbayes.report import Finding, Rank, map_answer, maps_section, peak_of
from rpbayes.reservoir import MapOptions, check_maps, probability_maps

from .._products import (
    Calibrated,
    Wells,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


def check(settings: MapOptions, wells: Wells, calibrate_table: Calibrate) -> None:
    calibrate = calibrate_table
    for recipe in calibrate.recipes().values():
        check_maps(define(wells.training, recipe, **calibrate.options()), settings)


def run(settings: MapOptions, calibrated: Calibrated, job: Run) -> Outcome:
    result = probability_maps(calibrated.best, **dict(settings), seed=job.seed)
    bandwidth = dict(zip(result.density.names, result.density.bandwidth.tolist(), strict=True))
    outcome = Outcome({"bandwidth": bandwidth, "maps": []}, warnings=result.remarks)
    for index, found in enumerate(result.maps, 1):
        outcome.datasets[name := f"probability_map_{index}"] = found
        summary = {key: found.attrs[key] for key in ("curve", "lower", "upper")}
        summary |= {"file": f"{name}.nc", "bins_shown": int(found["probability"].notnull().sum())}
        if (peak := peak_of(found)) is not None:
            outcome.answer.append(map_answer(found, peak))
            summary["highest_probability"] = float(peak["probability"])
            summary["at"] = {axis: float(peak[axis]) for axis in settings.given}
            summary["largest_standard_error"] = float(found["standard_error"].max())
        outcome.summary["maps"].append(summary)
    outcome.sections.append(maps_section(result, settings, calibrated.best.title))
    outcome.findings = [Finding(Rank.MAP, [str(text)]) for text in outcome.answer[:1]]
    return outcome


register(Step("probability_maps", run, check))
