"""Which column a name means, and which columns could fill a role."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

from rpbayes._core import DEPTH, ROLES, Role, basis_of, is_blank, is_unit, name_key
from rpbayes.errors import InputError, suggest

from ._depth_kinds import depth_kind, is_depth, words
from ._source import Column

_BRACKETED = re.compile(r"(.+?)\s*[(\[{](.*)[)\]}]")


@lru_cache(maxsize=4096)
def readings(label: str, quantity: str | None) -> tuple[tuple[str, str], ...]:
    """The ways to see a label as a name key and a unit, the whole label first."""
    return tuple((name_key(name), unit) for name, unit in _readings(label[:120], quantity))


def _readings(label: str, quantity: str | None) -> Iterator[tuple[str, str]]:
    match = _BRACKETED.fullmatch(label) or re.fullmatch(r"(.+?)\s*:\s*(.*)", label)
    # A unit is never part of the name: "DT (s/m)" is not DTSM.
    has_unit = match is not None and is_unit(match[2])
    if not has_unit:
        yield label, ""
    if match:
        # Brackets may hold part of the name, as in "Porosity (neutron)" or "Density (grain, g/cc)".
        qualifier, _, unit = match[2].partition(",")
        if not has_unit and name_key(qualifier) and name_key(qualifier + match[1]) in _all_keys():
            yield qualifier + match[1], unit.strip()
            return
        if not match[2].isdigit():
            yield match[1], match[2].strip()
        # A basis may stand before the brackets, as in "Quartz wt (%)".
        if basis := re.fullmatch(r"(.+?)[ _](wt|weight|mass|vol|volume)\.?", match[1], re.I):
            yield basis[1], f"{basis[2]} {match[2]}"
        return
    for gap in re.finditer(r"[\s_.,/]+(in\s+)?|(?=%)", label):
        name, unit = label[: gap.start()], label[gap.end() :]
        if name and is_unit(unit, quantity):
            yield name, unit


def unit_of(column: Column, quantity: str) -> str:
    """The unit that the file gives a column, beside its name or within it."""
    if not is_blank(column.unit) or basis_of(column.unit):
        return column.unit
    stated = [(key, unit) for key, unit in readings(column.label, quantity) if unit]
    known = [unit for key, unit in stated if key in _all_keys()]
    return next(iter(known or [unit for _, unit in stated]), column.unit)


@cache
def _ranks(role: Role) -> dict[str, int]:
    return {name_key(name): rank for rank, name in enumerate(role.mnemonics)}


@cache
def _all_keys() -> frozenset[str]:
    return frozenset(key for role in (DEPTH, *ROLES.values()) for key in _ranks(role))


def is_known(label: str) -> bool:
    """Whether a label is the mnemonic of any role."""
    return any(key in _all_keys() for key, _ in readings(label, None)) or _is_well_depth(label)


def _is_well_depth(label: str) -> bool:
    """The top or the base of something is not the depth of a sample, nor is a bare z."""
    others = {"top", "tops", "base", "bottom", "z", "elevation", "elev"}
    return is_depth(label) and others.isdisjoint(words(label))


def candidates(role: Role, columns: Sequence[Column]) -> list[list[Column]]:
    """Columns that could fill a role, best first, in groups that no rule tells apart.

    Numbered names such as `Vp_60` or `GR:2` rank after all plain ones.
    """
    ranks = _ranks(role)
    groups: dict[int, list[Column]] = {}
    depths = {"depth": DEPTH, "tvd": ROLES["tvd"], "tvdss": ROLES["tvdss"]}
    kind = next((name for name, each in depths.items() if role is each), None)
    for column in columns:
        # Of the three depths, a column is the one that any word of its heading says.
        said = depth_kind(column) if kind else None
        if said not in (None, kind):
            continue
        plain = re.sub(r"[\s_:.]\d+(\s*mpa)?(?=$|[\s_(\[])", "", column.label, count=1, flags=re.I)
        for offset, label in ((0, column.label), (len(ranks), plain)):
            matches = [ranks[key] for key, _ in readings(label, role.quantity) if key in ranks]
            if matches:
                groups.setdefault(offset + matches[0], []).append(column)
                break
        else:
            if kind and (said or "depth") == kind and _is_well_depth(column.label):
                groups.setdefault(2 * len(ranks), []).append(column)
    return [groups[rank] for rank in sorted(groups)]


def display_name(column: Column, columns: Sequence[Column]) -> str:
    """The label, numbered as `GR:2` if other columns share it."""
    same = [other for other in columns if other.label.casefold() == column.label.casefold()]
    return column.label if len(same) == 1 else f"{column.label}:{same.index(column) + 1}"


def find_column(name: str, columns: Sequence[Column], place: str) -> Column:
    """The column that a user names, in any letter case and with or without its unit."""
    shown = [display_name(column, columns) for column in columns]
    wanted = name.strip()
    for matches in (
        [c for c in columns if c.label == wanted],
        [c for c, s in zip(columns, shown, strict=True) if s.casefold() == wanted.casefold()],
        [c for c in columns if name_key(c.label) == name_key(name)],
        [c for c in columns if any(key == name_key(name) for key, _ in readings(c.label, None))],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"Several columns are named '{name}'",
                place=place,
                remedy=f"Name one of {', '.join(display_name(c, columns) for c in matches)}",
            )
    raise InputError(f"There is no curve '{name}'", place=place, remedy=suggest(name, shown))
