"""Models ranked by leave-one-out."""

from __future__ import annotations

from collections.abc import Mapping

import xarray as xr

from rpbayes import plot
from rpbayes._core import listing

from .._blocks import Account, Rank, Section, picture
from .._tables import Column, Rows, score_table

WEIGHT = Column("weight", "Stacking weight", 0, "%", factor=100)


def plug_ranking(ranking: xr.Dataset, titles: Mapping[str, str]) -> Account:
    names = [titles[name] for name in ranking["model"].values]
    plugs = ranking.sizes["observation"]
    ties = [name for name, tied in zip(names[1:], ranking["tied"].values[1:], strict=True) if tied]
    text = f"Of {len(names)} models, {names[0]} best predicts samples that it has not seen"
    text += f", but the data cannot tell it from {listing(ties)}." if ties else "."
    trust = (
        f"The ranking predicts each of {plugs} samples from the others. "
        "No other well has tested it."
    )

    rows: Rows = []
    for index, name in enumerate(names):
        own = ranking.isel(model=index)
        score = f"{own['elpd']:.1f} ± {own['elpd_error']:.1f}"
        behind = f"{own['difference']:.1f} ± {own['difference_error']:.1f}" if index else ""
        record = {
            "weight": own["weight"],
            "pareto_k": min(float(own["pareto_k"].max()), 99),
            "refitted": f"{int(own['refitted'].sum())} of {plugs}",
        }
        rows.append(([name, score, behind], record))
    columns = [WEIGHT, Column("pareto_k", "Worst Pareto k", 2), Column("refitted", "Refitted")]
    caption = (
        "Each sample is left out in turn and predicted from the others. Where Pareto k is above "
        "0.7 the usual shortcut fails, and the model was sampled again without that sample."
    )
    table = score_table(["Model", "Score (elpd)", "Behind the best"], rows, columns, caption, [0])
    caption = "Further right is better. Bars are one standard error of the difference."
    chart = picture(plot.model_ranking(ranking, names)[0], caption)
    return Account.of(Rank.ROCK, [[text]], [Section("Model ranking", [table, chart], 30)], trust)
