"""LAS 1.2, 2.0 and 3.0: the sections, the header, which lasio reads, and the location."""

from __future__ import annotations

import io
import logging
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from rpbayes._core import MAX_COLUMNS, check_columns, check_lines, check_size, listed, name_key
from rpbayes.errors import InputError, suggest

from ._codes import name_codes
from ._las_data import Lines, read_columns
from ._meaning import settle_depth_units
from ._names import is_known
from ._source import Source, is_number
from ._units import find_unit, is_blank, is_unit

_SECTIONS = {
    "version": r"v.*",
    "well": r"w.*",
    "parameters": r"log_parameter.*|p(?!\w*_(data|definition|parameter)).*",
    "curves": r"log_definition.*|c(?!\w*_(data|definition|parameter)).*",
    "data": r"log_data.*|a(?!\w*_(data|definition|parameter)).*",
}
_DATA_SET = re.compile(r"(?i)(\w+)_(definition|data)(\[\d+\])?")
_IDENTITY = (
    "UWI",
    "API",
    "COMP",
    "FLD",
    "LOC",
    "CTRY",
    "PROV",
    "STAT",
    "CNTY",
    "LATI",
    "LONG",
    "GDAT",
    "HZCS",
)


def looks_like_las(text: str) -> bool:
    """Whether text has the section titles of a LAS file."""
    return len(re.findall(r"^[ \t]*~[VWCA]", text[:200_000], re.IGNORECASE | re.MULTILINE)) >= 2


def read_las(text: str, data_set: str | None = None) -> Source:
    """The log section of a LAS file, or of LAS 3 the `data_set` of this name."""
    notes: list[str] = []
    check_lines(text)
    sections, comments = _split(text, notes)
    _choose_data_set(sections, data_set, notes)
    check_size(len(sections.get("well", [])), MAX_COLUMNS, "lines in its ~Well section")
    if not sections.get("curves"):
        found = listed(re.findall(r"(?m)^[ \t]*(~\w+)", text[:200_000]))
        cause = f"The LAS file lists no curves; its sections are {found}"
        raise InputError(cause, remedy="Export it again with its ~Curve section")
    if not sections.get("data"):
        raise InputError(
            "The LAS file has a header but no data rows",
            remedy="Export it again with its ~ASCII section",
        )
    header = _header(sections)
    curves = _in_order_of_data(list(header.curves), sections.get("title", []), notes)
    names = [(x.original_mnemonic or f"column_{k}", _unit(x)) for k, x in enumerate(curves, 1)]
    columns = read_columns(
        names,
        sections["data"],
        wrapped=_value(header.version, "WRAP").upper().startswith("Y"),
        delimiter={"COMMA": ",", "TAB": "\t"}.get(_value(header.version, "DLM").upper()),
        notes=notes,
    )
    for column, curve in zip(columns, curves, strict=True):
        column.description = f"{curve.value} {curve.descr}".strip()
    source = Source(columns, name=_well_name(header, sections), indexed=True, notes=notes)
    with suppress(ValueError):
        source.nulls = (float(_value(header.well, "NULL").replace(",", ".")),)
    _check_stop(header, source)
    _settle_depth_unit(header, comments, source)
    settle_depth_units(columns, "\n".join(comments))
    lines = [line for kind in ("well", "parameters") for _, line in sections.get(kind, [])]
    source.location = location(lines, columns[0].unit, source.nulls)
    source.identity = _identity(sections)
    name_codes(columns, lines)
    return source


