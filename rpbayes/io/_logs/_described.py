"""Curves under unknown mnemonics, known by their unit and their description."""

from __future__ import annotations

import re
from collections.abc import Sequence

from rpbayes._core import ROLES, find_unit

from .._formats import Column, is_known, unit_of, words

_NOT_ROCK = (
    "stoneley|mud|fluid|matrix|water|error|quality|ratio|correct(ion)?\\b"
    "|uncert|predict|synth|model"
)
# By role: the words that say so, and those that say otherwise.
DESCRIBED = {
    "vp": ("compress|\\bp wave|\\bp vel|\\bsonic|acoustic|delta t|transit time", "shear|\\bs wave"),
    "vs": ("shear|\\bs wave|\\bs vel", "compress"),
    "density": ("bulk dens", "grain"),
    "neutron": ("neutron", "density|count|sigma"),
    "resistivity": ("deep|true|\\b[69]0 in", "shallow|medium|micro|flush|invaded"),
    "gamma_ray": ("gamma", "uranium|spectr"),
}


def by_description(role: str, columns: Sequence[Column]) -> tuple[Column | None, list[Column]]:
    """The one column that is surely this role, if there is one; and all those that might be."""
    quantity, (says, denies), sure, maybe = ROLES[role].quantity, DESCRIBED[role], [], []
    for column in (column for column in columns if not is_known(column.label)):
        text = " ".join(words(f"{column.label} {column.description}"))
        unit = find_unit(unit_of(column, quantity), quantity)
        if re.search(f"{denies}|{_NOT_ROCK}", text):
            continue
        named = bool(re.search(says, text)) and (role != "resistivity" or bool(unit))
        if unit and named:
            sure.append(column)
        # Many things are fractions, so that unit alone is no sign of a neutron log.
        if named or (unit and quantity != "fraction" and (role != "vs" or not column.description)):
            maybe.append(column)
    return sure[0] if len(sure) == 1 else None, sure or maybe
