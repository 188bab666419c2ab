"""Which row of a table names its columns, and which gives their units."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from rpbayes._core import counted, is_unit
from rpbayes.errors import InputError

from ._rows import HEADER_SEARCH, Row, spaced_rows, trim
from ._source import is_missing, is_number

type Test = Callable[[str], object]

_PHRASE = re.compile(
    r"(?i)\b((one|two)[ -]way( travel)? time|(measured|(true )?vertical) depth|tvd ss|well name"
    r"|(in|cross|x) line)\b"
)


def find_header(rows: Sequence[Row], is_name: Test) -> int | None:
    """The row with most known names, or else the last row of words above the numbers."""
    best, best_score = None, 0
    for index, row in enumerate(rows[:HEADER_SEARCH]):
        if row.numbers and not row.comment and best_score > 1:
            break
        words = [cell for cell in row.cells if cell and not is_number(cell)]
        score = sum(bool(is_name(cell)) for cell in words)
        # A remark that mentions a depth is not a header.
        if row.comment and score == 1 and len(words) > 3:
            continue
        if len(words) < 2 or (row.numbers and (score < 2 or row.numbers >= len(words))):
            continue
        outranked = best is not None and row.comment and not rows[best].comment
        if score > best_score or (score == best_score > 0 and not outranked):
            best, best_score = index, score
    if best is not None:
        return best
    first = next(i for i, row in enumerate(rows) if row.numbers and not row.comment)
    above = [i for i in range(first) if sum(map(bool, rows[i].cells)) > 1 and not rows[i].numbers]
    width = len(rows[first].cells)
    above = [i for i in above if not rows[i].comment or len(rows[i].cells) == width]
    named = [i for i in above if not is_unit_row(rows[i])]
    return max(named or above, default=None)


def is_unit_row(row: Row, is_unit: Test = is_unit, share: float = 1 / 4) -> bool:
    """Whether at least this share of its cells are units."""
    cells = [cell for cell in row.cells if not is_missing(cell)]
    known = sum(bool(is_unit(cell)) for cell in cells)
    return not row.numbers and known > 0 and known / len(cells) >= share


def names_in(row: Row, width: int) -> list[str]:
    """The labels in a row of names or of units, for a table of `width` columns."""
    if row.text is None:
        # Extra tabs or a comment mark put blank cells among the names.
        filled = [cell for cell in row.cells if cell]
        return filled if len(filled) == width else row.cells
    with suppress(InputError):
        return _spaced_names(row, width)
    joined = _PHRASE.sub(lambda phrase: "_".join(phrase[0].split()), row.text)
    return _spaced_names(replace(spaced_rows(joined)[0], line=row.line), width)


def _spaced_names(row: Row, width: int) -> list[str]:
    """Names above space-separated numbers, where a name may itself hold spaces."""
    text = (row.text or "").strip()
    with_units: list[str] = []
    for word in row.cells:
        if with_units and (word[:1] in ("(", "[") or re.search(r"[(\[][^)\]]*$", with_units[-1])):
            with_units[-1] += f" {word}"
        else:
            with_units.append(word)
    splits = [re.split(gap, text) for gap in (r"\s*\t\s*", r"\s{2,}|\t", r"\s*[,;]\s*")]
    for names in (with_units, row.cells, *splits):
        if len(names) == width:
            return [trim(name) for name in names]
    raise InputError(
        f"The header has {counted(len(with_units), 'name')}, "
        f"but the rows have {counted(width, 'value')}",
        place=f"line {row.line}",
        remedy="Give one name per column, without spaces, or name them in order with `columns`",
    )
