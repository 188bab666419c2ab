"""Words and tables for elastic trends with depth."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from rpbayes import plot
from rpbayes._core import listing

from .._blocks import (
    Account,
    Block,
    Finding,
    Folded,
    Rank,
    Section,
    Table,
    notes_of,
    number,
    picture,
)

_NAMES = plot.NAMES | {"porosity": "Porosity"}
_MOST_INTERVALS = 60


def account(
    trends: xr.Dataset,
    anomalies: Sequence[xr.Dataset],
    logs: pd.DataFrame,
    model: str,
    least_thickness: float,
    file: str,
) -> Account:
    depth = trends["depth"].values
    extent = (
        f"Through {model}, trends of Vp, Vs and density with "
        f"{listing(list(trends['fluid'].values))} run from {depth[0]:.0f} to {depth[-1]:.0f} m "
        "below the mudline."
    )
    count = sum(float(each["found"].sum()) for each in anomalies)
    chance = sum(float(each["by_chance"].sum()) for each in anomalies)
    answer = (
        f"{extent} Counted log by log, {count:.0f} intervals of at least {least_thickness:g} m "
        f"leave the 80% band for brine; chance alone would give about {chance:.0f}."
    )
    caption = "Medians and 80% predictive intervals. Dashed beyond the data."
    figures: list[Block] = []
    for name in trends["lithology"].values.tolist():
        figures.append(picture(plot.depth_trends(trends, lithology=name, logs=logs)[0], caption))
    figures += [f"The numbers are in {file}.", notes_of(trends)]
    departing = [each for each in anomalies if each.sizes["interval"]]
    lists = [Folded(f"The intervals of {x.attrs['name']}", [interval_table(x)]) for x in departing]
    sections = [
        Section("Velocity and density against depth", figures, 6),
        Section("Where the logs leave their trends", [chance_table(anomalies), *lists], 7),
    ]
    return Account([answer], sections, [Finding(Rank.PREDICTION, [extent])])


def chance_table(anomalies: Sequence[xr.Dataset]) -> Table:
    rows = []
    for each in anomalies:
        for curve, row in each.drop_dims("interval").to_dataframe().iterrows():
            counted = [number(row["outside"], 0, "%"), number(row["found"], 0)]
            by_chance = [number(row["by_chance"], 1), number(row["by_chance_p90"], 0)]
            rows.append([each.attrs["name"], _NAMES[curve], *counted, *by_chance])
    columns = ["Well", "Log", "Samples outside", "Intervals", "By chance, mean", "By chance, P90"]
    caption = (
        "Chance is the count in a featureless log with the same scatter and autocorrelation. A "
        "band that also allows for other wells leaves out less than 20% of a calibration well."
    )
    return Table(columns, rows, caption)


def interval_table(anomalies: xr.Dataset) -> Table:
    intervals = anomalies.drop_dims("curve").to_dataframe()
    weight = (intervals["base"] - intervals["top"]) * intervals["distance"].abs()
    largest = intervals.loc[weight.nlargest(_MOST_INTERVALS).index]
    rows = []
    for _, row in largest.sort_values("top").iterrows():
        measured = f"{row['top']:.0f} to {row['base']:.0f}"
        buried = f"{row['top_below_mudline']:.0f} to {row['base_below_mudline']:.0f}"
        distance = number(abs(row["distance"]), 1)
        rows.append([_NAMES[row["log"]], row["side"], measured, buried, distance])
    caption = "Distance is from the median, in units that put the band's edge at 1."
    if len(rows) < len(intervals):
        caption = f"The {len(rows)} largest of {len(intervals)}. {caption}"
    columns = ["Log", "Side", "Measured depth (m)", "Below the mudline (m)", "Distance"]
    return Table(columns, rows, caption)
