"""Logs that run along two-way time, as interpretation software exports them after a tie."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from rpbayes._core import ROLE_UNITS, Floats
from rpbayes.errors import InputError
from rpbayes.physics import gardner

from .._formats import Column, Source, readings
from ._depths import Rows
from ._masks import mask_nulls

type Variables = dict[str, tuple[Floats, dict[str, Any]]]

_TIMES = {"twt": 1, "twtt": 1, "twowaytime": 1, "time": 1, "owt": 2, "onewaytime": 2}
_IMPEDANCES = ("ai", "ip", "zp", "imp", "impedance", "pimpedance", "acousticimpedance")
# In ms. A log against a longer time is against the clock.
_LATEST = 12_000.0


def _named(column: Column, names: Sequence[str]) -> tuple[str, str] | None:
    """Which of these names a column has, and its unit."""
    label, _, unit = column.label.partition("_")
    for key, own_unit in (*readings(column.label, None), (label.lower(), unit)):
        if key in names:
            return key, (column.unit or own_unit).strip().lower()
    return None


def time_index(source: Source, nulls: Sequence[float]) -> tuple[Column, Floats] | None:
    """The first column and its values in ms of two-way time, if it is seismic time."""
    column = source.columns[0]
    if not (named := _named(column, list(_TIMES))):
        return None
    (key, unit), values = named, np.abs(mask_nulls(column.values, nulls, depth=True)[0])
    if not np.isfinite(values).any() or unit not in ("", "s", "sec", "ms", "msec"):
        return None
    seconds = unit in ("s", "sec") or (not unit and np.nanmax(values) < _LATEST / 1000)
    values = values * _TIMES[key] * (1000 if seconds else 1)
    # A bare TIME is as often the clock's, which no seismic sampling is as coarse as.
    step = np.median(np.abs(np.diff(values[np.isfinite(values)]))) if values.size > 1 else np.inf
    if np.nanmax(values) > _LATEST or (key == "time" and not step <= 8):
        return None
    kind = "one-way" if _TIMES[key] == 2 else "two-way"
    source.notes.append(f"{column.label} is read as {kind} time in {'s' if seconds else 'ms'}.")
    return column, values


def split_impedance(
    source: Source, rows: Rows, variables: Variables, nulls: Sequence[float]
) -> Column | None:
    """Fills in Vp, and density if it is missing too, from an impedance log. Returns that log."""
    named = [(x, match[1]) for x in source.columns if (match := _named(x, _IMPEDANCES))]
    if "vp" in variables or not named:
        return None
    column, unit = named[0]
    values = mask_nulls(column.values, nulls)[0][rows]
    if not (values > 0).any():
        return None
    values = np.where(values > 0, values, np.nan) * (0.3048 if "ft" in unit else 1)
    # Rock lies between 2 and 25 km/s*g/cc, and the usual units differ by thousands.
    values = values / 1000 ** np.round(np.log(np.nanmedian(values) / 7) / np.log(1000))
    if "density" in variables:
        made, how = {"vp": values / variables["density"][0]}, "and the density log"
    else:
        trials = np.geomspace(0.3, 12, 2000)
        vp = np.interp(values, trials * gardner(trials), trials)
        made, how = {"vp": vp, "density": values / vp}, "by Gardner's relation, as is density"
    for role, curve in made.items():
        variables[role] = (curve, {"units": ROLE_UNITS[role], "source": column.label})
    source.notes.append(f"vp is made from the impedance {column.label} {how}.")
    return column


def depths_from_time(source: Source, time: Floats, variables: Variables) -> Floats:
    """The velocity log integrated. Above it, the velocity is that of its top."""
    if "vp" not in variables or not (known := variables["vp"][0] > 0).any():
        raise InputError(
            f"The log is indexed by time ({source.columns[0].label}), and has no velocity or "
            "impedance to give it depths",
            remedy="Export it against depth, or map vp or depth to a curve in `curves`",
        )
    vp = np.interp(time, time[known], variables["vp"][0][known])
    source.notes.append("There is no depth column, so depths are made from time and velocity.")
    steps = np.diff(time) / (1 / vp[1:] + 1 / vp[:-1])
    return time[0] * vp[0] / 2 + np.append(0, np.cumsum(steps))
