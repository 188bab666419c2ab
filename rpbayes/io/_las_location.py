"""Where a LAS header says that the well is."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from rpbayes.io._roles import name_key
from rpbayes.io._units import find_unit, is_blank

_LINE = re.compile(r"\s*([^.:]+?)\s*\.(\S*?)(?:\s+([^:]*?))?\s*:(.*)")
_X = (
    "xcoord",
    "xcoor",
    "xcoordinate",
    "x",
    "xwell",
    "xloc",
    "surfx",
    "surfacex",
    "easting",
    "utmx",
)
_Y = tuple("northing" if name == "easting" else name.replace("x", "y") for name in _X)
_LOCATION = re.compile(r"(?i)\bX\s*[=:]\s*(-?[\d.]+) *([a-z]*)[\s,;]+Y\s*[=:]\s*(-?[\d.]+)")
_DATUMS = {
    "kb": ("ekb", "kb", "rkb", "kbelev"),
    "df": ("edf", "df", "ert", "rt"),
    "gl": ("egl", "gl"),
}


@dataclass(frozen=True)
class _Item:
    unit: str
    value: str
    description: str


def location(lines: Iterable[str], depth_unit: str, nulls: Sequence[float]) -> dict[str, float]:
    """`header_x`, `header_y` and `header_elevation` (of the depth datum) in m, where stated."""
    items: dict[str, _Item] = {}
    for match in filter(None, map(_LINE.fullmatch, lines)):
        item = _Item(match[2], (match[3] or "").strip(), match[4].strip())
        if item.value or item.description:
            items.setdefault(name_key(match[1]), item)

    def metres(names: Sequence[str], default: str, *, zero: bool = False) -> float | None:
        for item in (items[name] for name in names if name in items):
            # LAS 1.2 puts the value after the colon.
            for text in (item.value, item.description):
                number, _, suffix = text.partition(" ")
                spelling = suffix or (default if is_blank(item.unit) else item.unit)
                with suppress(ValueError):
                    value, unit = float(number.replace(",", ".")), find_unit(spelling, "length")
                    null = value in (*nulls, -999.25, -999, -9999, -99999) or not (value or zero)
                    if unit and not null and math.isfinite(value):
                        return value * unit.scale
        return None

    if "loc" in items and (
        found := _LOCATION.search(f"{items['loc'].value}:{items['loc'].description}")
    ):
        unit = found[2] or items["loc"].unit
        items |= {"locx": _Item(unit, found[1], ""), "locy": _Item(unit, found[3], "")}
    x, y = metres((*_X, "locx"), "m", zero=True), metres((*_Y, "locy"), "m", zero=True)
    stated = {}
    # Numbers as small as these are degrees, or zeros that stand for nothing.
    if x is not None and y is not None and (abs(x) > 180 or abs(y) > 180):
        stated = {"header_x": x, "header_y": y}

    datum = " ".join(items[k].value.lower() for k in ("lmf", "dref", "lgmea") if k in items)
    names = [*_DATUMS["kb"], *_DATUMS["df"]]
    if re.search(r"\b(df|rt)\b|floor|rotary", datum):
        names = [*_DATUMS["df"], *_DATUMS["kb"]]
    elif re.search(r"\bgl\b|ground", datum):
        names = list(_DATUMS["gl"])
    if "elevtype" in items and name_key(items["elevtype"].value) in ("kb", "rkb", "df", "rt"):
        names.append("elev")
    above = [n for n in names if n in items and "above perm" in items[n].description.lower()]
    elevation = metres(["eref", *(name for name in names if name not in above)], depth_unit)
    ground = metres(("epd", "epdat"), depth_unit, zero=True)
    height = metres(("apd", "apdat", *above), depth_unit)
    if elevation is None and ground is not None and height is not None:
        elevation = ground + height
    if elevation is not None and -500 <= elevation <= 6000:
        stated["header_elevation"] = elevation
    return stated
