"""The lines of a LAS header, and what they say of the well."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from rpbayes._core import NULL_VALUES, WATER_DEPTHS, find_unit, is_blank, is_unit, name_key

from ._las_data import Lines
from ._source import Column, is_number

_IDENTITY = "UWI API COMP FLD LOC CTRY PROV STAT CNTY LATI LONG GDAT HZCS"
_X_NAMES = "xcoord xcoor xcoordinate x xwell xloc surfx surfacex easting utmx"
_Y_NAMES = "ycoord ycoor ycoordinate y ywell yloc surfy surfacey northing utmy"
_KELLY_BUSHING = ("ekb", "kb", "rkb", "kbelev")
_DRILL_FLOOR = ("edf", "df", "ert", "rt")
_GROUND_LEVEL = ("egl", "gl")
_WATER_DEPTH = re.compile(r"wd|wdep|watd|waterdepth|(depth(of|to))?sea(bed|floor)(depth)?")
_FROM_THE_RIG = re.compile(r"(?i)\b(m?md|m?r?kb|m?b?rt|df)\b|kelly|rotary|drill floor")
_LOCATION = re.compile(r"(?i)\bX\s*[=:]\s*(-?[\d.]+) *([a-z]*)[\s,;]+Y\s*[=:]\s*(-?[\d.]+)")
_NAMED_CODE = re.compile(r"(?i)Name of code (-?\d{1,18})(?:\.0)? in (\w+)")


@dataclass(frozen=True)
class Item:
    """A line of the header. All is text, since a name such as 007 is no number."""

    mnemonic: str = ""
    unit: str = ""
    value: str = ""
    description: str = ""

    @property
    def stated_unit(self) -> str:
        """A space after the dot turns a unit into the start of the value."""
        first = (self.value.split() or [""])[0]
        misplaced = is_blank(self.unit) and is_unit(first) and not is_number(first)
        return first if misplaced else self.unit

    @property
    def text(self) -> str:
        return f"{self.value}:{self.description}"


def read_items(lines: Lines, section: str, *, values_last: bool = False) -> list[Item]:
    """LAS 1.2 has `values_last` in ~Well: after the colon, but for the depths and the null."""
    from lasio.reader import read_header_line

    items = []
    for _, line in lines:
        if "." not in line and ":" not in line:
            continue
        parts = read_header_line(line.strip(), section_name=section)
        unit = re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", parts["unit"])
        value, description = parts["value"], parts["descr"]
        if values_last and parts["name"].upper() not in ("STRT", "STOP", "STEP", "NULL"):
            description, _, value = f"{value}:{description}".partition(":")
        items.append(Item(parts["name"], unit, value.strip(), description.strip()))
    return items


def item_named(items: Sequence[Item], mnemonic: str) -> Item:
    """The first of this name, or else a blank one."""
    return next((item for item in items if item.mnemonic.upper() == mnemonic), Item())


def identity(well: Sequence[Item]) -> dict[str, str]:
    stated = (item for item in well if item.value and item.mnemonic.upper() in _IDENTITY.split())
    return {item.mnemonic.upper(): " ".join(item.value.split()) for item in stated}


def name_codes(columns: Sequence[Column], items: Sequence[Item]) -> None:
    """Give columns the names that `write_logs` lists for their codes."""
    by_label = {column.label.upper(): column for column in columns}
    for item in items:
        named = _NAMED_CODE.fullmatch(item.description)
        if named and named[2].upper() in by_label:
            by_label[named[2].upper()].code_names[int(named[1])] = item.value


def location(header: Sequence[Item], depth_unit: str, nulls: Sequence[float]) -> dict[str, float]:
    """`header_x`, `header_y`, `header_elevation` (of the depth datum) and `water_depth`, in m."""
    items = {name_key(x.mnemonic): x for x in reversed(header) if x.value or x.description}

    def metres(names: Sequence[str], default: str, *, zero: bool = False) -> float | None:
        lengths = (_length(items[name], default, nulls) for name in names if name in items)
        return next((x for x in lengths if x is not None and (x or zero)), None)

    place = _LOCATION.search(items.get("loc", Item()).text)
    if place:
        unit = place[2] or items["loc"].unit
        items |= {"locx": Item("", unit, place[1]), "locy": Item("", unit, place[3])}
    x = metres([*_X_NAMES.split(), "locx"], "m", zero=True)
    y = metres([*_Y_NAMES.split(), "locy"], "m", zero=True)
    stated = {}
    # Numbers as small as these are degrees, or zeros that stand for nothing.
    if x is not None and y is not None and (abs(x) > 180 or abs(y) > 180):
        stated = {"header_x": x, "header_y": y}

    names = _datum_names(items)
    above = [name for name in items if "above perm" in items[name].text.lower()]
    elevation = metres(["eref", *(name for name in names if name not in above)], depth_unit)
    permanent = metres(("epd", "epdat"), depth_unit, zero=True)
    height = metres(("apd", "apdat", *(name for name in names if name in above)), depth_unit)
    if elevation is None and permanent is not None and height is not None:
        elevation = permanent + height
    if elevation is not None and -500 <= elevation <= 6000:
        stated["header_elevation"] = elevation

    water = _water_depth(header, depth_unit, nulls, stated.get("header_elevation"))
    ground = metres(_GROUND_LEVEL, depth_unit)
    if water is None and ground is not None:
        if not set(_GROUND_LEVEL).isdisjoint(above):
            ground += permanent or 0.0
        # Ground above the rig is a mistake, such as a water depth that lacks its minus sign.
        if ground <= stated.get("header_elevation", math.inf):
            water = -ground
    if water and WATER_DEPTHS[0] <= water <= WATER_DEPTHS[1]:
        stated["water_depth"] = water
    return stated


def _length(item: Item, default_unit: str, nulls: Sequence[float]) -> float | None:
    """In m. Whatever their version, files put the value on either side of the colon."""
    for text in item.text.split(":"):
        number, _, suffix = text.strip().partition(" ")
        unit = find_unit(suffix or (default_unit if is_blank(item.unit) else item.unit), "length")
        with suppress(ValueError):
            value = float(number.replace(",", "."))
            null = value in nulls or (value < 0 and value in NULL_VALUES)
            if unit and not null and math.isfinite(value):
                return value * unit.scale
    return None


def _water_depth(
    header: Sequence[Item], depth_unit: str, nulls: Sequence[float], elevation: float | None
) -> float | None:
    """From a line that gives the seabed: as a depth, as an elevation, or measured from the rig."""
    for item in header:
        if not any(_WATER_DEPTH.fullmatch(name_key(x)) for x in (item.mnemonic, item.description)):
            continue
        depth = _length(item, depth_unit, (*nulls, *NULL_VALUES, 9999))
        if not depth or re.search(r"(?i)(well|total) depth", item.text):
            continue
        if not _FROM_THE_RIG.search(f"{item.unit} {item.text}"):
            return abs(depth)
        if elevation is not None:
            return abs(depth) - elevation
    return None


def _datum_names(items: dict[str, Item]) -> list[str]:
    """The items that may hold the elevation of the point that depths are measured from."""
    datum = " ".join(items[key].value.lower() for key in ("lmf", "dref", "lgmea") if key in items)
    names = [*_KELLY_BUSHING, *_DRILL_FLOOR]
    if re.search(r"\b(df|rt)\b|floor|rotary", datum):
        names = [*_DRILL_FLOOR, *_KELLY_BUSHING]
    elif re.search(r"\bgl\b|ground", datum):
        names = list(_GROUND_LEVEL)
    if name_key(items.get("elevtype", Item()).value) in ("kb", "rkb", "df", "rt"):
        names.append("elev")
    return names
