"""One pass over a SEG-Y file: its header fields, dead traces, range and time axis."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rpbayes._core import NULL_VALUES, logger, open_file
from rpbayes.errors import InputError

from ._file import TEXT, Layout, field_type, scaled

_ALWAYS = (21, 29, 37, 71, 89, 109, 115, 117, 169, 215)
# Clipped 16-bit samples rest on the ends of their range, which in a log are nulls.
_NULLS = [null for null in NULL_VALUES if null not in (-32767, -32768)]
_IN_DEPTH = re.compile(
    r"(?i)\b(domain\W{0,8}depth|depth\W{1,3}(domain|cube|volume|converted|migrat\w+|section)|psdm"
    r"|(sampl\w+ (interval|rate)|z[ -](unit|step|axis))\W{1,8}[\d.]* ?(m|met[er]{2}s?|ft|feet))\b"
)
_IN_TIME = re.compile(r"(?i)domain\W{0,8}time|\b(in|to) (two.way )?time|time.domain|\btwt\b")
_TIME_SCALARS = [0, *(sign * 10**power for sign in (1, -1) for power in range(5))]


@dataclass(frozen=True)
class Scan:
    fields: dict[int, np.ndarray]
    """By the byte at which they start."""
    live: np.ndarray
    low: float
    high: float
    nulls: tuple[float, ...] = ()
    """Values that are still among the samples, and stand for none."""


def scan(layout: Layout, wanted: Iterable[int], notes: list[str], *, check_format: bool) -> Scan:
    fields = {byte: np.empty(layout.traces, field_type(byte)) for byte in {*_ALWAYS, *wanted}}
    live = np.empty(layout.traces, bool)
    low, high, holes, nulls = np.inf, -np.inf, 0, set[float]()
    for count, start in enumerate(range(0, layout.traces, layout.chunk), 1):
        part = slice(start, min(start + layout.chunk, layout.traces))
        records = layout.records(np.arange(part.start, part.stop))
        for byte, column in fields.items():
            column[part] = layout.field(records, byte)
        _check_lengths(fields[115][part], start)
        values = layout.decode(records)
        lows, highs = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        good = live[part] = ((lows < 0) | (highs > 0)) & ~np.isin(fields[29][part], (2, 3))
        if good.any():
            if check_format and low == np.inf:
                _check_floats(layout, records[good][:200])
            low, high = min(low, float(lows[good].min())), max(high, float(highs[good].max()))
            nulls |= _nulls_in(values, float(lows[good].min()), float(highs[good].max()))
            holes += int(np.count_nonzero(np.isnan(values)[good]))
        if count % 250 == 0:
            logger.info("Scanned %d of %d traces", part.stop, layout.traces)
    if not live.any():
        cause = "Every trace is dead: all zero, not finite, or marked dead in byte 29"
        raise InputError(cause, remedy="Export the file again")
    if not live.all():
        notes.append(f"{(~live).sum()} traces are all zero or marked dead, and read as NaN.")
    if holes:
        notes.append(
            f"{holes} samples of live traces are nulls such as 1e30, or are not finite, "
            "and read as NaN."
        )
    if fields[169].any():
        notes.append("The trace weighting factor in byte 169 is not applied.")
    return Scan(fields, live, low, high, tuple(sorted(nulls)))


def _nulls_in(values: np.ndarray, low: float, high: float) -> set[float]:
    """A wave may pass through such a value, but does not rest on it, nor jump to it from afar."""
    nulls = set()
    for null in (null for null in _NULLS if low <= null <= high):
        if (equal := values == null).any():
            rests = (equal[:, :-3] & equal[:, 1:-2] & equal[:, 2:-1] & equal[:, 3:]).any()
            if rests or abs(null) > 10 * np.nanmax(np.abs(values), initial=0, where=~equal):
                nulls.add(null)
    return nulls


def depth_notes(layout: Layout) -> list[str]:
    """A note if the text header says that the samples are in depth."""
    with open_file(layout.path) as file:
        head = file.read(TEXT)
    for text in (head.decode(code, "ignore") for code in ("ascii", "cp037")):
        said = _IN_DEPTH.search(text)
        if said and not _IN_TIME.search(text):
            return [
                f"The text header says '{' '.join(said[0].split())}', but the samples are "
                "taken as two-way time. Seismic in depth cannot be tied or inverted."
            ]
    return []


def _check_lengths(lengths: np.ndarray, start: int) -> None:
    """Trace headers may all be wrong about the length, but out of step they hold anything."""
    if lengths.size > 1 and np.bincount(lengths).max() <= lengths.size / 2 < lengths.size - 1:
        raise InputError(
            "The traces differ in length, or the file's headers are wrong about their size",
            place=f"trace {start + int(np.argmax(lengths != lengths[0])) + 1}",
            remedy="Export traces of one length, or give `sample_format`",
        )


def _check_floats(layout: Layout, records: np.ndarray) -> None:
    """An IBM fraction never starts with four zero bits; the same bits of an IEEE float often do."""
    if layout.sample_format not in ("ibm", "ieee"):
        return
    words = np.unique(records[:, layout.header :].view(layout.order + "u4"))
    words = words[(words & 0xFFFFFF) != 0]
    signed = 0.2 < np.mean(words >> 31) < 0.8 if words.size >= 1000 else False
    if not signed or np.ptp((words >> 24) & 0x7F) < 2:
        return
    share = np.mean((words & 0xF00000) == 0)
    stated, other = ("ibm", "ieee") if layout.sample_format == "ibm" else ("ieee", "ibm")
    if share > 0.03 if stated == "ibm" else share == 0:
        raise InputError(
            f"The header says that the samples are {stated} floats, but their bits look like "
            f"{other}",
            remedy=f'Give `sample_format` as "{other}", or as "{stated}" if the header is right',
        )


def _listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:g}" for value in values[:4]) + (", ..." if values.size > 4 else "")


def time_axis(
    layout: Layout, scanned: Scan, interval: float | None, start: float | None, notes: list[str]
) -> tuple[float, float]:
    """The interval and the time of the first sample, in ms."""
    in_traces = np.unique(scanned.fields[117][scanned.live])
    stated = np.unique(np.append(in_traces, layout.interval)) / 1000
    stated = stated[stated != 0]
    if layout.interval % 1 and np.ptp(stated) < 1e-3:  # Trace headers hold whole microseconds.
        stated = np.array([layout.interval / 1000])
    if interval is not None:
        notes.append(
            f"The interval of {interval:g} ms was given (headers: {_listed(stated) or 0})."
        )
    elif stated.size == 1 and 1e-3 <= stated[0] < 100:
        interval = float(stated[0])
        if interval < 0.01:
            cause = f"The headers give a sample interval of {interval:g} ms, which no seismic has"
            remedy = f"Give `interval` in ms; it is probably {1000 * interval:g}"
            raise InputError(cause, place="bytes 3217 and 117", remedy=remedy)
        if not 0.1 <= interval <= 16:
            notes.append(f"{interval:g} ms is an unusual sample interval; `interval` overrules it.")
    else:
        cause = "The headers give no usable sample interval"
        if stated.size > 1:
            cause = (
                f"The headers contradict each other on the sample interval ({_listed(stated)} ms)"
            )
        raise InputError(cause, place="bytes 3217 and 117", remedy="Give `interval` in ms")
    if start is not None:
        notes.append(f"The start at {start:g} ms was given.")
        return float(interval), float(start)
    delay, scalar = (scanned.fields[byte][scanned.live] for byte in (109, 215))
    usual = np.isin(scalar, _TIME_SCALARS)
    if delay[~usual].any():
        cause = f"The time scalar ({scalar[~usual][0]}) is no power of ten, so the start is unknown"
        raise InputError(cause, place="byte 215", remedy="Give `start` in ms")
    if (starts := np.unique(scaled(delay, scalar))).size > 1:
        raise InputError(
            f"The traces start at different times ({_listed(starts)} ms)",
            place="byte 109",
            remedy="Export them with one start, or give `start` in ms if the headers are wrong",
        )
    if starts[0]:
        notes.append(f"The first sample is at {starts[0]:g} ms, from byte 109.")
    return float(interval), float(starts[0])
