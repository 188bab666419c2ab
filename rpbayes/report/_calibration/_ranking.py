"""Models ranked by leave-one-out."""

from __future__ import annotations

from collections.abc import Mapping

import xarray as xr

from rpbayes import plot
from rpbayes._core import listing

from .._blocks import Block, Table, number, picture


def in_words(ranking: xr.Dataset, titles: Mapping[str, str]) -> str:
    names = [titles[name] for name in ranking["model"].values]
    ties = [name for name, tied in zip(names[1:], ranking["tied"].values[1:], strict=True) if tied]
    text = f"Of {len(names)} models, {names[0]} best predicts samples that it has not seen"
    return f"{text}, but the data cannot tell it from {listing(ties)}." if ties else f"{text}."


def blocks(ranking: xr.Dataset, titles: Mapping[str, str]) -> list[Block]:
    names = [titles[name] for name in ranking["model"].values]
    rows = []
    for index, name in enumerate(names):
        row = ranking.isel(model=index)
        rows.append(
            [
                name,
                f"{float(row['elpd']):.1f} ± {float(row['elpd_error']):.1f}",
                f"{float(row['difference']):.1f} ± {float(row['difference_error']):.1f}"
                if index
                else "",
                number(100 * float(row["weight"]), 0, "%"),
                number(min(float(row["pareto_k"].max()), 99), 2),
                f"{int(row['refitted'].sum())} of {row.sizes['observation']}",
            ]
        )
    columns = [
        "Model",
        "Score (elpd)",
        "Behind the best",
        "Stacking weight",
        "Worst Pareto k",
        "Refitted",
    ]
    caption = (
        "Each sample is left out in turn and predicted from the others. Where Pareto k is above "
        "0.7 the usual shortcut fails, and the model was sampled again without that sample."
    )
    bars = "Further right is better. Bars are one standard error of the difference."
    chart = picture(plot.model_ranking(ranking, names)[0], bars)
    return [Table(columns, rows, caption, strong=[0]), chart]
