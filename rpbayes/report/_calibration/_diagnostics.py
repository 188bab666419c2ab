"""Whether the sampler can be trusted."""

from __future__ import annotations

from collections.abc import Mapping

import xarray as xr

from rpbayes.calibration import Calibration
from rpbayes.plot import WIDTH, style

from .._page import Block, Folded, Picture, Section, Table, number, picture
from ._constants import title_of

_MOST_TRACES = 4


@style()
def trace_plot(tree: xr.DataTree, names: list[str]) -> Picture:
    import arviz_plots
    from matplotlib import pyplot

    layout = {"figsize": (WIDTH, 1.4 * len(names) + 0.4), "layout": "constrained"}
    drawn = arviz_plots.plot_trace_dist(
        tree, var_names=names, compact=False, backend="matplotlib", figure_kwargs=layout
    )
    figure = drawn.viz["figure"].item()
    pyplot.close(figure)
    return picture(figure, "ArviZ trace plot. The chains should overlap, and show no drift.")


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


def section(calibrations: Mapping[str, Calibration], best: Calibration) -> Section:
    rows = [
        [
            *(
                title_of(each),
                f"{each.data['posterior'].sizes['chain']} x {each.data['posterior'].sizes['draw']}",
            ),
            *(number(found.r_hat, 3), number(found.ess_bulk, 0), number(found.ess_tail, 0)),
            *(str(found.divergences), "yes" if found.converged else "NO"),
        ]
        for each in calibrations.values()
        for found in [each.diagnostics]
    ]
    columns = ["Model", "Draws", "R-hat", "Bulk ESS", "Tail ESS", "Divergences", "Converged"]
    caption = (
        "The worst over all variables. R-hat should be below 1.01, each effective sample size "
        "(ESS) above 400, and there should be no divergences."
    )
    constants = list(best.summary().sort_values("contraction", ascending=False).index)
    errors = [f"{curve}_error" for curve in best.design.curves]
    names = [
        str(name)
        for name, values in best.data["posterior"].items()
        if not (str(name).endswith(("_log", "_node", "_deviate")) or "_total_" in str(name))
    ]
    blocks: list[Block] = [
        Table(columns, rows, caption),
        trace_plot(best.data, [*constants, *errors][:_MOST_TRACES]),
        Folded(
            f"ArviZ summary of every variable of {title_of(best)}", [arviz_table(best.data, names)]
        ),
    ]
    return Section("Sampler diagnostics", blocks, 80)
