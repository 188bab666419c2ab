"""The inferred constants: in words, as a table, and against their priors and each other."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import pandas as pd

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.calibration import TAIL, Calibration

from .._blocks import Block, Section, Table, number, picture
from .._tables import Column, Rows, score_table

_MOST_PAIRED = 5


def phrase(description: str) -> str:
    """A description inside a sentence. Proper names keep their capital."""
    proper = description.split()[0] in ("Krief", "Brie", "Gardner")
    return description if proper else description[0].lower() + description[1:]


def interval(row: pd.Series) -> str:
    return f"{number(row['p10'])} to {number(row['p90'])}"


def _verdict(row: pd.Series) -> str:
    if row["at_limit"]:
        return f"{row['constrained']}, at its {row['at_limit']} limit"
    return f"{row['constrained']}, varies by place" if row["moves"] else row["constrained"]


def in_words(summary: pd.DataFrame, misfits: bool = False) -> str:
    """A narrow posterior says little of a constant if the model `misfits`."""
    kinds = summary["constrained"].mask(summary["moves"].astype(bool), "moves")
    pulled = ~summary["prior_percentile"].between(TAIL, 100 - TAIL)
    kinds = kinds.mask(pulled & (kinds == "partly"), "pulled")
    kinds = kinds.mask(summary["at_limit"] != "", "limit")
    named = summary["description"].map(phrase).groupby(kinds).agg(lambda x: listing(list(x)))
    sentences = {
        "yes": "The data pin down {}.",
        "partly": "They narrow down {}." if "yes" in named else "The data narrow down {}.",
        "moves": "Wells or depth intervals disagree on {}, so those intervals are widened.",
        "pulled": "The data pull {} far into the tail of the prior, which holds the figure back.",
        "limit": "The data push {} against a limit of the prior.",
        "no": "The data say little about {}: those figures mostly repeat the prior.",
    }
    if misfits:
        sentences["yes"] = (
            "The fit needs particular values of {}, which need not be the rock's own."
        )
        sentences["partly"] = "The data only narrow down {}."
    said = [text.format(named[verdict]) for verdict, text in sentences.items() if verdict in named]
    return " ".join(said) or "Every constant of the model was fixed."


def table(summary: pd.DataFrame) -> Table:
    rows = []
    for _, row in summary.sort_values("contraction", ascending=False).iterrows():
        figures = [number(row["median"]), interval(row), row["units"]]
        rows.append([row["description"], *figures, _verdict(row)])
    caption = (
        "P10 to P90 is an equal-tailed 80% credible interval, widened where wells or depth "
        "intervals disagree; P10 is the low value."
    )
    columns = ["Constant", "Median", "P10 to P90", "Unit", "Constrained by the data"]
    return Table(columns, rows, caption)


def side_by_side(summaries: Mapping[str, pd.DataFrame], caption: str) -> Table:
    """Median and interval of each constant, one column for each calibration."""
    constants = pd.concat(summaries.values()).groupby(level=0, sort=False).first()
    rows = {name: [row["description"], row["units"]] for name, row in constants.iterrows()}
    for summary in summaries.values():
        cells = {name: f"{number(x['median'])} ({interval(x)})" for name, x in summary.iterrows()}
        for name, row in rows.items():
            row.append(cells.get(name, ""))
    caption = f"Median (P10 to P90). {caption}".strip()
    return Table(["Constant", "Unit", *summaries], list(rows.values()), caption)


def sections(calibration: Calibration) -> list[Section]:
    summary = calibration.summary()
    if summary.empty:
        return []
    rows: Rows = [([x["description"], str(name), x["prior"]], x) for name, x in summary.iterrows()]
    columns = [
        Column("contraction", "Variance removed", 0, "%", factor=100),
        Column("prior_percentile", "Percentile of prior", 0),
        Column("prior_sensitivity", "Sensitivity", 1),
    ]
    caption = (
        "A constant counts as constrained if over 75% of its variance is removed, unless it varies "
        "by place, piles up against a limit, or is sensitive to its prior. Sensitivity is the "
        "shift, in standard deviations, that doubling the prior's weight would bring."
    )
    contraction = score_table(["Constant", "Name", "Prior"], rows, columns, caption)
    caption = "Where the blue is much narrower than the grey, the data have spoken."
    histograms = picture(plot.constants(calibration)[0], caption)
    parts = [Section("Prior and posterior", [histograms, contraction], 20)]
    if len(summary) > 1:
        parts.append(Section("Trade-offs between constants", _trade_offs(calibration, summary), 25))
    return parts


def _trade_offs(calibration: Calibration, summary: pd.DataFrame) -> list[Block]:
    draws = pd.DataFrame({n: calibration.posterior[n].values.ravel() for n in summary.index})
    correlation = draws.corr(method="spearman")
    pairs = sorted(combinations(summary.index, 2), key=lambda pair: -abs(correlation.loc[pair]))
    strong = []
    for pair in pairs[:3]:
        if abs(correlation.loc[pair]) > 0.4:
            first, second = (phrase(summary.loc[name, "description"]) for name in pair)
            strong.append(f"{first} with {second} ({correlation.loc[pair]:+.2f})")
    text = "No two constants are strongly tied to each other."
    if strong:
        text = (
            f"Most strongly tied, by rank correlation: {listing(strong)}. "
            "Use such constants together, not one at a time."
        )
    shown = list(dict.fromkeys(name for pair in pairs for name in pair))[:_MOST_PAIRED]
    figure, _ = plot.constant_pairs(draws[shown].iloc[:: max(len(draws) // 2000, 1)], summary)
    caption = "Posterior draws. A slanted cloud means that one can stand in for the other."
    return [text, picture(figure, caption)]


def best_known(summary: pd.DataFrame, title: str, misfits: bool) -> str:
    """The two constants that the data say most about, in a sentence; empty if there is none."""
    known = summary[(summary["constrained"] != "no") & (summary["at_limit"] == "")]
    steady = known[~known["moves"].astype(bool)]
    parts = []
    for _, row in steady.sort_values("contraction")[::-1][:2].iterrows():
        value = f"{number(row['median'])} {row['units']}".strip()
        ends = f"P10 {number(row['p10'])}, P90 {number(row['p90'])}"
        parts.append(f"{phrase(row['description'])} at {value} ({ends})")
    effective = ", as effective values that need not be the rock's own" if misfits else ""
    return f"{title} puts {listing(parts)}{effective}." if parts else ""
