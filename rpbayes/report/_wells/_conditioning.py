"""Logs before and after conditioning."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes.wells import zone_names

from .._blocks import Picture, Table, number, picture


def edit_table(edits: Mapping[str, Mapping[str, Mapping[str, int]]]) -> Table:
    keys = ("read", "bad_hole", "spikes", "kept", "filled")
    rows = [
        [well, curve, *(str(counts[key]) for key in keys)]
        for well, curves in edits.items()
        for curve, counts in curves.items()
    ]
    columns = ["Well", "Curve", "Read", "Masked in bad hole", "Spikes replaced", "After", "Filled"]
    caption = (
        "Counts of samples; the last two are on the final depth step. Filled density is a "
        "separate curve, and is never calibrated on or scored against."
    )
    return Table(columns, rows, caption)


def zone_table(well: xr.Dataset) -> Table:
    depths = {"depth": "MD", "tvd": "TVD", "tvdss": "TVDSS"}
    depths = {key: label for key, label in depths.items() if key in well.variables}
    rows = []
    for code, name in zone_names(well).items():
        if (inside := np.flatnonzero(well["zone"].values == code)).size:
            ends = (well[key].values[inside[[0, -1]]] for key in depths)
            spans = (f"{number(top, 1)} to {number(base, 1)}" for top, base in ends)
            rows.append([name, str(code), *spans, str(inside.size)])
    columns = ["Zone", "Code", *(f"{label} (m)" for label in depths.values()), "Samples"]
    return Table(columns, rows, "The logged part of each zone.")


def edit_pictures(before: xr.Dataset, edited: xr.Dataset, after: xr.Dataset) -> list[Picture]:
    drawn = plot.edit_tracks(before, edited, after)
    caption = "Before and after. The band is an equal-tailed 80% predictive interval."
    return [] if drawn is None else [picture(drawn[0], caption)]
