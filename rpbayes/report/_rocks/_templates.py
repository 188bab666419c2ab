"""The rock-physics diagnostic and the templates."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from rpbayes import plot
from rpbayes._core import listing, remarks
from rpbayes.reservoir import SCORED

from .._blocks import Account, Block, Bullets, Finding, Rank, Section, picture
from .._tables import COUNT, COVERAGE, Column, Rows, score_table


def scores_of(result: xr.Dataset) -> pd.DataFrame:
    """A row for each quantity that a diagnostic or a template could be scored in."""
    names = [name for name in SCORED if result.attrs.get(f"{name}_count")]
    keys = ("count", "coverage_percent", "bias_percent")
    return pd.DataFrame({key: [result.attrs[f"{x}_{key}"] for x in names] for key in keys}, names)


def _verdict(subject: str, result: xr.Dataset) -> str:
    scores = [
        f"{row['coverage_percent']:.0f}% of {SCORED[str(name)]} (bias {row['bias_percent']:+.1f}%)"
        for name, row in scores_of(result).iterrows()
    ]
    if not scores:
        return f"No sample can test the {subject} of {result.attrs['title']}."
    seen = "were" if result.attrs["in_sample"] else "were not"
    return (
        f"The 80% bands of the {subject} of {result.attrs['title']} hold {listing(scores)}, in "
        f"samples that {seen} in the calibration."
    )


def diagnostic_report(
    diagnostics: Sequence[xr.Dataset], template: xr.Dataset | None, notes: list[str]
) -> Account:
    caption = "Curves and samples hold brine. Bands are 80% predictive intervals for a new well."
    shown = [("diagnostic", each, plot.crossplot(each), caption) for each in diagnostics]
    if template is not None:
        caption = "Percentages are porosities. Samples hold the fluids in place."
        shown.insert(0, ("template", template, plot.template(template), caption))
    blocks: list[Block] = []
    verdicts = []
    rows: Rows = []
    for subject, result, (figure, _), caption in shown:
        level = f" Curves are for {result.attrs['depth']:.0f} m." if "depth" in result.attrs else ""
        blocks.append(picture(figure, caption + level))
        notes = notes + [str(each) for each in remarks(result, "note") if each.kind != "target"]
        verdicts.append(_verdict(subject, result))
        label = f"{subject.capitalize()} of {result.attrs['title']}"
        rows += [([label, SCORED[str(name)]], row) for name, row in scores_of(result).iterrows()]
    caption = "A positive bias means that the median lies above the samples."
    columns = [COUNT, COVERAGE, Column("bias_percent", "Bias", 1, "%")]
    scores = score_table(["Figure", "Quantity"], rows, columns, caption)
    target = shown[0][1].attrs["target"]
    blocks = [target, scores, *blocks, Bullets(list(dict.fromkeys(notes)))]
    sections = [Section("Rock-physics diagnostic and templates", blocks, 40)]
    finding = Finding(Rank.ROCK, [verdicts[0], target])
    return Account([" ".join([*verdicts, target])], sections, [finding])
