"""Bring curves to the units of rpbayes, and say what was assumed."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from rpbayes._core import ROLE_UNITS, SOLID_ROLES, Floats, basis_of, counted, is_blank, name_key
from rpbayes.errors import InputError

from .._formats import Source, unit_of
from ._masks import mask_range, mask_ratio
from ._scales import ChosenCurve, is_unusual, possible_units, shear_too_slow

ELASTIC = ("density", "vp", "vs")


def settle_unit(
    curve: ChosenCurve, curves: Mapping[str, ChosenCurve], source: Source, *, required: bool
) -> None:
    units = possible_units(curve, curves)
    blank = is_blank(curve.spelling)
    label = "has no unit" if blank else f"is labelled '{curve.spelling}'"
    evidence = f"{curve.source} {label} and its median is {curve.quantile(0.5):.4g}"
    if len(units) == 1:
        curve.unit = units[0]
        if curve.unit != curve.labelled and not blank and curve.quantity != "code":
            source.notes.append(f"{curve.role}: {evidence}; it is read as {curve.unit.name}.")
        elif is_unusual(curve) and not curve.forced:
            source.notes.append(
                f"{curve.role}: {evidence}, which is possible but unusual. Check its unit."
            )
        return
    if units:
        cause = f"{evidence}, which could be {' or '.join(unit.name for unit in units)}"
        remedy = f'Set it in `units`, such as {curve.role} = "{units[0].name}"'
    else:
        cause = f"{evidence}, which fits no unit of {curve.role}"
        remedy = "Set its unit in `units`, or its null value in `nulls`"
    if required or (units and curve.role in ELASTIC):
        raise InputError(cause, place=f"curve {curve.source}", remedy=remedy)
    source.unfilled.append(f"{curve.role} is left unfilled: {cause}. {remedy}.")


def convert(
    curves: Mapping[str, ChosenCurve], labels: Mapping[int, str], notes: list[str]
) -> dict[str, tuple[Floats, dict[str, Any]]]:
    """Values in standard units with the unphysical ones masked, and their attributes."""
    values = {}
    for role, curve in curves.items():
        assert curve.unit is not None
        converted = curve.unit.convert(curve.values)
        if role in ("tvd", "tvdss") and _points_up(converted):
            converted = 0.0 - converted
            notes.append(f"{role}: {curve.source} is negative downwards; its sign is changed.")
        values[role] = mask_range(role, converted, ROLE_UNITS[role], notes)
    if "vp" in values and "vs" in values:
        vp, vs = values["vp"], values["vs"]
        if (vs > vp).sum() > max(1, int((vs <= vp).sum())):
            raise InputError(
                f"Vs ({curves['vs'].source}) exceeds Vp ({curves['vp'].source}) in most rows",
                remedy="If they are swapped, map them in `curves`; else set their `units`",
            )
        mask_ratio(vp, vs, notes)
        if (odd := shear_too_slow(vp, vp / vs)).sum() > np.isfinite(vp + vs).sum() / 2:
            notes.append(
                f"vs: Vp/Vs is too high for so fast a rock in {counted(odd.sum(), 'row')}. "
                f"Check the unit of {curves['vs'].source}."
            )

    variables = {}
    for role, curve in curves.items():
        assert curve.unit is not None
        attrs: dict[str, Any] = {
            "units": ROLE_UNITS[role],
            "source": curve.source,
            "source_units": curve.spelling if curve.unit == curve.labelled else curve.unit.name,
            **sample_counts(curve.values, values[role]),
        }
        if role in SOLID_ROLES:
            attrs["basis"] = _basis(curve, notes)
            attrs["units"] = "w/w" if attrs["basis"] == "mass" else "v/v"
        if role == "facies" and labels:
            attrs["labels"] = json.dumps(labels)
        variables[role] = (values[role], attrs)
        key = name_key(curve.column.label)
        if role == "effective_pressure" and "conf" in key:
            notes.append(f"{role}: {curve.source} is used, which assumes no pore pressure.")
        if role == "clay" and key.startswith(("vsh", "shale")):
            notes.append(f"clay: the shale volume {curve.source} is taken as the clay fraction.")
    return variables


def sample_counts(read: Floats, kept: Floats) -> dict[str, int]:
    """Of the samples that were read: how many are kept, null, and masked as unphysical."""
    count, nulls = int(np.isfinite(kept).sum()), int(np.isnan(read).sum())
    return {"count": count, "nulls": nulls, "unphysical": read.size - count - nulls}


def _points_up(depths: Floats) -> bool:
    """Whether vertical depths are elevations: mostly negative, and not rising with depth."""
    known = depths[np.isfinite(depths)]
    return bool(np.median(known) < 0 and (known[-1] <= known[0] or np.median(known) < -3000))


def _basis(curve: ChosenCurve, notes: list[str]) -> str:
    key = name_key(curve.column.label)
    by_prefix = {"w": "mass", "v": "volume"}.get(key[:1])
    in_file = unit_of(curve.column, "fraction")
    basis = basis_of(curve.spelling) or basis_of(in_file) or by_prefix
    if basis is None and key.endswith(("wt", "weight")):
        basis = "mass"
    if basis is None and curve.role == "toc":
        notes.append(f"toc: {curve.source} is taken as a fraction by mass.")
        return "mass"
    if basis is None:
        notes.append("Solid fractions that do not say mass or volume are taken as volumes.")
    return basis or "volume"
