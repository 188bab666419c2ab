"""Whether the sampler can be trusted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict

import xarray as xr

from rpbayes import plot
from rpbayes.calibration import Calibration, Fitted

from .._blocks import Block, Folded, Picture, Section, Table, picture
from .._tables import Column, Rows, score_table

_MOST_TRACES = 4
_R_HAT = Column("r_hat", "R-hat", 3)


def trace_plot(tree: xr.DataTree, names: list[str]) -> Picture:
    caption = "ArviZ trace plot. The chains should overlap, and show no drift."
    return picture(plot.sampler_traces(tree, names)[0], caption)


def arviz_table(tree: xr.DataTree, names: list[str]) -> Table:
    import arviz_stats

    full = arviz_stats.summary(tree, var_names=names, ci_prob=0.8, ci_kind="eti", round_to="none")
    titles = {"mean": "Mean", "sd": "SD", "ess_bulk": "Bulk ESS", "ess_tail": "Tail ESS"}
    columns = [*(Column(key, title) for key, title in titles.items()), _R_HAT]
    return score_table(["Variable"], [([str(name)], row) for name, row in full.iterrows()], columns)


def convergence_table(fits: Iterable[Fitted]) -> Table:
    rows: Rows = []
    for fit in fits:
        draws = "{chain} x {draw}".format_map(fit.posterior.sizes)
        verdict = {"converged": "yes" if fit.diagnostics.converged else "NO"}
        rows.append(([fit.title, draws], asdict(fit.diagnostics) | verdict))
    columns = [
        _R_HAT,
        Column("ess_bulk", "Bulk ESS", 0),
        Column("ess_tail", "Tail ESS", 0),
        Column("divergences", "Divergences", 0),
        Column("converged", "Converged"),
    ]
    caption = (
        "The worst over all variables. R-hat should be below 1.01, each effective sample size "
        "(ESS) above 400, and there should be no divergences."
    )
    return score_table(["Model", "Draws"], rows, columns, caption)


def section(calibrations: Mapping[str, Calibration], best: Calibration) -> Section:
    constants = list(best.summary().sort_values("contraction", ascending=False).index)
    errors = [f"{curve}_error" for curve in best.design.curves]
    auxiliary = ("_log", "_node", "_deviate")
    names = [str(name) for name in best.data["posterior"]]
    names = [name for name in names if not name.endswith(auxiliary) and "_total_" not in name]
    blocks: list[Block] = [
        convergence_table(calibrations.values()),
        trace_plot(best.data, [*constants, *errors][:_MOST_TRACES]),
        Folded(f"ArviZ summary of every variable of {best.title}", [arviz_table(best.data, names)]),
    ]
    return Section("Sampler diagnostics", blocks, 80)
