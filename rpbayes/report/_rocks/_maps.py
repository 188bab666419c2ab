"""Probability maps, and the distributions of rock properties behind them."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.reservoir import FEWEST_OBSERVATIONS, MapOptions, ProbabilityMaps, event_of

from .._blocks import Block, Section, Table, number, picture


def peak_of(found: xr.Dataset) -> xr.Dataset | None:
    """The bin with the highest probability; None if all are masked."""
    if found["probability"].isnull().all():
        return None
    return found.isel(found["probability"].argmax(...))


def place_of(found: xr.Dataset, peak: xr.Dataset) -> str:
    return " and ".join(
        f"{str(name).replace('_', ' ')} {number(float(peak[name]), 2 if peak[name] < 10 else 0)}"
        for name in found["probability"].dims
    )


def map_table(maps: Sequence[xr.Dataset]) -> Table:
    rows = []
    for found in maps:
        peak, shown = peak_of(found), found["probability"].notnull()
        row = [event_of(found), f"{int(shown.sum())} of {shown.size}", "", "", ""]
        if peak is not None:
            row[2:] = [
                number(100 * float(peak["probability"]), 0, "%"),
                place_of(found, peak),
                number(100 * float(found["standard_error"].max()), 1, "%"),
            ]
        rows.append(row)
    columns = ["Map", "Bins shown", "Highest probability", "At", "Largest Monte Carlo error"]
    return Table(columns, rows)


def map_answer(found: xr.Dataset, peak: xr.Dataset) -> str:
    if (chance := float(peak["probability"])) < 0.01:
        return f"A {event_of(found)} has less than a 1% chance everywhere on its map."
    return f"A {event_of(found)} is likeliest, at {chance:.0%}, near {place_of(found, peak)}."


def maps_section(found: ProbabilityMaps, options: MapOptions, model: str) -> Section:
    how = "their joint kernel density" if options.joint else "independent kernel densities"
    grey = "Grey bins hold too few data for an answer."
    blocks: list[Block] = [
        f"Each map gives the chance that a log reads within a range, in an unseen well through "
        f"rock like this. It counts {options.draws:,} draws of "
        f"{listing([name.replace('_', ' ') for name in found.density.names])} from {how}, with "
        f"constants from the posterior of {model} and all of its fitted error model. A bin is "
        f"shown if at least {FEWEST_OBSERVATIONS} plugs or blocks of log have a sample in it. "
        "Minerals are fractions of the solid.",
        map_table(found.maps),
        *(picture(plot.probability_map(each)[0], grey) for each in found.maps),
        picture(
            plot.marginals(found)[0],
            "The marginals of the kernel density, over histograms with Freedman-Diaconis bins. It "
            "is smoother than the samples, since it is made to predict intervals that it has not "
            "seen.",
        ),
    ]
    return Section("Velocity probability maps", blocks, 60)
