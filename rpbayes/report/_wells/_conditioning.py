"""Logs before and after conditioning."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import counted, listing, remarks
from rpbayes.calibration import well_name
from rpbayes.wells import zone_names

from .._blocks import Account, Block, Bullets, Folded, Rank, Section, Table, number, picture
from .._tables import Column, Rows, score_table

type Counts = Mapping[str, Mapping[str, int]]
"""Of samples, by curve and by what was done to them."""

_COLUMNS = [
    Column("read", "Read", 0),
    Column("bad_hole", "Masked in bad hole", 0),
    Column("spikes", "Spikes replaced", 0),
    Column("kept", "After", 0),
    Column("filled", "Filled", 0),
]


def conditioning(
    wells: Mapping[str, Sequence[xr.Dataset]], counts: Mapping[str, Counts], skipped: list[str]
) -> Account:
    """`wells` has each by its file: as read, with its edits, and then resampled and filled."""
    blocks: list[Block] = [f"Left as read: {listing(skipped)}."] if skipped else []
    for file, (before, edited, after) in wells.items():
        parts: list[Block] = []
        if drawn := plot.edit_tracks(before, edited, after):
            caption = "Before and after. The band is an equal-tailed 80% predictive interval."
            parts.append(picture(drawn[0], caption))
        new_notes = remarks(after, "note")[len(remarks(before, "note")) :]
        parts.append(Bullets([*map(str, new_notes), f"The logs and their flags are in {file}."]))
        if "zone" in after:
            parts.append(_zone_table(after))
        blocks += parts if len(wells) < 3 else [Folded(well_name(before), parts)]
    rows: Rows = [([well, curve], x) for well, own in counts.items() for curve, x in own.items()]
    if rows:
        caption = (
            "Counts of samples; the last two are on the final depth step. Filled density is a "
            "separate curve, and is never calibrated on or scored against."
        )
        blocks.insert(0, score_table(["Well", "Curve"], rows, _COLUMNS, caption))
    done = []
    for key, noun, words in (
        ("bad_hole", "reading", "masked {} in bad hole"),
        ("spikes", "spike", "replaced {}"),
        ("filled", "sample", "estimated density from Vp in {}, for display and export only"),
    ):
        if total := sum(each[key] for _, each in rows):
            done.append(words.format(counted(total, noun)))
    text = f"Conditioning {listing(done) or 'masked, replaced and filled nothing'}."
    return Account.of(Rank.PREPARATION, [[text]], [Section("Log conditioning", blocks, 82)])


def _zone_table(well: xr.Dataset) -> Table:
    depths = {"depth": "MD", "tvd": "TVD", "tvdss": "TVDSS"}
    depths = {key: label for key, label in depths.items() if key in well.variables}
    rows = []
    for code, name in zone_names(well).items():
        inside = np.flatnonzero(well["zone"].values == code)
        if inside.size:
            ends = (well[key].values[inside[[0, -1]]] for key in depths)
            spans = (f"{number(top, 1)} to {number(base, 1)}" for top, base in ends)
            rows.append([name, str(code), *spans, str(inside.size)])
    columns = ["Zone", "Code", *(f"{label} (m)" for label in depths.values()), "Samples"]
    return Table(columns, rows, "The logged part of each zone.")
