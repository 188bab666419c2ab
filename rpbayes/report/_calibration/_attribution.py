"""How much of the fit is physics."""

from __future__ import annotations

from collections.abc import Mapping

from rpbayes._core import listing
from rpbayes.calibration import Calibration
from rpbayes.plot import NAMES

from .._blocks import Block, Section, Table, number
from ._constants import side_by_side

type Shares = Mapping[str, Mapping[str, float]]


def in_words(shares: Shares, misfits: bool) -> str:
    curves = [curve for curve in shares if curve != "density"] or list(shares)
    parts = listing([f"{shares[c]['physics_share']:.0f}% in {NAMES[c]}" for c in curves])
    text = f"Of the predicted variation, the physics accounts for {parts}; the rest is empirical."
    if misfits:
        text += (
            " The physics alone misfits, so the constants are effective values for these "
            "rocks, not material properties."
        )
    return text


def section(calibration: Calibration, shares: Shares, alone: Calibration, own: Shares) -> Section:
    """`alone` is the calibration without a discrepancy, and `own` its errors."""
    rows = [
        [
            NAMES[curve],
            number(each["physics_share"], 0, "%"),
            *(
                number(x, 1, "%")
                for x in (each["rms_total"], each["rms_physics"], own[curve]["rms_physics"])
            ),
        ]
        for curve, each in shares.items()
    ]
    columns = [
        "Curve",
        "Share of physics",
        "RMS with discrepancy",
        "RMS of its physics",
        "RMS of physics calibrated alone",
    ]
    caption = (
        "The share compares the standard deviations of the two parts of the prediction. "
        "RMS errors are on the calibration wells, without their offsets."
    )
    form = "it rescales the physics, and adds a slope in each input log and in depth"
    if calibration.recipe.raw_logs:
        form = (
            "a smooth function of the raw logs and depth, which fades beyond the calibration wells"
        )
    blocks: list[Block] = [
        "No rock model fits real logs exactly. The discrepancy is an empirical correction, shrunk "
        f"towards zero: {form}. "
        "It trades off against the constants, so they are shown with and without it. Physics "
        "alone is fitted with errors that are independent from block to block, so its intervals "
        "are too narrow.",
        Table(columns, rows, caption),
    ]
    if not calibration.summary().empty:
        summaries = {"With discrepancy": calibration.summary(), "Physics alone": alone.summary()}
        settled = alone.diagnostics.roughly_converged
        rough = "" if settled else "The fit of physics alone did not converge."
        blocks.append(side_by_side(summaries, rough))
    return Section("Physics and discrepancy", blocks, 15)
