"""LAS 1.2, 2.0 and 3.0: the sections of the file, and its curves."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import pairwise

from rpbayes._core import (
    MAX_COLUMNS,
    check_columns,
    check_lines,
    check_size,
    find_unit,
    is_blank,
    listed,
    name_key,
)
from rpbayes.errors import InputError, suggest

from ._las_data import Lines, read_columns
from ._las_header import Item, identity, item_named, location, name_codes, read_items
from ._meaning import settle_depth_units
from ._names import is_known
from ._source import Source

_SECTIONS = {
    "version": r"v.*",
    "well": r"w.*",
    "parameters": r"log_parameter.*|p(?!\w*_(data|definition|parameter)).*",
    "curves": r"log_definition.*|c(?!\w*_(data|definition|parameter)).*",
    "data": r"log_data.*|a(?!\w*_(data|definition|parameter)).*",
}
_DATA_SET = re.compile(r"(?i)(\w+)_(definition|data)(\[\d+\])?")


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
        titles = listed(re.findall(r"(?m)^[ \t]*(~\w+)", text[:200_000]))
        cause = f"The LAS file lists no curves; its sections are {titles}"
        raise InputError(cause, remedy="Export it again with its ~Curve section")
    if not sections.get("data"):
        raise InputError(
            "The LAS file has a header but no data rows",
            remedy="Export it again with its ~ASCII section",
        )
    for number, line in sections["curves"]:
        if "." not in line and ":" not in line:
            raise InputError(
                f"'{line.strip()[:40]}' does not define a curve",
                place=f"line {number}",
                remedy="Write it as 'MNEMONIC.UNIT : description'",
            )
    version = read_items(sections.get("version", []), "Version")
    is_old = item_named(version, "VERS").value.startswith("1")
    well = read_items(sections.get("well", []), "Well", values_last=is_old)
    header = well + read_items(sections.get("parameters", []), "Parameter")
    curves = read_items(sections["curves"], "Curves")
    curves = _in_order_of_data(curves, sections.get("title", []), notes)
    names = [(x.mnemonic or f"column_{k}", x.stated_unit) for k, x in enumerate(curves, 1)]
    wrapped = item_named(version, "WRAP").value.upper().startswith("Y")
    mark = {"COMMA": ",", "TAB": "\t"}.get(item_named(version, "DLM").value.upper())
    columns = read_columns(names, sections["data"], wrapped=wrapped, delimiter=mark, notes=notes)
    for column, curve in zip(columns, curves, strict=True):
        column.description = f"{curve.value} {curve.description}".strip()
    source = Source(columns, indexed=True, notes=notes, identity=identity(well))
    name = item_named(well, "WELL").value
    source.name = "" if name.upper() in ("WELL", "UNKNOWN") else name
    with suppress(ValueError):
        source.nulls = (float(item_named(well, "NULL").value.replace(",", ".")),)
    _check_stop(item_named(well, "STOP"), source)
    _settle_depth_unit(item_named(well, "STRT").stated_unit, comments, source)
    settle_depth_units(columns, "\n".join(comments))
    source.location = location(header, columns[0].unit, source.nulls)
    name_codes(columns, header)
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
            kinds = [kind for kind, form in _SECTIONS.items() if re.fullmatch(form, title, re.I)]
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
        curves = {name: read_items(sections[f"{name} curves"], "Curves") for name in names}
        chosen = max(names, key=lambda name: sum(is_known(x.mnemonic) for x in curves[name]))
    else:
        if others := [name for name in names if sections[f"{name} data"] is not sections["data"]]:
            notes.append(f"`sheet` picks another data set: {listed(others)}.")
        return
    sections |= {kind: sections[f"{chosen} {kind}"] for kind in ("curves", "data")} | {"title": []}
    if len(names) > 1:
        notes.append(f"The data set '{chosen}' is read, of {listed(names)}; `sheet` picks another.")


def _in_order_of_data(curves: list[Item], title: Lines, notes: list[str]) -> list[Item]:
    """The ~A line stands over the columns themselves, so its order prevails."""
    for number, line in title:
        by_name = {curve.mnemonic.upper(): curve for curve in curves}
        heads = line.upper().replace(",", " ").split()[1:]
        # The index may go by another name there, or share its word with the title.
        names = list(by_name)
        if heads and heads[-len(curves) :][0] not in names[1:]:
            heads = [names[0], *heads[-len(curves) + 1 :]]
        else:
            heads = heads[-len(curves) :]
        if len(names) == len(curves) and heads != names and sorted(heads) == sorted(names):
            notes.append(
                f"The ~A line (line {number}) lists the curves in another order than ~Curve, "
                f"and is followed: {' '.join(heads)}. Check that it is right."
            )
            return [by_name[name] for name in heads]
    return curves


def _check_stop(stated: Item, source: Source) -> None:
    index = source.columns[0].values
    with suppress(ValueError):
        stop = float(stated.value.replace(",", "."))
        if index.size > 1 and stop not in (0, *source.nulls):
            slack = max(1.0, 2 * abs(index[-1] - index[-2]))
            if min(abs(stop - index[-1]), abs(stop - index[0])) > slack:
                source.notes.append(
                    f"The header's STOP is {stop:g} but the data end at {index[-1]:g}; "
                    "the file may be incomplete."
                )


def _settle_depth_unit(start_unit: str, comments: list[str], source: Source) -> None:
    """Weigh the index curve's unit against the other places where a header states it."""
    index = source.columns[0]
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
