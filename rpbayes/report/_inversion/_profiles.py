"""An impedance profile: its scores, and ArviZ's account of it."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes.seismic import scores_of

from .._blocks import Account, Block, Folded, Rank, Section, picture
from .._calibration import arviz_table, trace_plot
from ._scores import inversion_table


def profiles(tree: xr.DataTree, apart: float, scores: xr.Dataset | None, file: str) -> Account:
    """`apart` is the RMS between the methods' medians in percent. `scores` are those at a well."""
    text = f"The posterior of impedance at {tree.attrs['at']} is in {file}."
    log = None
    blocks: list[Block] = [
        f"Impedance at {tree.attrs['at']}, from the seismic and the background alone. NUTS has the "
        "exact reflection coefficient, and infers the noise and the wavelet's scale. The closed "
        f"form is linear, and takes both from the tie. Their medians differ by {apart:.1f}% RMS."
    ]
    if scores is not None:
        methods = {x: scores_of(scores, x)["impedance"] for x in scores["case"].values.tolist()}
        caption = "Against the unfiltered log, averaged into the seismic's samples."
        blocks.append(inversion_table(["Method"], [([k], x) for k, x in methods.items()], caption))
        log = scores["log"].values[0].ravel()
        own = methods["NUTS"]
        seen = "blind" if scores["blind"] else "which also gave the wavelet, background and prior"
        text = (
            f"By MCMC, P10-P90 of impedance holds {own['coverage_percent']:.0f}% of the log of "
            f"{tree.attrs['at']} ({seen}), and the median correlates with it at "
            f"{own['correlation_without_background']:.2f} once the background is removed."
        )
    figure, _ = plot.profile_tracks(tree, log)
    blocks.append(picture(figure, "Medians, and equal-tailed 80% intervals."))
    section = Section("Impedance profiles", [*blocks, *_arviz_blocks(tree)], 32)
    return Account.of(Rank.INVERSION, [[text]], [section])


def _arviz_blocks(tree: xr.DataTree) -> list[Block]:
    trace = tree["posterior"].attrs["central_trace"]
    stated = tree["sample_stats"].attrs
    names = ["wavelet_scale", "noise"]
    some = np.unique(np.linspace(0, tree["posterior"].sizes["time"] - 1, 12).astype(int))

    def some_depths(group: str) -> Block:
        draws = tree[group].to_dataset().isel(trace=trace, time=some)
        return arviz_table(xr.DataTree.from_dict({"posterior": draws}), ["impedance"])

    return [
        f"Over all unknowns, R-hat is at most {stated['r_hat']:.3f} and the bulk effective sample "
        f"size at least {stated['ess_bulk']:.0f}, with {stated['divergences']} divergences. "
        "The wavelet's scale is a factor on the tie's, and the noise is an RMS amplitude.",
        arviz_table(tree, names),
        trace_plot(tree, names),
        Folded("ArviZ summary of some depths, by NUTS", [some_depths("posterior")]),
        Folded("The same, in closed form", [some_depths("closed_form")]),
    ]
