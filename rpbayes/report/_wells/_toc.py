"""TOC from logs, beside its cores."""

from __future__ import annotations

import json

import xarray as xr

from rpbayes import plot
from rpbayes._core import remarks

from .._blocks import Block, Bullets, picture


def toc_blocks(found: xr.Dataset, file: str) -> list[Block]:
    caption = f"TOC as a mass fraction, with its 80% interval, in {file}."
    notes = [str(each) for each in remarks(found, "note")]
    return [picture(plot.logs(found, ["toc"])[0], caption), Bullets(notes)]


def toc_in_words(found: xr.Dataset) -> str:
    scores = json.loads(found.attrs["held_out"])
    own, mean, plain = (100 * scores[key] for key in ("rms", "rms_of_mean", "rms_of_regression"))
    return (
        f"On {scores['count']} cores left out in blocks, TOC from the logs is off by {own:.2f} "
        f"weight percent (RMS), against {mean:.2f} for the cores' mean and {plain:.2f} for a plain "
        f"regression. The 80% intervals hold {scores['coverage_percent']:.0f}% of the "
        "left-out cores' TOC."
    )
