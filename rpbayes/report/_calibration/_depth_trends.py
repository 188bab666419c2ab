"""Words and tables for porosity and elastic trends with depth."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from rpbayes import plot
from rpbayes.calibration import LAWS, Compaction
from rpbayes.plot import NAMES

from .._blocks import Block, Bullets, Folded, Picture, Section, Table, number, picture
from . import _constants, _diagnostics

_NAMES = NAMES | {"porosity": "Porosity"}
_MOST_INTERVALS = 60


def law_in_words(fit: Compaction) -> str:
    summary, count = fit.summary(), len(fit.lithologies)
    text = (
        f"Porosity against depth is fitted with the {fit.title}, for {count} "
        f"{'lithology' if count == 1 else 'lithologies'}."
    )
    if "onset_depth" not in summary.index:
        return text
    onset = summary.loc["onset_depth"]
    span = f"80% credible interval {onset['p10']:.0f} to {onset['p90']:.0f} m"
    if onset["p90"] > (deepest := fit.samples["depth"].max()):
        return (
            f"{text} The data, which end {deepest:.0f} m below the mudline, show no clear onset of "
            "cementation, so the loss of porosity below them rests on the priors."
        )
    if onset["constrained"] != "yes":
        return f"{text} The data do not fix where cementation starts ({span} below the mudline)."
    return f"{text} Cementation starts {onset['median']:.0f} m below the mudline ({span})."


def ranking_in_words(ranking: xr.Dataset) -> str:
    best = ranking.isel(law=0)
    what = "wells" if ranking.attrs["leave_out"] == "wells" else "depth intervals"
    text = (
        f"On {what} left out of the fit, its RMS error in porosity is {best['rms']:.3f} "
        f"(a least-squares exponential: {best['plain_rms']:.3f}), and its 80% intervals hold "
        f"{best['coverage']:.0f}% of the samples."
    )
    if ranking.sizes["law"] == 1:
        return text
    how = "not clearly" if ranking["tied"][1] else "clearly"
    return f"{text} It is {how} better than {LAWS[str(ranking['law'].values[1])].title}, the next."


def porosity_section(
    fits: Sequence[Compaction], trend: xr.Dataset, ranking: xr.Dataset | None
) -> Section:
    """`fits` are in order, and `trend` is that of the best."""
    best = fits[0]
    caption = (
        f"The {best.title}, with 80% predictive intervals for a log sample. Dashed beyond the data."
    )
    blocks: list[Block] = [picture(plot.porosity_trend(best, trend)[0], caption)]
    if len(summary := best.summary()):
        blocks.append(_constants.table(summary))
    if ranking is not None:
        blocks.append(ranking_table(ranking))
    detail: list[Block] = [_diagnostics.convergence_table(fits), Bullets(best.notes)]
    blocks.append(Folded("Sampler diagnostics and assumptions", detail))
    return Section("Porosity against depth", blocks, 5)


def trend_figure(trends: xr.Dataset, lithology: str, logs: pd.DataFrame) -> Picture:
    caption = "Medians and 80% predictive intervals. Dashed beyond the data."
    return picture(plot.depth_trends(trends, lithology=lithology, logs=logs)[0], caption)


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
    fold = "well" if ranking.attrs["leave_out"] == "wells" else "interval"
    spans = ", ".join(
        f"{a:.0f}-{b:.0f}"
        for a, b in zip(ranking["top"].values, ranking["base"].values, strict=True)
    )
    return Table(
        ["Law", "CRPS", "RMS", "Bias", "Within P10-P90", f"CRPS by {fold}"],
        rows,
        f"Each {fold} ({spans} m below the mudline) is predicted from the others. Errors are in "
        "porosity as a fraction; lower is better, and coverage should be near 80%.",
        [0],
    )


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
