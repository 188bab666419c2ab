"""Models ranked by leave-one-out."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rpbayes._core import listing
from rpbayes.plot import MODELLED, panels, style

from .._page import Block, Picture, Table, number, picture


def in_words(ranking: xr.Dataset, titles: Mapping[str, str]) -> str:
    names = [titles[name] for name in ranking["model"].values]
    # A gap below 4 is too small for its standard error to be trusted (Sivula et al. 2020).
    close = ranking["difference"] < np.maximum(4, 2 * ranking["difference_error"])
    ties = [name for name, tied in zip(names[1:], close.values[1:], strict=True) if tied]
    text = f"Of {len(names)} models, {names[0]} best predicts samples that it has not seen"
    return f"{text}, but the data cannot tell it from {listing(ties)}." if ties else f"{text}."


@style()
def _chart(ranking: xr.Dataset, names: list[str]) -> Picture:
    figure, axes = panels(1, 1, 0.35 * len(names) + 0.9, width=7)
    axis = axes[0, 0]
    shortfall, error = -ranking["difference"].values, ranking["difference_error"].values
    axis.errorbar(shortfall, np.arange(len(names)), xerr=error, fmt="o", color=MODELLED)
    axis.axvline(0, color="#7d8992", linewidth=0.7)
    axis.set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    axis.set_xlabel("Log predictive density, relative to the best model")
    return picture(
        figure, "Further right is better. Bars are one standard error of the difference."
    )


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
    return [Table(columns, rows, caption, strong=[0]), _chart(ranking, names)]
