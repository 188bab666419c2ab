"""Check the options that the readers share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rpbayes._core import ROLES
from rpbayes.errors import InputError, suggest


def text_mapping(option: Mapping[str, str] | None, place: str) -> dict[str, str]:
    if option is None:
        return {}
    if not isinstance(option, Mapping) or not all(
        isinstance(text, str) for pair in option.items() for text in pair
    ):
        raise InputError("This must map names to text", place=place, remedy="Quote each value")
    return dict(option)


def role_mapping(curves: Mapping[str, str] | None) -> dict[str, str]:
    mapping = {role.lower(): label for role, label in text_mapping(curves, "curves").items()}
    for role in mapping:
        if role != "depth" and role not in ROLES:
            remedy = suggest(role, ["depth", *ROLES])
            raise InputError(f"'{role}' is not a role", place="curves", remedy=remedy)
    return mapping


def check_options(sheet: object, columns: Any, nulls: Any = ()) -> list[float]:
    if sheet is not None and not isinstance(sheet, str):
        raise InputError("This must be text", place="sheet", remedy="Give the sheet's name")
    is_list = isinstance(columns, Sequence) and not isinstance(columns, str) and len(columns) > 0
    if columns is not None and not (is_list and all(isinstance(label, str) for label in columns)):
        raise InputError("This must be a list of names", place="columns", remedy="Give one each")
    try:
        return [float(null) for null in np.atleast_1d(nulls)]
    except (TypeError, ValueError):
        raise InputError(
            "This must be a list of numbers", place="nulls", remedy="Write it as [-999, 0]"
        ) from None
