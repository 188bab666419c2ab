"""Rock properties inferred from velocities and density."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import listing, remarks

from .._blocks import Block, Bullets, Table, number, picture

PROPERTIES_OPENING = (
    "Each sample is inferred by itself. The prior is the kernel density of the calibration wells, "
    "and the errors are those of an unseen well. A well's offset is shared by all its samples, so "
    "averaging over an interval does not remove it. The variance removed is that on simulated "
    "rocks at the well's depths."
)


def property_blocks(result: xr.Dataset, findings: Mapping[str, Any], file: str) -> list[Block]:
    caption = f"{result.attrs['name']}."
    if any("rms" in each for each in findings.values()):
        caption = f"{result.attrs['name']}: against its interpreted logs."
        if result.attrs["in_sample"]:
            caption += " This is in-sample, so another well will do worse."
        if result.attrs["circular"]:
            caption += " Porosity came from density, so that match is circular."
    blocks: list[Block] = [table(findings, caption)]
    if "depth" in result.dims and findings:
        blocks.append(
            picture(plot.property_tracks(result)[0], f"80% credible intervals, in {file}.")
        )
    return [*blocks, Bullets([str(each) for each in remarks(result, "note")[1:]])]


def table(findings: Mapping[str, Mapping[str, float]], caption: str) -> Table:
    columns = ["Property", "Typical P10-P90 width", "Prior width", "Variance removed"]
    if any("rms" in each for each in findings.values()):
        columns += ["RMS error", "RMS of the prior median", "Inside P10-P90"]
    rows = [
        [
            *(plot.axis_label(name), number(each["width"], 3), number(each["prior_width"], 3)),
            number(100 * each["expected_contraction"], 0, "%"),
            *(number(each.get(key, np.nan), 3) for key in ("rms", "prior_rms")),
            number(each.get("coverage_percent", np.nan), 0, "%"),
        ][: len(columns)]
        for name, each in findings.items()
    ]
    return Table(columns, rows, caption)


def properties_answer(well: str, findings: dict[str, dict[str, Any]], circular: bool) -> str:
    if not any(np.isfinite(each["width"]) for each in findings.values()):
        return f"In {well}, no rock property could be inferred from the elastic logs."
    given = [
        f"water saturation well enough to find {each['hydrocarbon_recognised']:.0%} of rock with "
        "hydrocarbon"
        if "hydrocarbon_recognised" in each
        else f"{name.replace('_', ' ')} to ±{each['width'] / 2:.2g}"
        for name, each in findings.items()
        if each["constrained"]
    ]
    loose = [name.replace("_", " ") for name, each in findings.items() if not each["constrained"]]
    parts = []
    if given:
        parts.append(f"typically give {listing(given)} (80% intervals)")
    if loose:
        parts.append(f"do not constrain {listing(loose)}")
    answer = f"In {well}, the elastic logs {', but '.join(parts)}."
    if circular:
        answer += " That is circular for porosity, which itself came from density."
    return answer
