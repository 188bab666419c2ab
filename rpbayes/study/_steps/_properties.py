"""[properties]: porosity, clay and saturation from Vp, Vs and density.

For the wells that are not calibrated on, or else for all.
"""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes._core import Settings, listing
from rpbayes.calibration import define, well_name
from rpbayes.io import write_logs
from rpbayes.report import Block, Bullets, Section
from rpbayes.report import properties as properties_report
from rpbayes.reservoir import (
    FEWEST_DRAWS,
    MOST_DRAWS,
    UNEXPLAINED,
    UNRESOLVED,
    RockPopulation,
    calibration_index,
    infer_properties,
    inferred,
    is_constrained,
    measurements,
    score_properties,
)

from .._logs import log_file
from .._step import Context, Outcome, Step, register


class Properties(Settings):
    ignore: tuple[Literal["vp", "vs", "density"], ...] = ()
    draws: int = Field(default=20_000, ge=FEWEST_DRAWS, le=MOST_DRAWS)
    joint: bool = True


def check(context: Context, settings: Properties) -> None:
    calibrate = context.study.calibrate
    for recipe in calibrate.recipes().values():
        rocks = RockPopulation.of(define(context.wells, recipe, **calibrate.options()))
        for well in context.targets or context.wells:
            measurements(well, rocks.design, settings.ignore)


def run(context: Context, settings: Properties) -> Outcome:
    outcome, best = Outcome(), context.best
    blocks: list[Block] = [
        "Each sample is inferred by itself. The prior is the kernel density of the calibration "
        "wells, and the errors are those of an unseen well. A well's offset is shared by all its "
        "samples, so averaging over an interval does not remove it. The variance removed is that "
        "on simulated rocks at the well's depths."
    ]
    for index, well in enumerate(context.targets or context.wells, 1):
        result = infer_properties(best, well, **settings.model_dump(), seed=context.seed)
        name, logged = well_name(well), "depth" in well.dims
        notes, warnings = (result.attrs[key].splitlines() for key in ("notes", "warnings"))
        file = log_file(result, "properties", index, ".las" if logged else ".csv")
        write_logs(result.assign_attrs(notes="\n".join(notes + warnings)), context.folder / file)
        interpreted, scores = score_properties(result, well, best)
        findings = {key: _describe(result, key) | scores.get(key, {}) for key in inferred(result)}
        inputs = measurements(well, best._design, settings.ignore)
        in_sample = calibration_index(best, inputs) is not None
        outcome.summary[f"{index}_{name}"] = {
            "file": file,
            "in_sample": in_sample,
            "unexplained": int((result["flag"] == UNEXPLAINED).sum()),
            "unresolved": int((result["flag"] == UNRESOLVED).sum()),
            "properties": findings,
            "warnings": warnings,
        }
        outcome.warnings += [f"{name}: {w}" for w in warnings if not w.startswith("Calibration:")]
        outcome.answer.append(_in_words(name, findings))
        caption = name + (": against its interpreted logs." if scores else ".")
        if scores and in_sample:
            caption += " This is in-sample, so another well will do worse."
        if scores and "density" in inputs.measured and best._design.circular:
            caption += " Porosity seems computed from density, so that match is circular."
        blocks.append(properties_report.table(findings, caption))
        if logged and findings:
            caption = f"80% credible intervals, in {file}."
            blocks.append(properties_report.tracks(result, list(findings), interpreted, caption))
        blocks.append(Bullets(notes[1:]))
    outcome.sections.append(Section("Rock properties from elastic logs", blocks, 62))
    return outcome


def _describe(result: xr.Dataset, name: str) -> dict[str, Any]:
    low, high = result[f"{name}_p10"], result[f"{name}_p90"]
    widths = (high - low).values[low.notnull().values]
    power = result[f"{name}_contraction"].attrs
    return {
        "width": float(np.median(widths)) if widths.size else np.nan,
        "prior_width": high.attrs["prior"] - low.attrs["prior"],
        "expected_contraction": power["expected"],
        "constrained": is_constrained(result, name),
    } | ({"hydrocarbon_recognised": power["recognised"]} if "recognised" in power else {})


def _in_words(well: str, findings: dict[str, dict[str, Any]]) -> str:
    if not any(np.isfinite(each["width"]) for each in findings.values()):
        return f"In {well}, no rock property could be inferred from the elastic logs."
    found = [
        f"water saturation well enough to find {each['hydrocarbon_recognised']:.0%} of rock with "
        "hydrocarbon"
        if "hydrocarbon_recognised" in each
        else f"{name.replace('_', ' ')} to ±{each['width'] / 2:.2g}"
        for name, each in findings.items()
        if each["constrained"]
    ]
    loose = [name.replace("_", " ") for name, each in findings.items() if not each["constrained"]]
    parts = [f"typically give {listing(found)} (80% intervals)"] * bool(found)
    parts += [f"do not constrain {listing(loose)}"] * bool(loose)
    return f"In {well}, the elastic logs {', but '.join(parts)}."


register(Step("properties", Properties, run, 72, check, needs=("calibrate",)))
