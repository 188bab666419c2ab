"""The inferred constants: in words, as a table, and against their priors and each other."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import pandas as pd

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.calibration import TAIL, Calibration

from .._blocks import Block, Section, Table, number, picture

_MOST_PAIRED = 5


def phrase(description: str) -> str:
    """A description inside a sentence. Proper names keep their capital."""
    proper = description.split()[0] in ("Krief", "Brie", "Gardner")
    return description if proper else description[0].lower() + description[1:]


def interval(row: pd.Series) -> str:
    return f"{number(row['p10'])} to {number(row['p90'])}"


def _pulled(summary: pd.DataFrame) -> pd.Series:
    return ~summary["prior_percentile"].between(TAIL, 100 - TAIL)


def _verdict(row: pd.Series) -> str:
    if row["at_limit"]:
        return f"{row['constrained']}, at its {row['at_limit']} limit"
    return f"{row['constrained']}, varies by place" if row["moves"] else row["constrained"]


def in_words(summary: pd.DataFrame, misfits: bool = False) -> str:
    """A narrow posterior says little of a constant if the model `misfits`."""
    kinds = summary["constrained"].mask(summary["moves"].astype(bool), "moves")
    kinds = kinds.mask(_pulled(summary) & (kinds == "partly"), "pulled")
    kinds = kinds.mask(summary["at_limit"] != "", "limit")
    named = {
        kind: listing([phrase(text) for text in rows["description"]])
        for kind, rows in summary.groupby(kinds)
    }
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
    found = [text.format(named[verdict]) for verdict, text in sentences.items() if verdict in named]
    return " ".join(found) or "Every constant of the model was fixed."


def table(summary: pd.DataFrame) -> Table:
    ordered = summary.sort_values("contraction", ascending=False)
    rows = [
        [
            *(row["description"], number(row["median"]), interval(row), row["units"]),
            _verdict(row),
        ]
        for _, row in ordered.iterrows()
    ]
    return Table(
        ["Constant", "Median", "P10 to P90", "Unit", "Constrained by the data"],
        rows,
        "P10 to P90 is an equal-tailed 80% credible interval, widened where wells or depth "
        "intervals disagree; P10 is the low value.",
    )


def side_by_side(summaries: Mapping[str, pd.DataFrame], caption: str) -> Table:
    """Median and interval of each constant, one column for each calibration."""
    constants = pd.concat(summaries.values()).groupby(level=0, sort=False).first()
    rows = [
        [row["description"], row["units"]]
        + [
            f"{number(each.loc[name, 'median'])} ({interval(each.loc[name])})"
            if name in each.index
            else ""
            for each in summaries.values()
        ]
        for name, row in constants.iterrows()
    ]
    return Table(["Constant", "Unit", *summaries], rows, f"Median (P10 to P90). {caption}".strip())


def sections(calibration: Calibration) -> list[Section]:
    summary = calibration.summary()
    if summary.empty:
        return []
    contraction = Table(
        ["Constant", "Name", "Prior", "Variance removed", "Percentile of prior", "Sensitivity"],
        [
            [
                *(row["description"], str(name), row["prior"]),
                number(100 * row["contraction"], 0, "%"),
                number(row["prior_percentile"], 0),
                number(row["prior_sensitivity"], 1),
            ]
            for name, row in summary.iterrows()
        ],
        "A constant counts as constrained if over 75% of its variance is removed, unless it varies "
        "by place, piles up against a limit, or is sensitive to its prior. Sensitivity is the "
        "shift, in standard deviations, that doubling the prior's weight would bring.",
    )
    caption = "Where the blue is much narrower than the grey, the data have spoken."
    histograms = picture(plot.constants(calibration)[0], caption)
    found = [Section("Prior and posterior", [histograms, contraction], 20)]
    if len(summary) > 1:
        found.append(Section("Trade-offs between constants", _trade_offs(calibration, summary), 25))
    return found


def _trade_offs(calibration: Calibration, summary: pd.DataFrame) -> list[Block]:
    draws = pd.DataFrame({n: calibration.posterior[n].values.ravel() for n in summary.index})
    correlation = draws.corr(method="spearman")
    pairs = sorted(combinations(summary.index, 2), key=lambda pair: -abs(correlation.loc[pair]))
    strong = [
        " with ".join(phrase(summary.loc[name, "description"]) for name in pair)
        + f" ({correlation.loc[pair]:+.2f})"
        for pair in pairs[:3]
        if abs(correlation.loc[pair]) > 0.4
    ]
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
    parts = []
    for _, row in (
        known[~known["moves"].astype(bool)].sort_values("contraction")[::-1][:2].iterrows()
    ):
        value = f"{number(row['median'])} {row['units']}".strip()
        ends = f"P10 {number(row['p10'])}, P90 {number(row['p90'])}"
        parts.append(f"{phrase(row['description'])} at {value} ({ends})")
    effective = ", as effective values that need not be the rock's own" if misfits else ""
    return f"{title} puts {listing(parts)}{effective}." if parts else ""
