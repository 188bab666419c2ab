"""Probability maps, and the distributions of rock properties behind them."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.reservoir import FEWEST_OBSERVATIONS, MapOptions, ProbabilityMaps, event_of

from .._blocks import Block, Section, Table, number, picture


def peak_of(result: xr.Dataset) -> xr.Dataset | None:
    """The well-supported bin with the highest probability; None if there is no such bin."""
    if not result["well_supported"].any():
        return None
    return result.isel(result["probability"].where(result["well_supported"]).argmax(...))


def place_of(result: xr.Dataset, peak: xr.Dataset) -> str:
    return " and ".join(
        f"{str(name).replace('_', ' ')} {number(float(peak[name]), 2 if peak[name] < 10 else 0)}"
        for name in result["probability"].dims
    )


def map_table(maps: Sequence[xr.Dataset]) -> Table:
    rows = []
    for result in maps:
        peak, shown = peak_of(result), result["probability"].notnull()
        row = [event_of(result), f"{int(shown.sum())} of {shown.size}", "", "", ""]
        if peak is not None:
            chance = number(100 * float(peak["probability"]), 0, "%")
            error = number(100 * float(result["standard_error"].max()), 1, "%")
            row[2:] = [chance, place_of(result, peak), error]
        rows.append(row)
    columns = ["Map", "Bins shown", "Highest probability", "At", "Largest Monte Carlo error"]
    return Table(columns, rows, "The highest probability is that of the well-supported bins.")


def map_answer(result: xr.Dataset, peak: xr.Dataset) -> str:
    opening = f"Where the data are plentiful, a {event_of(result)}"
    if (chance := float(peak["probability"])) < 0.01:
        return f"{opening} has less than a 1% chance."
    return f"{opening} is likeliest, at {chance:.0%}, near {place_of(result, peak)}."


def maps_section(result: ProbabilityMaps, options: MapOptions, model: str) -> Section:
    how = "their joint kernel density" if options.joint else "independent kernel densities"
    grey = "Grey bins hold too few data for an answer, and dots mark the well-supported ones."
    blocks: list[Block] = [
        result.maps[0].attrs["target"],
        f"Each map gives the chance that a log reads within a range, in an unseen well through "
        f"rock like this. It counts {options.draws:,} draws of "
        f"{listing([name.replace('_', ' ') for name in result.density.names])} from {how}, with "
        f"the constants, discrepancy and scatter of {model}. A bin is "
        f"shown if at least {FEWEST_OBSERVATIONS} plugs or blocks of log have a sample in it. "
        "Minerals are fractions of the solid.",
        map_table(result.maps),
        *(picture(plot.probability_map(each)[0], grey) for each in result.maps),
        picture(
            plot.marginals(result)[0],
            "The marginals of the kernel density, over histograms with Freedman-Diaconis bins. It "
            "is smoother than the samples, since it is made to predict intervals that it has not "
            "seen.",
        ),
    ]
    return Section("Velocity probability maps", blocks, 60)
