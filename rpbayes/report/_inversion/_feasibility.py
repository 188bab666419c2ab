"""Impedance against each property, raw and at the seismic's resolution."""

from __future__ import annotations

import xarray as xr

from rpbayes import plot
from rpbayes._core import remarks

from .._blocks import Account, Block, Bullets, Rank, Section, Table, number, picture


def feasibility(result: xr.Dataset) -> Account:
    rows = []
    for name in result["property"].values:
        factor, label = plot.property_label(name)
        for scale, title in enumerate(plot.scale_titles(result.attrs["low"], result.attrs["high"])):
            own = result.sel(property=name).isel(scale=scale)
            shares = (f"{share:z.0%}" for share in own["explained"].values)
            error = number(factor * own["rms"].loc[own["best_relation"].item()].item())
            last = [f"{own['resolved'].item():.0%}", own["verdict"].item()]
            head = label if scale == 0 else ""
            rows.append([head, title, *shares, error, *(last if scale == 1 else ["", ""])])
    table = Table(
        ["Property", "Scale", "Linear", "Quadratic", "RMS error", "Variance kept", "Verdict"],
        rows,
        "The share of the variance explained in left-out wells, or in left-out depth blocks of a "
        "lone well; below zero, the mean does better. The verdict goes by the lower of the two "
        "filtered scales: good from 60%, fair from 25%. Noise in the seismic will lower these.",
    )
    caption = (
        "Each property against impedance. The middle column is the most that an inversion could "
        "resolve. The right one lacks the low frequencies, which come from the wells and not from "
        "the seismic, so its values are departures from a trend."
    )
    blocks: list[Block] = [table, picture(plot.feasibility_crossplots(result)[0], caption)]
    if remarks(result):
        blocks.append(Bullets([*map(str, remarks(result))]))
    paragraphs = [[statement] for statement in result["statement"].values.tolist()]
    return Account.of(Rank.ROCK, paragraphs, [Section("Feasibility", blocks, 58)])
