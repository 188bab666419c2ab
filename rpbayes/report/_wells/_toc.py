"""TOC from logs, beside its cores."""

from __future__ import annotations

import json
from collections.abc import Sequence

import xarray as xr

from rpbayes import plot

from .._blocks import Account, Block, Rank, Section, notes_of, picture


def toc(
    estimates: Sequence[tuple[str, xr.Dataset | None, str]], cored: xr.Dataset | None
) -> Account:
    """`estimates` has each well's name, its estimate if it needs one, and the file of that."""
    blocks: list[Block] = []
    for name, estimate, file in estimates:
        if estimate is None:
            blocks.append(f"{name} has its own TOC or kerogen curve, which models use.")
        else:
            caption = f"TOC as a mass fraction, with its 80% interval, in {file}."
            blocks += [picture(plot.logs(estimate, ["toc"])[0], caption), notes_of(estimate)]
    sections = [Section("Organic carbon", blocks, 59)]
    if cored is None:
        return Account([], sections, [])
    scores = json.loads(cored.attrs["held_out"])
    own, mean, plain = (100 * scores[key] for key in ("rms", "rms_of_mean", "rms_of_regression"))
    error = (
        f"On {scores['count']} cores left out in blocks, TOC from the logs is off by {own:.2f} "
        f"weight percent (RMS), against {mean:.2f} for the cores' mean and {plain:.2f} for a plain "
        "regression."
    )
    held = f"The 80% intervals hold {scores['coverage_percent']:.0f}% of the left-out cores' TOC."
    return Account.of(Rank.ROCK, [[error, held]], sections, held)
