"""The two columns of a wavelet file."""

from __future__ import annotations

import re

import numpy as np

from rpbayes._core import MAX_WAVELET_BYTES, FilePath, Floats, counted, naming_file, read_text
from rpbayes.errors import InputError

from .._formats import Column, Source
from ._records import bare, has_numbers, read_records

_NAMES = dict.fromkeys(("time", "t", "lag", "twt"), "time") | (
    dict.fromkeys(("amplitude", "amp", "wavelet", "value"), "amplitude")
)
_REMEDY = "Give at least five lines, each with a time in ms and an amplitude"


def _meaning(label: str) -> str | None:
    return _NAMES.get(bare(label))


def read_wavelet_table(path: FilePath) -> tuple[Floats, Floats, list[str]]:
    """Times in the file's unit, amplitudes, and notes. A gap in either column is an error."""
    with naming_file(path):
        text = re.sub(r"(?m)(?<=\d)[ \t]+#(?!N/A).*$", "", read_text(path, MAX_WAVELET_BYTES))
        records = read_records(text, None, _meaning)
        notes = records.notes
        columns = [column.use(notes) for column in _columns(records)]
        time, amplitude = (column.values for column in columns)
        # A lost sample would move the middle, which may be all that marks zero lag.
        damaged = records.skipped_lines + columns[0].unread_lines + columns[1].unread_lines
        if damaged:
            cause = "This is not a time and an amplitude"
            raise InputError(cause, place=f"line {min(damaged)}", remedy="Give two numbers a line")
        if (gaps := ~np.isfinite(time + amplitude)).any():
            cause = "A time or an amplitude is missing"
            raise InputError(cause, place=f"sample {gaps.argmax() + 1}", remedy="Fill it in")
        if time.size < 5 or not amplitude.any():
            raise InputError("There is no wavelet here", remedy=_REMEDY)
    return time, amplitude, notes


def _columns(records: Source) -> list[Column]:
    columns = [column for column in records.columns if has_numbers(column)]
    meanings = [_meaning(column.label) for column in columns]
    if meanings.count("time") == meanings.count("amplitude") == 1:
        return [columns[meanings.index(key)] for key in ("time", "amplitude")]
    if len(columns) != 2:
        raise InputError(
            f"A wavelet has two columns of numbers, and this has {counted(len(columns), 'column')}",
            remedy="Head two of them Time and Amplitude",
        )
    return columns
