"""Rock properties inferred from velocities and density."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import listing, remarks

from .._blocks import Block, Bullets, Table, picture
from .._tables import COVERAGE, Column, Rows, score_table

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
        figure, _ = plot.property_tracks(result)
        blocks.append(picture(figure, f"80% credible intervals, in {file}."))
    return [*blocks, Bullets([str(each) for each in remarks(result, "note")[1:]])]


def table(findings: Mapping[str, Mapping[str, float]], caption: str) -> Table:
    columns = [Column("width", "Typical P10-P90 width", 3), Column("prior_width", "Prior width", 3)]
    columns.append(Column("expected_contraction", "Variance removed", 0, "%", factor=100))
    if any("rms" in each for each in findings.values()):
        errors = [Column("rms", "RMS error", 3), Column("prior_rms", "RMS of the prior median", 3)]
        columns += [*errors, COVERAGE]
    rows: Rows = [([plot.axis_label(name)], each) for name, each in findings.items()]
    return score_table(["Property"], rows, columns, caption)


def properties_answer(well: str, findings: dict[str, dict[str, Any]], circular: bool) -> str:
    if not any(np.isfinite(each["width"]) for each in findings.values()):
        return f"In {well}, no rock property could be inferred from the elastic logs."
    given, loose = [], []
    for name, each in findings.items():
        words = name.replace("_", " ")
        if not each["constrained"]:
            loose.append(words)
        elif "hydrocarbon_recognised" in each:
            share = each["hydrocarbon_recognised"]
            given.append(f"{words} well enough to find {share:.0%} of rock with hydrocarbon")
        else:
            given.append(f"{words} to ±{each['width'] / 2:.2g}")
    parts = []
    if given:
        parts.append(f"typically give {listing(given)} (80% intervals)")
    if loose:
        parts.append(f"do not constrain {listing(loose)}")
    answer = f"In {well}, the elastic logs {', but '.join(parts)}."
    if circular:
        answer += " That is circular for porosity, which itself came from density."
    return answer
