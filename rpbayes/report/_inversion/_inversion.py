"""The background model and the deterministic inversion."""

from __future__ import annotations

from collections.abc import Mapping

import xarray as xr

from rpbayes import plot
from rpbayes._core import counted
from rpbayes.seismic import LEFT_OUT, Background, scores_of

from .._blocks import Account, Block, Folded, Rank, Section, picture
from .._tables import Column, Rows, score_table
from ._scores import inversion_table, seismic_gain

_UNFOLDED = 8


def background(
    model: Background, method: str, errors: Mapping[str, Mapping[str, float]], cut: plot.Cut
) -> Account:
    count = len(model.wells)
    weighting = "" if count == 1 else f", weighted by {method.replace('_', ' ')}"
    path = "at constant time" if cut.horizons is None else "along the horizons"
    blocks: list[Block] = [
        f"The logs of {counted(count, 'well')} are carried {path}{weighting}, and low-passed at "
        f"{model.cutoff:g} Hz. Above and below the logs, the model holds their last values."
    ]
    if errors:
        rows: Rows = [([name], each) for name, each in errors.items()]
        columns = [
            Column("background_rms_percent", "With the well", 1, "%"),
            Column("rms_percent", "With the well left out", 1, "%"),
        ]
        caption = "RMS difference between the log's impedance and the background."
        blocks.append(score_table(["Well"], rows, columns, caption))
    if cut.traces.size > 1:
        figure, _ = plot.background_section(model, cut)
        blocks.append(picture(figure, f"{cut.title}, whose log is the strip."))
    return Account([], [Section("Background model", blocks, 62)], [])


def inversion(
    result: xr.Dataset,
    scores: xr.Dataset,
    cut: plot.Cut,
    prewhitening: float | None,
    log_cutoff: float,
) -> Account:
    damping = "the noise of the ties and the variogram of the logs"
    if prewhitening is not None:
        damping = f"{100 * prewhitening:g}% pre-whitening"
    times = result["time"].values
    stack = " Only the nearest angle stack is used." if "angle" in cut.seismic.dims else ""
    blocks: list[Block] = [
        f"The impedance that best fits each trace from {times[0]:g} to {times[-1]:g} ms, damped "
        f"towards the background by {damping}. It is smoother than the rock, and has no "
        f"intervals.{stack}"
    ]
    paragraphs = []
    trust = "The deterministic inversion has no interval."
    if headline := scores.attrs["headline"]:
        if headline == LEFT_OUT:
            where = "the wells, each left out in turn"
        elif scores["blind"].any():
            where = "the blind wells"
        else:
            where = "the wells that gave the wavelet and background"
            trust = "No blind well tests the deterministic inversion."
        pooled = scores_of(scores, headline)["impedance"]
        sentences = [
            f"At {where}, the deterministic inversion is {seismic_gain(pooled)}.",
            f"It correlates with the logs at {pooled['correlation_without_background']:.2f} once "
            "the background is removed.",
        ]
        paragraphs.append(sentences)
        rows: Rows = []
        for case in scores["case"].values.tolist():
            for name in scores["well"].values.tolist():
                if own := scores_of(scores, case, name):
                    rows.append(([name, case], own["impedance"]))
        caption = (
            f"Against the log of Ip low-passed at {log_cutoff:g} Hz, in the tie's window, or over "
            "the whole log if that window was searched for."
        )
        table = inversion_table(["Well", "Scored among"], rows, caption)
        blocks.append(Folded("Well by well", [table]) if len(rows) > _UNFOLDED else table)
        blocks.append(picture(plot.scored_wells(scores)[0], f"The inversion at {where}."))
    if cut.traces.size > 1:
        figure, _ = plot.inversion_sections(result, cut)
        blocks.append(picture(figure, f"{cut.title}, whose log is the strip."))
    section = Section("Deterministic inversion", blocks, 30)
    return Account.of(Rank.BEST_FIT, paragraphs, [section], trust)
