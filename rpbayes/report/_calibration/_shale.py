"""Constants along depth, and sensitivity tables."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from rpbayes import plot
from rpbayes.plot import NAMES

from .._blocks import Picture, Table, number, picture


def profile_tracks(profile: xr.Dataset, summary: pd.DataFrame) -> Picture:
    caption = (
        "80% credible intervals. A change that stays within the band is not shown by the data."
    )
    return picture(plot.constant_tracks(profile, summary)[0], caption)


def clay_porosity_track(log: xr.DataArray, name: str) -> Picture:
    caption = "Total less effective porosity, over the clay volume. A derived log."
    return picture(plot.clay_porosity_log(log, name)[0], caption)


def rms_table(rows: Mapping[str, Mapping[str, float]], caption: str) -> Table:
    curves = [curve for curve in NAMES if any(curve in row for row in rows.values())]
    cells = [
        [title, *(number(row.get(c, float("nan")), 2, "%") for c in curves)]
        for title, row in rows.items()
    ]
    return Table(["", *(f"{NAMES[curve]} RMS" for curve in curves)], cells, caption)


def fit_sensitivity_table(table: xr.DataArray) -> Table:
    curves = [curve for curve in table["curve"].values if curve != "density"] or ["density"]
    rows = [
        [
            str(table["moved"].sel(constants=group).item()),
            NAMES[curve],
            *(number(x, 1) for x in table.sel(constants=group, curve=curve).values),
        ]
        for group in table["constants"].values
        for curve in curves
    ]
    changes = [f"{change:+d}%" if change else "Median" for change in table["change"].values]
    caption = "RMS error of the physics in percent, as constants move and the others stay still."
    return Table(["Moved", "Curve", *changes], rows, caption)


def prior_sensitivity_table(table: pd.DataFrame, converged: bool) -> Table:
    keys = ("median", "leaning_low", "leaning_high", "widened")
    rows = [
        [
            row["description"],
            row["units"],
            *(number(row[key]) for key in keys),
            "yes" if row["sensitive"] else "no",
        ]
        for _, row in table.iterrows()
    ]
    columns = ["Constant", "Unit", "As given", "Leaning low", "Leaning high", "Wider priors"]
    caption = (
        "Posterior medians. One prior at a time is made to lean; then the priors of all moduli and "
        "densities are made twice as wide, and the model is sampled again."
    )
    return Table(
        [*columns, "Depends on the prior"],
        rows,
        caption + (" That run did not converge." * (not converged)),
    )
