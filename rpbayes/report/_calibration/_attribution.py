"""How much of the fit is physics."""

from __future__ import annotations

from collections.abc import Mapping

from rpbayes._core import listing
from rpbayes.plot import NAMES

from .._blocks import Section, Table, number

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
    rows = [
        [
            NAMES[curve],
            number(each["physics_share"], 0, "%"),
            number(each["rms_physics"], 1, "%"),
            number(each["rms_total"], 1, "%"),
        ]
        for curve, each in shares.items()
    ]
    columns = ["Curve", "Share of physics", "RMS of the physics", "RMS with discrepancy"]
    caption = (
        "The share compares the standard deviations of the two parts of the prediction. "
        "RMS errors are on the calibration wells."
    )
    text = (
        "No rock model fits real logs exactly. The constants are fitted first, alone. What they "
        "leave is learned as a smooth correction to the dry frame, and what that leaves as a "
        "function of the raw logs. Both are shrunk towards zero, and fade beyond the wells' range."
    )
    return Section("Physics and discrepancy", [text, Table(columns, rows, caption)], 15)
