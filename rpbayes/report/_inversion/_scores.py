"""The scores of any inversion, as a table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from .._blocks import Table, number


def seismic_gain(found: Mapping[str, float]) -> str:
    """What the seismic adds to the better of the background and the wells alone, in words."""
    rival = min(found["wells_alone_rms_percent"], found["background_rms_percent"])
    gain = 1 - found["rms_percent"] / rival if rival > 0 else 0
    adds = f"lowers the error by {gain:.0%}" if gain >= 0.005 else "adds nothing"
    if 0.005 <= gain < 0.05:
        adds = f"adds little: it {adds}"
    return (
        f"off by {found['rms_percent']:.1f}% RMS, against {rival:.1f}% for the wells with no "
        f"seismic, so the seismic {adds}"
    )


def score_table(
    heads: Sequence[str],
    rows: Sequence[tuple[Sequence[str], Mapping[str, float]]],
    caption: str,
    strong: Sequence[int] = (),
) -> Table:
    columns = {
        "correlation_without_background": "r, background removed",
        "correlation": "r",
        "background_correlation": "r of the background",
        "rms_percent": "RMS error",
        "background_rms_percent": "RMS error of the background",
        "wells_alone_rms_percent": "RMS error of the wells alone",
    }
    if "coverage" in rows[0][1]:
        columns |= {"coverage_percent": "Inside P10-P90", "width_percent": "Width of P10-P90"}

    def cell(key: str, value: float) -> str:
        if key == "coverage_percent":
            return number(value, 0, "%")
        return number(value, 1, "%") if key.endswith("percent") else number(value, 2)

    cells = [[*names, *(cell(key, found[key]) for key in columns)] for names, found in rows]
    return Table([*heads, *columns.values()], cells, caption, strong)
