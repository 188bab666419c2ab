"""ArviZ's account of an impedance profile."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes._sampling import Diagnostics

from .._calibration import arviz_table, trace_plot
from .._page import Block, Folded


def arviz_blocks(tree: xr.DataTree, trace: int, diagnostics: Diagnostics) -> list[Block]:
    names = ["wavelet_scale", "noise"]
    some = np.unique(np.linspace(0, tree["posterior"].sizes["time"] - 1, 12).astype(int))
    cells = {
        group: xr.DataTree.from_dict(
            {"posterior": tree[group].to_dataset().isel(trace=trace, time=some)}
        )
        for group in ("posterior", "closed_form")
    }
    return [
        f"Over all unknowns, R-hat is at most {diagnostics.r_hat:.3f} and the bulk effective "
        "sample "
        f"size at least {diagnostics.ess_bulk:.0f}, with {diagnostics.divergences} divergences. "
        "The wavelet's scale is a factor on the tie's, and the noise is an RMS amplitude.",
        arviz_table(tree, names),
        trace_plot(tree, names),
        Folded(
            "ArviZ summary of some depths, by NUTS",
            [arviz_table(cells["posterior"], ["impedance"])],
        ),
        Folded("The same, in closed form", [arviz_table(cells["closed_form"], ["impedance"])]),
    ]
