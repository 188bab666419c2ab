"""DLIS (RP66 version 1), through dlisio: one frame of one logical file."""

from __future__ import annotations

import logging
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from rpbayes._core import ROLES, counted, find_unit, listed
from rpbayes.errors import InputError, suggest

from ._las_header import Item, location
from ._names import candidates
from ._source import Column, Source

_NULL = -999.25


def is_dlis(data: bytes) -> bool:
    """By its storage unit label, which a few bytes of a tape's header may precede."""
    return b"V1.00RECORD" in data[:200]


def read_dlis(data: bytes, wanted: str | None) -> Source:
    """The frame named `wanted`, as "2/60B" for frame 60B of the second logical file. By default,
    of those that run along depth, the one with most curves of the rock, and then most rows.
    """
    from dlisio import common, dlis

    # Names are seldom UTF-8, and without an encoding dlisio gives them as bytes.
    encodings, logger = common.get_encodings(), logging.getLogger("dlisio")
    common.set_encodings([*encodings, "latin1"])
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "logs.dlis")).write_bytes(data)
            with dlis.load(str(path)) as files:
                return _chosen(files, wanted)
    except InputError:
        raise
    except Exception as error:  # dlisio raises many kinds, with a report of several lines.
        report = next((x for x in str(error).splitlines() if x.strip()), "")
        problem = report.removeprefix("Problem:").strip()
        cause = f"The DLIS file is damaged or cut short ({problem[:100]})"
        raise InputError(cause, remedy="Copy it again, or export it as LAS") from None
    finally:
        common.set_encodings(encodings)
        logger.setLevel(level)


def _chosen(files: Any, wanted: str | None) -> Source:
    frames: dict[str, tuple[Any, Any]] = {}
    for number, file in enumerate(files, 1):
        frames |= {f"{number}/{x.name}": (file, x) for x in file.frames if x.channels}
    if not frames:
        raise InputError(
            "The DLIS file has no frame of curves", remedy="Export it again with its logs"
        )
    names = list(frames)
    if wanted is not None:
        key = wanted.strip().casefold()
        if not (names := [x for x in frames if key in (x.casefold(), *x.casefold().split("/", 1))]):
            raise InputError(f"There is no frame '{wanted}'", remedy=suggest(wanted, frames))
    index_of = {name: frames[name][1].channels[0] for name in names}
    logs = [name for name, x in index_of.items() if find_unit(x.units or "", "length")]
    if not logs:
        indexes = listed(f"{k} by {x.name} in {x.units or 'no unit'}" for k, x in index_of.items())
        by_time = all("TIME" in str(frames[name][1].index_type) for name in names)
        how = "indexed by time" if by_time else "indexed"
        cause = f"The DLIS file has no logs along depth: its frames are {how} ({indexes})"
        raise InputError(cause, remedy="Ask for the logs against depth")
    sources = {name: _source(*frames[name]) for name in logs}

    def worth(name: str) -> tuple[int, int]:
        columns = sources[name].columns
        filled = [x for x in columns if (x.values[~np.isnan(x.values)] != _NULL).any()]
        roles = sum(bool(candidates(role, filled)) for role in ROLES.values())
        return roles, columns[0].values.size

    best = max(logs, key=worth)
    source = sources[best]
    if len(frames) > 1:
        titles = {name: name for name in frames}
        for name, each in sources.items():
            rows = counted(each.columns[0].values.size, "row")
            titles[name] = f"{name} ({each.name or 'no well name'}, {rows})"
        others = [title for name, title in titles.items() if name != best]
        source.notes.append(f"Frame {best} is read; `sheet` picks another of {listed(others, 20)}.")
    return source


def _source(file: Any, frame: Any) -> Source:
    table = frame.curves(strict=False)
    source = Source([], indexed=True, nulls=(_NULL,))
    # The first field counts the rows. Images and waveforms have several values in each.
    for channel, field in zip(frame.channels, table.dtype.names[1:], strict=True):
        if (values := table[field]).ndim == 1 and values.dtype.kind in "fiu":
            column = Column(str(channel.name), values.astype(float), str(channel.units or ""))
            column.description = channel.long_name if isinstance(channel.long_name, str) else ""
            source.columns.append(column)
    for origin in file.origins[:1]:
        source.name = str(origin.well_name or "").strip()
        stated = {"UWI": origin.well_id, "COMP": origin.company, "FLD": origin.field_name}
        source.identity = {key: str(x).strip() for key, x in stated.items() if x and str(x).strip()}
    source.location = location(_header(file), source.columns[0].unit, source.nulls)
    return source


def _header(file: Any) -> list[Item]:
    """The parameters that have one value, as the lines of a LAS header."""
    items = []
    for parameter in file.parameters:
        stated = parameter.attic["VALUES"] if "VALUES" in parameter.attic.keys() else None  # noqa: SIM118
        if stated is not None and len(stated.value or ()) == 1:
            value = str(stated.value[0]).strip()
            items.append(Item(parameter.name, str(stated.units), value, str(parameter.long_name)))
    return items
