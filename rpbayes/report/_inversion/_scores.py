"""The scores of any inversion, as a table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from .._blocks import Table
from .._tables import COVERAGE, Column, Rows, score_table

_COLUMNS = [
    Column("correlation_without_background", "r, background removed", 2),
    Column("correlation", "r", 2),
    Column("background_correlation", "r of the background", 2),
    Column("rms_percent", "RMS error", 1, "%"),
    Column("background_rms_percent", "RMS error of the background", 1, "%"),
    Column("wells_alone_rms_percent", "RMS error of the wells alone", 1, "%"),
    COVERAGE,
    Column("width_percent", "Width of P10-P90", 1, "%"),
]


def seismic_gain(scores: Mapping[str, float]) -> str:
    """What the seismic adds to the better of the background and the wells alone, in words."""
    rival = min(scores["wells_alone_rms_percent"], scores["background_rms_percent"])
    gain = 1 - scores["rms_percent"] / rival if rival > 0 else 0
    adds = f"lowers the error by {gain:.0%}" if gain >= 0.005 else "adds nothing"
    if 0.005 <= gain < 0.05:
        adds = f"adds little: it {adds}"
    return (
        f"off by {scores['rms_percent']:.1f}% RMS, against {rival:.1f}% for the wells with no "
        f"seismic, so the seismic {adds}"
    )


def inversion_table(
    heads: list[str], rows: Rows, caption: str, strong: Sequence[int] = ()
) -> Table:
    """With the columns about intervals only if the inversion has any."""
    columns = [column for column in _COLUMNS if column.key in rows[0][1]]
    return score_table(heads, rows, columns, caption, strong)
