"""An impedance profile: its scores, and ArviZ's account of it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rpbayes import plot

from .._blocks import Block, Folded, Section, picture
from .._calibration import arviz_table, trace_plot
from ._scores import score_table


def profile_answer(name: str, found: Mapping[str, float], *, blind: bool) -> str:
    seen = "blind" if blind else "which also gave the wavelet, background and prior"
    return (
        f"By MCMC, P10-P90 of impedance holds {found['coverage']:.0%} of the log of {name} "
        f"({seen}), and the median correlates with it at "
        f"{found['correlation_without_background']:.2f} once the background is removed."
    )


def profile_section(
    tree: xr.DataTree,
    apart: float,
    scores: Mapping[str, Mapping[str, float]],
    log: np.ndarray | None,
) -> Section:
    """`apart` is the RMS between the methods' medians in percent, and `scores` go by method."""
    blocks: list[Block] = [
        f"Impedance at {tree.attrs['at']}, from the seismic and the background alone. NUTS has the "
        "exact reflection coefficient, and infers the noise and the wavelet's scale. The closed "
        f"form is linear, and takes both from the tie. Their medians differ by {apart:.1f}% RMS."
    ]
    if scores:
        caption = "Against the unfiltered log, averaged into the seismic's samples."
        blocks.append(score_table(["Method"], [([k], x) for k, x in scores.items()], caption))
    figure, _ = plot.profile_tracks(tree, log)
    blocks.append(picture(figure, "Medians, and equal-tailed 80% intervals."))
    return Section("Impedance profiles", [*blocks, *_arviz_blocks(tree)], 32)


def _arviz_blocks(tree: xr.DataTree) -> list[Block]:
    trace, stated = tree["posterior"].attrs["central_trace"], tree["sample_stats"].attrs
    names = ["wavelet_scale", "noise"]
    some = np.unique(np.linspace(0, tree["posterior"].sizes["time"] - 1, 12).astype(int))
    cells = {
        group: xr.DataTree.from_dict(
            {"posterior": tree[group].to_dataset().isel(trace=trace, time=some)}
        )
        for group in ("posterior", "closed_form")
    }
    return [
        f"Over all unknowns, R-hat is at most {stated['r_hat']:.3f} and the bulk effective sample "
        f"size at least {stated['ess_bulk']:.0f}, with {stated['divergences']} divergences. "
        "The wavelet's scale is a factor on the tie's, and the noise is an RMS amplitude.",
        arviz_table(tree, names),
        trace_plot(tree, names),
        Folded(
            "ArviZ summary of some depths, by NUTS",
            [arviz_table(cells["posterior"], ["impedance"])],
        ),
        Folded("The same, in closed form", [arviz_table(cells["closed_form"], ["impedance"])]),
    ]