def _split(text: str, notes: list[str]) -> tuple[dict[str, Lines], list[str]]:
    """The numbered lines of the sections that are needed, and the header's comments."""
    sections: dict[str, Lines] = {}
    comments = []
    current: Lines = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if line.startswith("~"):
            title = line[1:].strip()
            kinds = [
                kind for kind, form in _SECTIONS.items() if re.fullmatch(form, title, re.IGNORECASE)
            ]
            if current is sections.get("curves") and kinds and sections.get(kinds[0]):
                notes.append(f"Line {number} starts with ~ among the curves, and is passed over.")
                continue
            current = []
            if named := _DATA_SET.match(title):
                kind = "curves" if named[2].lower() == "definition" else "data"
                sections.setdefault(f"{named[1]}{named[3] or ''} {kind}".lower(), current)
            for kind in kinds:
                if not sections.get(kind):
                    sections[kind] = current
                    if kind == "data":
                        sections["title"] = [(number, title)]
                elif kind == "data":
                    notes.append(f"The further log section from line {number} is not read.")
        elif line.startswith("#"):
            comments.append(line[1:])
        elif line:
            current.append((number, raw))
            if current is sections.get("curves"):
                check_columns(len(current))
    return sections, comments


def _choose_data_set(sections: dict[str, Lines], wanted: str | None, notes: list[str]) -> None:
    """Makes one of LAS 3's named sets the log: by default the one with most known curves."""
    names = [key.split()[0] for key, x in sections.items() if key.endswith(" data") and x]
    names = [name for name in names if sections.get(f"{name} curves")]
    if wanted is not None and names:
        if (chosen := wanted.strip().lower()) not in names:
            raise InputError(f"There is no data set '{wanted}'", remedy=suggest(chosen, names))
    elif wanted is not None:
        notes.append(f"The file has no sheets, so sheet '{wanted}' is ignored.")
        return
    elif names and not (sections.get("curves") and sections.get("data")):
        chosen = max(
            names,
            key=lambda x: sum(
                is_known(y.split(".")[0].strip()) for _, y in sections[f"{x} curves"]
            ),
        )
    else:
        if others := [name for name in names if sections[f"{name} data"] is not sections["data"]]:
            notes.append(f"`sheet` picks another data set: {listed(others)}.")
        return
    sections |= {kind: sections[f"{chosen} {kind}"] for kind in ("curves", "data")} | {"title": []}
    if len(names) > 1:
        notes.append(f"The data set '{chosen}' is read, of {listed(names)}; `sheet` picks another.")


def _unit(item: Any) -> str:
    """A space after the dot turns a unit into the start of the value."""
    first = (str(item.value).split() or [""])[0]
    return first if is_blank(item.unit) and is_unit(first) and not is_number(first) else item.unit


def _in_order_of_data(curves: list[Any], title: Lines, notes: list[str]) -> list[Any]:
    """The ~A line stands over the columns themselves, so its order prevails."""
    for number, line in title:
        by_name = {curve.original_mnemonic.upper(): curve for curve in curves}
        heads = line.upper().replace(",", " ").split()[1:]
        # The index may go by another name there, or share its word with the title.
        heads = (
            [*list(by_name)[:1], *heads[-len(curves) + 1 :]]
            if heads[:1] and heads[-len(curves) :][0] not in list(by_name)[1:]
            else heads[-len(curves) :]
        )
        if (
            len(by_name) == len(curves)
            and heads != list(by_name)
            and sorted(heads) == sorted(by_name)
        ):
            notes.append(
                f"The ~A line (line {number}) lists the curves in another order than ~Curve, "
                "and is "
                f"followed: {' '.join(heads)}. Check that it is right."
            )
            return [by_name[name] for name in heads]
    return curves


def _identity(sections: dict[str, Lines]) -> dict[str, str]:
    """As text, since a UWI may start with zeros. LAS 1.2 has its values after the colon."""
    old, found = _is_old(sections), {}
    for _, line in sections.get("well", []):
        if (match := re.match(r"\s*(\w+)\s*\.\S*(.*)", line)) and match[1].upper() in _IDENTITY:
            value = match[2].partition(":")[2] if old else match[2].rpartition(":")[0]
            if value.strip():
                found[match[1].upper()] = " ".join(value.split())
    return found


def _is_old(sections: dict[str, Lines]) -> bool:
    return any(re.match(r"(?i)\s*VERS\s*\.\s*1", line) for _, line in sections.get("version", []))


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("lasio")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


