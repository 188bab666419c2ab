"""Porosity against depth, and the ranking of its laws."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from rpbayes import plot
from rpbayes.calibration import LAWS, Compaction

from .._blocks import (
    Account,
    Block,
    Bullets,
    Finding,
    Folded,
    Rank,
    Section,
    Table,
    number,
    picture,
)
from .._tables import Column, Rows, score_table
from . import _constants, _diagnostics


def compaction(
    fits: Sequence[Compaction], trend: xr.Dataset, ranking: xr.Dataset | None
) -> Account:
    """`fits` are in order, and `trend` is that of the best."""
    best = fits[0]
    law = _law_in_words(best)
    answer: list[Block] = [" ".join(law)]
    trust = ""
    caption = (
        f"The {best.title}, with 80% predictive intervals for a log sample. Dashed beyond the data."
    )
    blocks: list[Block] = [picture(plot.porosity_trend(best, trend)[0], caption)]
    if not best.summary().empty:
        blocks.append(_constants.table(best.summary()))
    if ranking is not None:
        test = _test_in_words(ranking)
        trust = f"Compaction law: on {test}"
        text = f"On {test}"
        if len(fits) > 1:
            how = "not clearly" if ranking["tied"][1] else "clearly"
            text += f" It is {how} better than {LAWS[fits[1].law].title}, the next."
        answer.append(text)
        blocks.append(_ranking_table(ranking))
    detail: list[Block] = [_diagnostics.convergence_table(fits), Bullets(best.notes)]
    blocks.append(Folded("Sampler diagnostics and assumptions", detail))
    section = Section("Porosity against depth", blocks, 5)
    return Account(answer, [section], [Finding(Rank.ROCK, law[-1:], trust)])


def _law_in_words(fit: Compaction) -> list[str]:
    summary = fit.summary()
    count = len(fit.lithologies)
    kinds = "1 lithology" if count == 1 else f"{count} lithologies"
    law = f"Porosity against depth is fitted with the {fit.title}, for {kinds}."
    if "onset_depth" not in summary.index:
        return [law]
    onset = summary.loc["onset_depth"]
    deepest = fit.samples["depth"].max()
    span = f"80% credible interval {onset['p10']:.0f} to {onset['p90']:.0f} m"
    if onset["p90"] > deepest:
        cement = (
            f"The data, which end {deepest:.0f} m below the mudline, show no clear onset of "
            "cementation, so the loss of porosity below them rests on the priors."
        )
    elif onset["constrained"] != "yes":
        cement = f"The data do not fix where cementation starts ({span} below the mudline)."
    else:
        cement = f"Cementation starts {onset['median']:.0f} m below the mudline ({span})."
    return [law, cement]


def _test_in_words(ranking: xr.Dataset) -> str:
    best = ranking.isel(law=0)
    what = "wells" if ranking.attrs["leave_out"] == "wells" else "depth intervals"
    return (
        f"{what} left out of the fit, its RMS error in porosity is {best['rms']:.3f} "
        f"(a least-squares exponential: {best['plain_rms']:.3f}), and its 80% intervals hold "
        f"{best['coverage_percent']:.0f}% of the samples."
    )


def _ranking_table(ranking: xr.Dataset) -> Table:
    rows: Rows = []
    for law in ranking["law"].values:
        own = ranking.sel(law=law)
        by_fold = " ".join(number(value, 4) for value in own["fold_crps"].values)
        rows.append(([LAWS[str(law)].title], {**own.data_vars, "by_fold": by_fold}))
    fold = "well" if ranking.attrs["leave_out"] == "wells" else "interval"
    columns = [
        Column("crps", "CRPS", 4),
        Column("rms", "RMS", 4),
        Column("bias", "Bias", 4),
        Column("coverage_percent", "Within P10-P90", 0, "%"),
        Column("by_fold", f"CRPS by {fold}"),
    ]
    ends = zip(ranking["top"].values, ranking["base"].values, strict=True)
    spans = ", ".join(f"{top:.0f}-{base:.0f}" for top, base in ends)
    caption = (
        f"Each {fold} ({spans} m below the mudline) is predicted from the others. Errors are in "
        "porosity as a fraction; lower is better, and coverage should be near 80%."
    )
    return score_table(["Law"], rows, columns, caption, [0])
