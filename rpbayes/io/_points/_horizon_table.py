"""Horizons as columns: which holds what, by the header or else by the values."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from rpbayes._core import listed
from rpbayes.errors import InputError

from .._formats import Column, Source, holds_units, is_depth, matching, texts
from ._horizon_grids import Picks
from ._records import bare, has_numbers, heading, length_scale, time_scale
from ._stations import OtherKindError

_MEANINGS = {
    "inline": r"(inline|iline|il|inl|line)(no|nr|num|number|3d)?",
    "crossline": r"(crossline|xline|xl|crl|xln|trace|cdp)(no|nr|num|number|3d)?",
    "x": r"(cdp|utm|world)?(x|easting|east)(coord|coordinate|utm[en]?|pos)?",
    "y": r"(cdp|utm|world)?(y|northing|north)(coord|coordinate|utm[en]?|pos)?",
    "z": r"z?(twtt?|owt|(twoway|oneway)?(travel)?time|t)(picked|ms)?|z(value)?"
    r"|z?(depth|tvd|tvdss|elevation)",
    "name": r"(horizon|surface|event|formation|fm|marker|reflector)(name|id|no)?|name",
}
_MOST_UNNAMED = 12
_COLUMNS = 'Name every column in order with `columns`, such as ["inline", "crossline", "twt"]'
_SAYS_Z = re.compile(
    r"(?i)\b(?:z[ _-]*(?:units?|domain)|domain|vertical units?)\s*[:=(]\s*(\w+)"
    r"|\b((?:depths?|times?|twt|z) (?:are |is )?(?:in |\()(?:m|met[er]{2}s|ft|feet|ms|s|seconds))\b"
    r"|\b(depth|time|twt) (?:surface|horizon|map|grid|domain|structure)"
)


def horizon_meaning(label: str) -> str | None:
    key = bare(label)
    meaning = next((role for role, form in _MEANINGS.items() if re.fullmatch(form, key)), None)
    return meaning or ("z" if is_depth(label) else None)


def from_table(records: Source, name: str | None) -> Picks:
    """`name` may be in a column of names, or head one of several columns of values."""
    notes = records.notes
    columns = records.columns
    by_role = _by_label(columns, name) if records.named else _by_values(columns, notes)
    names = by_role.pop("name", None)
    text = [x for x in records.columns if x.is_text and not holds_units(x)]
    times = [x for x in text if all(map(time_scale, set(texts(x)))) and len(set(texts(x))) == 1]
    names = _naming([x for x in text if x not in times], by_role, name) or names
    values = {role: column.use(notes).values for role, column in by_role.items()}
    for role in {"inline", "crossline"} & set(values):
        lines = values[role][np.isfinite(values[role])]
        if (odd := np.abs(lines - lines.round()) > 1e-6).any() and np.abs(lines).max() < 100:
            raise InputError(
                f"The {role} {lines[odd][0]:g} is not a whole number",
                remedy="Remove any thousands separators, and check `columns`",
            )
    above = _SAYS_Z.search(records.preamble)
    says_xy = r"(?i)(?:unit in X and Y direction|xy units?)\s*[:=]\s*(\w+)"
    lateral = re.search(says_xy, records.preamble)
    z_label = " ".join([heading(by_role["z"]), *(texts(x)[0] for x in times[:1])])
    vague = bare(z_label) == "z" or is_depth(z_label) or not records.named
    if above and vague and not length_scale(z_label):
        z_label += " " + next(filter(None, above.groups()))
    xy_label = heading(by_role["x"]) if "x" in by_role else ""
    if lateral:
        xy_label += f" {lateral[1]}"
    horizons = [] if names is None else texts(names)
    return Picks(values, "table", z_label, xy_label, horizons, notes=notes)


def _naming(text: list[Column], by_role: dict[str, Column], name: str | None) -> Column | None:
    """Under any heading: the column that holds `name`, or that tells apart picks at one place."""
    for column in text if name else ():
        if matching(name, list(set(texts(column)))):
            return column
    lateral = ("x", "y") if "x" in by_role else ("inline", "crossline")
    first, second = (by_role[key].values for key in lateral)
    places = np.unique(first + 1j * second, return_inverse=True)[1] if text else np.zeros(0, int)
    for column in text if places.size > 1.25 * (places.max(initial=0) + 1) else ():
        if len(set(zip(places.tolist(), texts(column), strict=True))) > 0.95 * places.size:
            return column
    return None


def _names(columns: Sequence[Column]) -> Column | None:
    """The first column, if it is text: OpendTect puts the horizon's name there."""
    first = columns[0]
    if has_numbers(first) or not first.cells or horizon_meaning(first.cells[0]) == "inline":
        return None
    return first if any(first.cells) else None


