"""Figures and tables of porosity and elastic trends with depth."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes.calibration import LAWS, Compaction
from rpbayes.plot import (
    ACCENT,
    AXES,
    MEASURED,
    MODELLED,
    NAMES,
    PRIOR,
    WIDTH,
    panels,
    style,
    wrapped,
)

from .._page import Picture, Table, number, picture

_DEPTH = "Depth below the mudline (m)"
_FLUIDS = {"brine": MODELLED, "oil": "#2a9d6f", "gas": "#c8372d"}
_NAMES = NAMES | {"porosity": "Porosity"}
_COLUMNS = 4
_MOST_INTERVALS = 60


def _band(axis: Any, trend: xr.Dataset, curve: str, color: str, label: str) -> None:
    """Dashed where it is extrapolated."""
    depth = trend["depth"].values
    low, median, high = (trend[f"{curve}_p{percent}"].values for percent in (10, 50, 90))
    if np.isfinite(median).any():
        axis.fill_betweenx(depth, low, high, color=color, alpha=0.2, linewidth=0, zorder=2)
        axis.plot(median, depth, color=color, linestyle="--", zorder=3)
        seen = np.where(trend["extrapolated"], np.nan, median)
        axis.plot(seen, depth, color=color, linewidth=1.6, label=label, zorder=3)
    axis.set_ylim(depth[-1], depth[0])
    axis.grid(color="#e8ecef", linewidth=0.6)
    axis.set_axisbelow(True)


def _points(axis: Any, values: Any, depth: Any) -> None:
    axis.plot(
        values, depth, ".", color="#6b7780", markersize=1.2, alpha=0.35, label="Log", zorder=1
    )


def _legend(figure: Any) -> None:
    pairs = [zip(*axis.get_legend_handles_labels()[::-1], strict=True) for axis in figure.axes]
    entries = dict(pair for each in pairs for pair in each)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=6, markerscale=3)


@style()
def porosity_figure(compaction: Compaction, trend: xr.Dataset) -> Picture:
    names, samples = compaction.lithologies, compaction._samples
    columns = min(len(names), _COLUMNS)
    rows = -(-len(names) // columns)
    width = min(WIDTH, 1.5 + 3 * columns)
    figure, axes = panels(rows, columns, 1 + 4.2 * rows, width, sharex=True, sharey=True)
    summary = compaction.summary()
    for index, axis in enumerate(axes.ravel()):
        if index >= len(names):
            axis.set_visible(False)
            continue
        own = samples[samples["lithology"] == index]
        if len(logs := own[~own["core"]]):
            _points(axis, logs["porosity"], logs["depth"])
        if len(core := own[own["core"]]):
            axis.plot(
                core["porosity"], core["depth"], ".", color=ACCENT, markersize=3, label="Core"
            )
        if "onset_depth" in summary.index:
            ends = summary.loc["onset_depth", ["p10", "p90"]]
            axis.axhspan(
                *ends, color=PRIOR, alpha=0.5, linewidth=0, label="Onset, P10-P90", zorder=0
            )
        _band(axis, trend.isel(lithology=index), "porosity", MODELLED, "Median and P10-P90")
        axis.set(title=wrapped(names[index]), xlabel="Porosity", ylabel=_DEPTH)
        axis.label_outer()
    _legend(figure)
    return picture(
        figure,
        f"The {LAWS[compaction.law].title} law, with 80% predictive intervals for a log sample. "
        "Dashed beyond the data.",
    )


def ranking_table(ranking: xr.Dataset) -> Table:
    rows = [
        [
            LAWS[str(law)].title,
            *(number(row["crps"], 4), number(row["rms"], 4), number(row["bias"], 4)),
            number(row["coverage"], 0, "%"),
            " ".join(number(value, 4) for value in ranking["fold_crps"].sel(law=law).values),
        ]
        for law, row in ranking[["crps", "rms", "bias", "coverage"]].to_dataframe().iterrows()
    ]
    spans = ", ".join(
        f"{a:.0f}-{b:.0f}"
        for a, b in zip(ranking["top"].values, ranking["base"].values, strict=True)
    )
    return Table(
        ["Law", "CRPS", "RMS", "Bias", "Within P10-P90", "CRPS by interval"],
        rows,
        f"Each interval ({spans} m below the mudline) is predicted from the others. Errors are in "
        "porosity as a fraction; lower is better, and coverage should be near 80%.",
        [0],
    )


def diagnostics_table(fits: Mapping[str, Compaction]) -> Table:
    rows = [
        [
            *(LAWS[law].title, number(found.r_hat, 3)),
            *(number(found.ess_bulk, 0), number(found.ess_tail, 0), str(found.divergences)),
            "yes" if found.converged else "NO",
        ]
        for law, fit in fits.items()
        for found in [fit.diagnostics]
    ]
    columns = ["Law", "R-hat", "Bulk ESS", "Tail ESS", "Divergences", "Converged"]
    return Table(columns, rows, "The worst over all variables.")


@style()
def trend_figure(trend: xr.Dataset, logs: pd.DataFrame) -> Picture:
    """Of one lithology. `logs` has its samples: depth below the mudline, and any of the curves."""
    figure, axes = panels(1, 3, 5.4, sharey=True)
    for axis, (curve, label) in zip(axes[0], AXES.items(), strict=True):
        measured = curve in logs and logs[curve].notna().any()
        if measured:
            _points(axis, logs[curve], logs["depth"])
        for fluid in trend["fluid"].values:
            _band(axis, trend.sel(fluid=fluid), curve, _FLUIDS[fluid], fluid.capitalize())
        axis.set_xlabel(label + ("" if measured else ", not measured"))
    axes[0, 0].set_ylabel(_DEPTH)
    figure.suptitle(str(trend["lithology"].item()), color=MEASURED)
    _legend(figure)
    return picture(figure, "Medians and 80% predictive intervals. Dashed beyond the data.")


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
