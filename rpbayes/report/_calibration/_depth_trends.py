"""Words and tables for elastic trends with depth."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from rpbayes import plot
from rpbayes.plot import NAMES

from .._blocks import Picture, Table, number, picture

_NAMES = NAMES | {"porosity": "Porosity"}
_MOST_INTERVALS = 60


def trend_figure(trends: xr.Dataset, lithology: str, logs: pd.DataFrame) -> Picture:
    caption = "Medians and 80% predictive intervals. Dashed beyond the data."
    return picture(plot.depth_trends(trends, lithology=lithology, logs=logs)[0], caption)


def chance_table(anomalies: Sequence[xr.Dataset]) -> Table:
    rows = [
        [
            *(each.attrs["name"], _NAMES[curve], number(row["outside"], 0, "%")),
            *(
                number(row["found"], 0),
                number(row["by_chance"], 1),
                number(row["by_chance_p90"], 0),
            ),
        ]
        for each in anomalies
        for curve, row in each.drop_dims("interval").to_dataframe().iterrows()
    ]
    return Table(
        ["Well", "Log", "Samples outside", "Intervals", "By chance, mean", "By chance, P90"],
        rows,
        "Chance is the count in a featureless log with the same scatter and autocorrelation. A "
        "band that also allows for other wells leaves out less than 20% of a calibration well.",
    )


def interval_table(anomalies: xr.Dataset) -> Table:
    found = anomalies.drop_dims("curve").to_dataframe()
    weight = (found["base"] - found["top"]) * found["distance"].abs()
    rows = [
        [
            *(_NAMES[row["log"]], row["side"], f"{row['top']:.0f} to {row['base']:.0f}"),
            f"{row['top_below_mudline']:.0f} to {row['base_below_mudline']:.0f}",
            number(abs(row["distance"]), 1),
        ]
        for _, row in found.loc[weight.nlargest(_MOST_INTERVALS).index]
        .sort_values("top")
        .iterrows()
    ]
    return Table(
        ["Log", "Side", "Measured depth (m)", "Below the mudline (m)", "Distance"],
        rows,
        f"The {len(rows)} largest of {len(found)}. " * (len(rows) < len(found))
        + "Distance is from the median, in units that put the band's edge at 1.",
    )