def _by_label(columns: list[Column], name: str | None) -> dict[str, Column]:
    by_role: dict[str, Column] = {}
    # A time is wanted before a bare z, and that before a depth.
    for column in sorted(columns, key=lambda c: not re.search(r"(?i)twt|time", c.label)):
        role = horizon_meaning(column.label)
        if role and (role == "name" or has_numbers(column)):
            if role in by_role and bare(by_role[role].label) == bare(column.label):
                raise InputError(f"Two columns are named {column.label}", remedy=_COLUMNS)
            by_role.setdefault(role, column)
    for pair in (("inline", "crossline"), ("x", "y")):
        if not all(role in by_role for role in pair):
            by_role = {role: column for role, column in by_role.items() if role not in pair}
    others = [c for c in columns if has_numbers(c) and horizon_meaning(c.label) is None]
    if name and len(headed := [c for c in others if matching(bare(name), [bare(c.label)])]) == 1:
        by_role["z"] = headed[0]
    if "z" not in by_role and len(others) == 1 and not re.search(r"(?i)amp|attr", others[0].label):
        # The values are often headed by the horizon's name.
        by_role["z"] = others[0]
    if "z" not in by_role or not {"x", "inline"} & set(by_role):
        raise OtherKindError(
            "A horizon needs inline and crossline, or X and Y, and a time; but the columns are "
            + listed(column.label for column in columns),
            remedy=_COLUMNS,
        )
    return by_role


def _by_values(columns: list[Column], notes: list[str]) -> dict[str, Column]:
    numeric = [column for column in columns if has_numbers(column)]
    unclear = OtherKindError(
        "The table has no row of column names, and its values do not show which column is which",
        remedy=_COLUMNS,
    )
    if not 3 <= len(numeric) <= _MOST_UNNAMED:
        raise unclear
    values = [column.use([]).values for column in numeric[:5]]
    lines = [_could_be_lines(x) for x in values]
    if len(values) == 5 and all(lines[2:4]) and _one_grid(values[2:4], values[:2]) and (
        not all(lines[:2]) or _spread(values[:2]) > _spread(values[2:4])
    ):  # fmt: skip
        roles = ["x", "y", "inline", "crossline", "z"]
    elif len(values) == 5 and all(lines[:2]) and _one_grid(values[:2], values[2:4]):
        roles = ["inline", "crossline", "x", "y", "z"]
    else:
        first = values[0][np.isfinite(values[0])]
        steps = np.diff(first)
        # Logs, surveys and checkshots run one way down their first column; maps do not.
        forwards, backwards = sorted([(steps > 0).sum(), (steps < 0).sum()], reverse=True)
        downhole = forwards >= 0.9 * steps.size and backwards < 0.005 * max(steps.size, 1)
        if downhole and np.abs(first).max() < 2e4 and np.nanstd(values[1]) > 0:
            raise unclear
        if len(values) > 3 and (lines[2] or np.nanmedian(np.abs(values[2])) > 2e4):
            raise unclear
        roles = ["inline", "crossline", "z"] if all(lines[:2]) else ["x", "y", "z"]
    notes.append(f"The columns have no names, and are taken as {', '.join(roles)}.")
    by_role = dict(zip(roles, numeric, strict=False))
    return by_role if (names := _names(columns)) is None else by_role | {"name": names}


def _could_be_lines(values: np.ndarray) -> bool:
    known = values[np.isfinite(values)]
    return bool((known % 1 == 0).all() and np.abs(known).max() < 1e5)


def _spread(pair: list[np.ndarray]) -> float:
    return float(np.hypot(*(np.nanstd(values) for values in pair)))


def _one_grid(lines: list[np.ndarray], points: list[np.ndarray]) -> bool:
    """Whether the points are where a regular grid would put these line numbers."""
    table = np.column_stack([*lines, *points])[:: lines[0].size // 5000 + 1]
    table = table[np.isfinite(table).all(axis=1)]
    if not table.size:
        return False
    table = table - table.mean(axis=0)
    fitted = table[:, :2] @ np.linalg.lstsq(table[:, :2], table[:, 2:], rcond=None)[0]
    spread = np.hypot(*table[:, 2:].std(axis=0))
    return bool(np.hypot(*(table[:, 2:] - fitted).std(axis=0)) <= 0.02 * spread)
