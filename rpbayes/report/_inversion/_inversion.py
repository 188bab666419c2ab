"""The background model and the deterministic inversion."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import xarray as xr

from rpbayes import plot
from rpbayes._core import counted
from rpbayes.seismic import LEFT_OUT, Background, GriddedWell, scores_of

from .._blocks import Block, Folded, Section, Table, number, picture
from ._scores import score_table, seismic_gain

_UNFOLDED = 8


def background_section(
    background: Background,
    method: str,
    errors: Mapping[str, Mapping[str, float]],
    seismic: xr.Dataset,
    horizons: xr.Dataset | None,
    well: GriddedWell,
) -> Section:
    count = len(background.wells)
    weighting = "" if count == 1 else f", weighted by {method.replace('_', ' ')}"
    path = "at constant time" if horizons is None else "along the horizons"
    blocks: list[Block] = [
        f"The logs of {counted(count, 'well')} are carried {path}{weighting}, and low-passed at "
        f"{background.cutoff:g} Hz. Above and below the logs, the model holds their last values."
    ]
    if errors:
        keys = ("background_rms_percent", "rms_percent")
        rows = [[name, *(number(x[key], 1, "%") for key in keys)] for name, x in errors.items()]
        caption = "RMS difference between the log's impedance and the background."
        blocks.append(Table(["Well", "With the well", "With the well left out"], rows, caption))
    if seismic["live"].size > 1:
        figure, _ = plot.background_section(background, cut := plot.Cut(seismic, well, horizons))
        blocks.append(picture(figure, f"{cut.title}, whose log is the strip."))
    return Section("Background model", blocks, 62)


def _where(*, blind: bool, left_out: bool) -> str:
    if left_out:
        return "the wells, each left out in turn"
    return "the blind wells" if blind else "the wells that gave the wavelet and background"


def inversion_answer(pooled: Mapping[str, Any]) -> str:
    return (
        f"At {_where(blind=pooled['blind'], left_out=pooled['left_out'])}, the deterministic "
        f"inversion is {seismic_gain(pooled)}. It correlates with the logs at "
        f"{pooled['correlation_without_background']:.2f} once the background is removed."
    )


def inversion_section(
    result: xr.Dataset,
    scores: xr.Dataset,
    seismic: xr.Dataset,
    horizons: xr.Dataset | None,
    well: GriddedWell,
    prewhitening: float | None,
    log_cutoff: float,
) -> Section:
    damping = "the noise of the ties and the variogram of the logs"
    if prewhitening is not None:
        damping = f"{100 * prewhitening:g}% pre-whitening"
    times = result["time"].values
    stack = " Only the nearest angle stack is used." * ("angle" in seismic.dims)
    blocks: list[Block] = [
        f"The impedance that best fits each trace from {times[0]:g} to {times[-1]:g} ms, damped "
        f"towards the background by {damping}. It is smoother than the rock, and has no "
        f"intervals.{stack}"
    ]
    if scores.attrs["headline"]:
        rows = [
            ([name, case], found["impedance"])
            for case in scores["case"].values.tolist()
            for name in scores["well"].values.tolist()
            if (found := scores_of(scores, case, name))
        ]
        caption = (
            f"Against the log of Ip low-passed at {log_cutoff:g} Hz, in the tie's window, or over "
            "the whole log if that window was searched for."
        )
        where = _where(
            blind=bool(scores["blind"].any()), left_out=scores.attrs["headline"] == LEFT_OUT
        )
        table = score_table(["Well", "Scored among"], rows, caption)
        blocks.append(Folded("Well by well", [table]) if len(rows) > _UNFOLDED else table)
        blocks.append(picture(plot.scored_wells(scores)[0], f"The inversion at {where}."))
    if seismic["live"].size > 1:
        figure, _ = plot.inversion_sections(
            result, seismic, cut := plot.Cut(seismic, well, horizons)
        )
        blocks.append(picture(figure, f"{cut.title}, whose log is the strip."))
    return Section("Deterministic inversion", blocks, 30)
