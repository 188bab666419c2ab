"""Limits on size, set above real use, and checks that refuse a file before it is parsed."""

from __future__ import annotations

import re

from rpbayes.errors import InputError

MAX_BYTES = 256 * 2**20
MAX_STUDY_BYTES = 2**20
MAX_WAVELET_BYTES = 4 * 2**20
MAX_LINE = 250_000
MAX_LINES = 5_000_000
MAX_POINTS = 20_000_000
MAX_COLUMNS = 5000
MAX_CELLS = 20_000_000
MAX_SHEET_ROWS = 2**20


class TooLargeError(InputError):
    """No other way of reading the file is worth trying."""


def check_size(size: float, limit: int, noun: str) -> None:
    if size > limit:
        raise TooLargeError(
            f"The file holds more than {limit:,} {noun}",
            remedy="Export only the columns and rows that you need",
        )


def check_columns(count: int) -> None:
    check_size(count, MAX_COLUMNS, "columns")


def check_lines(text: str, most: int = MAX_LINES) -> None:
    start = 0
    while start + MAX_LINE < len(text):
        end = text.rfind("\n", start, start + MAX_LINE + 1)
        if end < 0:
            raise TooLargeError(
                f"The line is longer than {MAX_LINE:,} characters",
                place=f"line {text.count('\n', 0, start) + 1}",
                remedy=f"Give one row to a line, and at most {MAX_COLUMNS:,} columns",
            )
        start = end + 1
    check_size(text.count("\n"), most, "lines")


def check_cells(text: str) -> None:
    """Estimated from a hundredth of the text, since to count them is to parse it."""
    sample = "".join(text[start : start + 1000] for start in range(0, len(text), 100_000))
    check_size(100 * len(re.findall(r" *[,;|\t\n] *| +", sample)), MAX_CELLS, "cells")
