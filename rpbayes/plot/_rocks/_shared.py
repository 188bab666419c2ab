"""What the figures of rocks and fluids share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import xarray as xr

from rpbayes.errors import InputError

from .._style import NAMES, is_own


def expect(result: Any, variable: str, call: str) -> None:
    if not isinstance(result, xr.Dataset) or variable not in result.variables:
        raise InputError(f"This is not a result of {call}", remedy=f"Give what {call} returned")


def axis_label(name: str, units: str = "") -> str:
    text = NAMES.get(name) or name.replace("_", " ").capitalize().replace("Toc", "TOC")
    return f"{text} ({units})" if units else text


def key(axis: Any, handles: Mapping[str, Any]) -> None:
    """A legend of these artists: below a figure of our own, and otherwise within the axis."""
    figure, entries = axis.get_figure(root=True), (list(handles.values()), list(handles))
    if is_own(figure):
        figure.legend(*entries, loc="outside lower center", ncols=min(len(handles), 5))
    else:
        axis.legend(*entries)


def ribbon(axis: Any, along: Any, band: Any, color: str, down: bool = False, **line: Any) -> None:
    """P50 as a line within P10-P90, against the horizontal axis or else `down` the vertical one."""
    low, median, high = band
    fill = axis.fill_betweenx if down else axis.fill_between
    fill(along, low, high, color=color, alpha=0.25, linewidth=0)
    axis.plot(*((median, along) if down else (along, median)), color=color, **line)
