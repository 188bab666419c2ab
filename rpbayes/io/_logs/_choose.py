"""Give columns their roles, by the user's mapping or by the order of mnemonics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from rpbayes._core import DEPTH, ROLES, find_unit, is_blank, listed, name_key, quantity_of, units_of
from rpbayes.errors import InputError, suggest

from .._formats import Column, Source, candidates, depth_kind, display_name, find_column, unit_of
from ._described import DESCRIBED, by_description
from ._masks import mask_nulls

_TIME_NAMES = ("time", "etim", "twt", "owt", "date", "datetime")
_TIME_UNITS = ("s", "sec", "ms", "msec", "min", "h", "hr")


def choose_depth(source: Source, curves: Mapping[str, str], *, in_time: bool) -> Column | None:
    """The measured depth, if the file has one."""
    columns = source.columns
    if "depth" in curves:
        return find_column(curves["depth"], columns, "curves.depth") if curves["depth"] else None
    first = columns[0]
    groups = candidates(DEPTH, columns)
    if source.indexed and any(first in group for group in groups):
        return first
    for group in groups:
        # Depths in both feet and metres say the same thing.
        spellings = {find_unit(unit_of(column, "length"), "length") for column in group}
        if not _identical(group) and (len(spellings) < len(group) or None in spellings):
            raise InputError(
                f"Several columns could be the depth: {_names(group, columns)}",
                remedy="Map depth to one of them in `curves`",
            )
        return group[0]
    if in_time:
        return None
    if source.indexed and depth_kind(first) in (None, "depth"):
        if name_key(first.label) in _TIME_NAMES or name_key(first.unit) in _TIME_UNITS:
            raise InputError(
                f"The log is indexed by time ({first.label}), not by depth",
                remedy="Export it against depth, or map depth to a curve in `curves`",
            )
        source.notes.append(f"The index curve {first.label} is taken as measured depth.")
        return first
    for role in ("tvd", "tvdss"):
        for group in candidates(ROLES[role], columns):
            text = (
                f"There is no measured depth; the vertical depth {group[0].label} stands in for it."
            )
            source.notes.append(text)
            return group[0]
    return first if source.indexed else None


def choose_curves(
    source: Source,
    curves: Mapping[str, str],
    nulls: Sequence[float],
    depth: Column | None,
    units: Mapping[str, str],
) -> dict[str, Column]:
    """The column for each role. The source is told why any role with candidates is unfilled."""
    columns = source.columns
    named = {role: name for role, name in curves.items() if name and role != "depth"}
    mapped = {role: find_column(name, columns, f"curves.{role}") for role, name in named.items()}
    chosen: dict[str, Column] = {}
    for role, definition in ROLES.items():
        if role in curves:
            if role in mapped:
                chosen[role] = mapped[role]
            continue
        # A column that the user gave one meaning takes no other, except a kind of porosity.
        taken = [c for r, c in mapped.items() if not ("porosity" in r and "porosity" in role)]
        if definition.quantity != "length" and depth is not None:
            taken.append(depth)
        if role == "gamma_ray":
            taken += _thomsen_gamma(columns)
        groups = candidates(definition, [column for column in columns if column not in taken])
        if role not in units:
            groups = [[c for c in g if not _other_quantity(c, role, units, source)] for g in groups]
        usable = [[c for c in group if _has_values(c, role, nulls)] for group in groups]
        empty = [c for g, kept in zip(groups, usable, strict=True) for c in g if c not in kept]
        usable = [group for group in usable if group]
        if empty:
            source.notes.append(f"{role}: no values in {_names(empty, columns)}.")
        if not usable:
            continue
        if not _identical(usable[0]):
            source.unfilled.append(
                f"{role} is left unfilled: {_names(usable[0], columns)} could each be it. "
                f"Map {role} to one of them in `curves`."
            )
            continue
        chosen[role], *others = (column for group in usable for column in group)
        if others:
            source.notes.append(
                f"{role}: {display_name(chosen[role], columns)} is used in preference to "
                f"{_names(others, columns)}."
            )
    spare = [x for x in columns if x not in (depth, *chosen.values()) and _has_values(x, "", nulls)]
    for role in (role for role in DESCRIBED if role not in chosen and role not in curves):
        sure, maybe = by_description(role, spare)
        if sure is not None:
            chosen[role] = sure
            spare.remove(sure)
            source.notes.append(
                f"{role}: {sure.label} is no known name, but is used for its unit and description."
            )
        elif maybe:
            source.candidates[role] = _names(maybe, columns)
            source.unfilled.append(
                f"{role} is left unfilled; {source.candidates[role]} might fill it. "
                f"If so, map {role} in `curves`."
            )
    return {role: chosen[role] for role in ROLES if role in chosen}


def _thomsen_gamma(columns: Sequence[Column]) -> list[Column]:
    """Beside epsilon, a column called gamma is a measure of anisotropy, and no gamma ray."""
    has_epsilon = any(name_key(column.label) == "epsilon" for column in columns)
    return [column for column in columns if has_epsilon and name_key(column.label) == "gamma"]


def _other_quantity(column: Column, role: str, units: Mapping[str, str], source: Source) -> bool:
    """Whether its unit shows that it is something else of the same name, as VS in metres is."""
    quantity = ROLES[role].quantity
    spelling = unit_of(column, quantity)
    fits = quantity == "code" or find_unit(spelling, quantity) or is_blank(spelling)
    if fits or column.label in units or (other := quantity_of(spelling)) is None:
        return False
    source.unfilled.append(
        f"{column.label} is not used as {role}: {spelling} is a unit of {other.replace('_', ' ')}. "
        "If the unit is wrong, set it in `units`."
    )
    return True


def stated_units(
    units: Mapping[str, str], chosen: Mapping[str, Column], columns: Sequence[Column]
) -> dict[str, str]:
    """The user's units by role, whether they were given by role or by mnemonic."""
    by_role = {}
    for key, spelling in units.items():
        place = f"units.{key}"
        if key not in chosen and all(name_key(key) != name_key(c.label) for c in columns):
            key = key.lower() if key.lower() in ("depth", *ROLES) else key
        if key in chosen:
            roles = [role for role, column in chosen.items() if column is chosen[key]]
        else:
            try:
                named = find_column(key, columns, place)
            except InputError:
                if key in ROLES:
                    continue
                raise InputError(
                    f"'{key}' is neither a role nor a curve of this file",
                    place=place,
                    remedy=suggest(key, {*chosen, *(column.label for column in columns)}),
                ) from None
            roles = [role for role, column in chosen.items() if column is named]
        for role in roles:
            quantity = ROLES.get(role, DEPTH).quantity
            if quantity != "code" and find_unit(spelling, quantity) is None:
                raise InputError(
                    f"'{spelling}' is not a unit of {role}",
                    place=place,
                    remedy=suggest(spelling, units_of(quantity)),
                )
            by_role[role] = spelling
    return by_role


def _has_values(column: Column, role: str, nulls: Sequence[float]) -> bool:
    if column.is_text and role == "facies":
        return True
    return bool(np.isfinite(mask_nulls(column.values, nulls)[0]).any())


def _identical(group: Sequence[Column]) -> bool:
    first = group[0]
    same_values = all(np.array_equal(first.values, x.values, equal_nan=True) for x in group[1:])
    return same_values and (not first.is_text or all(first.cells == x.cells for x in group[1:]))


def _names(group: Sequence[Column], columns: Sequence[Column]) -> str:
    return listed(display_name(column, columns) for column in group)