def _header(sections: dict[str, Lines]) -> Any:
    import lasio

    for number, line in sections["curves"]:
        if "." not in line and ":" not in line:
            raise InputError(
                f"'{line.strip()[:40]}' does not define a curve",
                place=f"line {number}",
                remedy="Write it as 'MNEMONIC.UNIT : description'",
            )
    version = [line for _, line in sections.get("version", [])]
    # The sections kept have the layout of 2.0 in every later version.
    lines = ["~Version", f"VERS. {'1.2' if _is_old(sections) else '2.0'} :"]
    lines += [line for line in version if re.match(r"\s*(WRAP|DLM)\b", line, re.IGNORECASE)]
    lines += ["~Well", *(line for _, line in sections.get("well", []))]
    lines += ["~Curve", *(line for _, line in sections["curves"])]
    try:
        with _quiet():
            # Given a string, lasio would guess whether it is a path, an address or content.
            return lasio.read(
                io.StringIO("\n".join(lines) + "\n"),
                ignore_data=True,
                ignore_header_errors=True,
                mnemonic_case="preserve",
            )
    except Exception as error:
        raise InputError(
            f"The LAS header cannot be read ({str(error)[:100]})",
            remedy="Export the file again as LAS 2.0",
        ) from None


def _item(section: Any, mnemonic: str) -> Any:
    return next((item for item in section if item.original_mnemonic.upper() == mnemonic), None)


def _value(section: Any, mnemonic: str) -> str:
    item = _item(section, mnemonic)
    return "" if item is None else str(item.value).strip()


def _well_name(header: Any, sections: dict[str, Lines]) -> str:
    name = _value(header.well, "WELL")
    if is_number(name):
        # lasio turns a name such as 007 into a number.
        for _, line in sections.get("well", []):
            if match := re.match(r"\s*WELL\s*\.\s+([\d.,]+)\s*:", line, re.IGNORECASE):
                return match[1]
    return "" if name.upper() in ("WELL", "UNKNOWN") else name


def _check_stop(header: Any, source: Source) -> None:
    index = source.columns[0].values
    with suppress(ValueError):
        stop = float(_value(header.well, "STOP"))
        if index.size > 1 and stop not in (0, *source.nulls):
            slack = max(1.0, 2 * abs(index[-1] - index[-2]))
            if min(abs(stop - index[-1]), abs(stop - index[0])) > slack:
                source.notes.append(
                    f"The header's STOP is {stop:g} but the data end at {index[-1]:g}; "
                    "the file may be incomplete."
                )


def _settle_depth_unit(header: Any, comments: list[str], source: Source) -> None:
    """Weigh the index curve's unit against the other places where a header states it."""
    index = source.columns[0]
    start = _item(header.well, "STRT")
    start_unit = "" if start is None else _unit(start)
    if is_blank(index.unit):
        index.unit = start_unit
    labelled = find_unit(index.unit, "length")
    if labelled is None:
        return
    if find_unit(start_unit, "length") not in (None, labelled):
        source.depth_remark = (
            f"STRT is labelled {start_unit} but {index.label} is labelled {index.unit}; "
            "the curve's label is used. Set units for depth if that is wrong."
        )
    # Programs that rewrite a file stamp their default unit on the index, but carry along the
    # original rows of mnemonics and units as comments.
    others = [name_key(column.label) for column in source.columns[1:4]]
    for names, units in pairwise(comments):
        if not others or [name_key(name) for name in names.split()[1:4]] != others:
            continue
        first = (units.split() or [""])[0]
        stated = find_unit(first, "length")
        if stated is not None and stated != labelled:
            source.depth_remark = (
                f"{index.label} is labelled {index.unit}, but the header's own table of "
                f"mnemonics and units says {first}; depth is read as {stated.name}. "
                "Set units for depth if that is wrong."
            )
            index.unit = first
            return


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
