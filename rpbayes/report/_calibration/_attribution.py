"""How much of the fit is physics."""

from __future__ import annotations

from collections.abc import Mapping

from rpbayes._core import listing
from rpbayes.plot import NAMES

from .._blocks import Section
from .._tables import Column, Rows, score_table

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


def section(shares: Shares) -> Section:
    rows: Rows = [([NAMES[curve]], each) for curve, each in shares.items()]
    columns = [
        Column("physics_share", "Share of physics", 0, "%"),
        Column("rms_physics", "RMS of the physics", 1, "%"),
        Column("rms_total", "RMS with discrepancy", 1, "%"),
    ]
    caption = (
        "The share compares the standard deviations of the two parts of the prediction. "
        "RMS errors are on the calibration wells."
    )
    text = (
        "No rock model fits real logs exactly. The constants are fitted first, alone. What they "
        "leave is learned as a smooth correction to the dry frame, and what that leaves as a "
        "function of the raw logs. Both are shrunk towards zero, and fade beyond the wells' range."
    )
    table = score_table(["Curve"], rows, columns, caption)
    return Section("Physics and discrepancy", [text, table], 15)
