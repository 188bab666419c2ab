"""Whether the sampler can be trusted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import xarray as xr

from rpbayes import plot
from rpbayes.calibration import Calibration, Fitted

from .._blocks import Block, Folded, Picture, Section, Table, number, picture

_MOST_TRACES = 4


def trace_plot(tree: xr.DataTree, names: list[str]) -> Picture:
    caption = "ArviZ trace plot. The chains should overlap, and show no drift."
    return picture(plot.sampler_traces(tree, names)[0], caption)


def arviz_table(tree: xr.DataTree, names: list[str]) -> Table:
    import arviz_stats

    full = arviz_stats.summary(tree, var_names=names, ci_prob=0.8, ci_kind="eti", round_to="none")
    shown = ["mean", "sd", "ess_bulk", "ess_tail", "r_hat"]
    return Table(
        ["Variable", "Mean", "SD", "Bulk ESS", "Tail ESS", "R-hat"],
        [
            [str(name), *(number(row[key], 3 if key == "r_hat" else None) for key in shown)]
            for name, row in full.iterrows()
        ],
    )


def convergence_table(fits: Iterable[Fitted]) -> Table:
    rows = [
        [
            *(each.title, "{chain} x {draw}".format_map(each.posterior.sizes)),
            *(number(found.r_hat, 3), number(found.ess_bulk, 0), number(found.ess_tail, 0)),
            *(str(found.divergences), "yes" if found.converged else "NO"),
        ]
        for each in fits
        for found in [each.diagnostics]
    ]
    columns = ["Model", "Draws", "R-hat", "Bulk ESS", "Tail ESS", "Divergences", "Converged"]
    caption = (
        "The worst over all variables. R-hat should be below 1.01, each effective sample size "
        "(ESS) above 400, and there should be no divergences."
    )
    return Table(columns, rows, caption)


def section(calibrations: Mapping[str, Calibration], best: Calibration) -> Section:
    constants = list(best.summary().sort_values("contraction", ascending=False).index)
    errors = [f"{curve}_error" for curve in best.design.curves]
    names = [
        str(name)
        for name, values in best.data["posterior"].items()
        if not (str(name).endswith(("_log", "_node", "_deviate")) or "_total_" in str(name))
    ]
    blocks: list[Block] = [
        convergence_table(calibrations.values()),
        trace_plot(best.data, [*constants, *errors][:_MOST_TRACES]),
        Folded(f"ArviZ summary of every variable of {best.title}", [arviz_table(best.data, names)]),
    ]
    return Section("Sampler diagnostics", blocks, 80)
