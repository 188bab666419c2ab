"""Horizons and checkshots for `inspect_file`: how to know them, and what to say of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rpbayes.errors import InputError
from rpbayes.io import _checkshots, _horizon_table
from rpbayes.io._horizon import read_horizons
from rpbayes.io._horizon_grids import layout_of
from rpbayes.io._las import looks_like_las
from rpbayes.io._names import candidates
from rpbayes.io._records import HEAD, read_records
from rpbayes.io._roles import ROLES
from rpbayes.io._stations import named, opened
from rpbayes.io._survey import _INCLINATIONS
from rpbayes.io._text import FilePath, decode
from rpbayes.io._tops import _NAMES


def _meaning(label: str) -> str | None:
    return _checkshots.meaning(label) or _horizon_table.meaning(label)


def kind_of(path: FilePath, columns: Sequence[str] | None) -> str | None:
    """By the top of a text file: "horizon", "checkshots", "unnamed" columns, or None."""
    with suppress(InputError), opened(path, None) as data:
        if data[4:8] == (-996).to_bytes(4, "big", signed=True):
            return "horizon"
        text = decode(data, path)[0][:200_000]
        if looks_like_las(text):
            return None
        if layout_of(text):
            return "horizon"
        records = read_records("\n".join(text.split("\n", HEAD)[:HEAD]), columns, _meaning)
        if not records.named:
            return "unnamed"
        found = records.columns
        rock = (role for name, role in ROLES.items() if name not in ("tvd", "tvdss"))
        downhole = {_checkshots.meaning(column.label) for column in found}
        lateral = {_horizon_table.meaning(column.label) for column in found}
        if any(candidates(role, found) for role in rock) and not {"inline", "crossline"} <= lateral:
            # Checkshots often list their velocities, under names that a log of Vp might have.
            rock = (role for name, role in ROLES.items() if name not in ("tvd", "tvdss", "vp"))
            if "time" not in downhole or any(candidates(role, found) for role in rock):
                return None
        if named(found, _INCLINATIONS):
            return None
        in_well = "well" in downhole or any(re.search(r"(?i)\bmd|measured", c.label) for c in found)
        if not in_well and ({"inline", "crossline"} <= lateral or {"x", "y"} <= lateral):
            return "horizon"
        tops = named([column for column in found if column.is_text], _NAMES)
        if "time" in downhole and downhole & set(_checkshots.DEPTHS) and not tops:
            return "checkshots"
    return None


def describe_horizon(path: FilePath, **options: Any) -> dict[str, Any]:
    """A file of several horizons is described as a whole, with the picks of each in `horizons`."""
    horizons = read_horizons(path, **options)
    first = horizons[0]

    def extent(key: str) -> list[float] | None:
        if key not in first:
            return None
        values = np.concatenate([horizon[key].values for horizon in horizons])
        return [float(values.min()), float(values.max())]

    low, high = extent("z") or (None, None)
    notes = (note for horizon in horizons for note in horizon.attrs["notes"].splitlines())
    return {
        "kind": "horizon",
        "name": ", ".join(horizon.attrs["name"] for horizon in horizons),
        "picks": sum(horizon.sizes["pick"] for horizon in horizons),
        "horizons": [{"name": h.attrs["name"], "picks": h.sizes["pick"]} for h in horizons],
        "format": first.attrs["format"],
        "domain": first.attrs["domain"],
        "min": low,
        "max": high,
        "units": first["z"].attrs["units"],
        **{
            key: (ends := extent(key)) and {"first": ends[0], "last": ends[1]}
            for key in ("inline", "crossline")
        },
        "x_m": extent("x"),
        "y_m": extent("y"),
        "notes": list(dict.fromkeys(notes)),
    }


def describe_checkshots(path: FilePath, *, well: str | None, **options: Any) -> dict[str, Any]:
    """A file of several wells is described as a whole, with the shots of each in `wells`."""
    try:
        tables = [_checkshots.read_checkshots(path, well=well, **options)]
    except _checkshots.SeveralWellsError as error:
        if well is not None:
            raise
        tables = [_checkshots.read_checkshots(path, well=name, **options) for name in error.wells]
    wells = []
    for table in tables:
        depths = [key for key in _checkshots.DEPTHS if key in table]
        wells.append(
            {
                "name": table.attrs["name"],
                "shots": table.sizes["shot"],
                "depths": depths,
                "top_m": float(table[depths[0]][0]),
                "base_m": float(table[depths[0]][-1]),
                "first_ms": float(table["time"][0]),
                "last_ms": float(table["time"][-1]),
            }
        )
    notes = (note for table in tables for note in table.attrs["notes"].splitlines())
    return {
        "kind": "checkshots",
        "name": ", ".join(entry["name"] for entry in wells),
        "rows": sum(table.attrs["records"] for table in tables),
        "shots": sum(entry["shots"] for entry in wells),
        "top_m": min(entry["top_m"] for entry in wells),
        "base_m": max(entry["base_m"] for entry in wells),
        "wells": wells,
        "notes": list(dict.fromkeys(notes)),
    }
