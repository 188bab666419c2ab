"""[properties]: porosity, clay and saturation from Vp, Vs and density.

For the wells that are not calibrated on, or else for all.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import about, remarks
from rpbayes.calibration import well_name
from rpbayes.report import (
    PROPERTIES_OPENING,
    Block,
    Finding,
    Rank,
    Section,
    properties_answer,
    property_blocks,
)
from rpbayes.reservoir import (
    PropertyOptions,
    RockPopulation,
    infer_properties,
    inferred,
    measurements,
    own_warnings,
)

from .._logs import log_file, write_remarked
from .._products import (
    Calibrated,
    Wells,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


def check(settings: PropertyOptions, wells: Wells, calibrate_table: Calibrate) -> None:
    for rock in calibrate_table.prior_rocks(wells):
        RockPopulation.of(rock)
        for well in wells.targets or wells.training:
            measurements(rock, well, settings.ignore)


def run(settings: PropertyOptions, wells: Wells, calibrated: Calibrated, job: Run) -> Outcome:
    outcome = Outcome()
    blocks: list[Block] = [PROPERTIES_OPENING]
    for index, well in enumerate(wells.targets or wells.training, 1):
        result = infer_properties(calibrated.best, well, **dict(settings), seed=job.seed)
        name, findings = well_name(well), {key: _describe(result, key) for key in inferred(result)}
        file = log_file(result, "properties", index, ".las" if "depth" in well.dims else ".csv")
        logs = result.drop_vars([f"{key}_interpreted" for key in findings], errors="ignore")
        write_remarked(logs, job.folder / file)
        outcome.summary[f"{index}_{name}"] = {
            "file": file,
            "in_sample": bool(result.attrs["in_sample"]),
            "circular": bool(result.attrs["circular"]),
            "unexplained": result.attrs["unexplained"],
            "unresolved": result.attrs["unresolved"],
            "properties": findings,
            "warnings": [str(each) for each in remarks(result, "warning")],
        }
        outcome.warnings += about(name, own_warnings(result))
        outcome.answer.append(properties_answer(name, findings, bool(result.attrs["circular"])))
        blocks += property_blocks(result, findings, file)
    outcome.sections.append(Section("Rock properties from elastic logs", blocks, 62))
    outcome.findings = [Finding(Rank.PREDICTION, [str(text)]) for text in outcome.answer[:1]]
    return outcome


def _describe(result: xr.Dataset, name: str) -> dict[str, Any]:
    low, high = result[f"{name}_p10"], result[f"{name}_p90"]
    widths = (high - low).values[low.notnull().values]
    power = result[f"{name}_contraction"].attrs
    summary = {
        "width": float(np.median(widths)) if widths.size else np.nan,
        "prior_width": high.attrs["prior"] - low.attrs["prior"],
        "expected_contraction": power["expected"],
        "constrained": bool(power["constrained"]),
    } | ({"hydrocarbon_recognised": power["recognised"]} if "recognised" in power else {})
    if "rms" in (scores := getattr(result.get(f"{name}_interpreted"), "attrs", {})):
        summary |= {key: scores[key] for key in ("count", "coverage_percent", "rms", "prior_rms")}
    return summary


register(Step("properties", run, check))
