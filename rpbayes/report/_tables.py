"""The two shapes that most tables have: scores or other figures by name, and percentiles."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ._blocks import Table, number


class Column(NamedTuple):
    """How one figure of a record is shown: as `number` does, after multiplying it by `factor`."""

    key: str
    title: str
    decimals: int | None = None
    unit: str = ""
    factor: float = 1

    def cell(self, record: Any) -> str:
        """Text is shown as it is, and a figure that the record lacks is left blank."""
        value = record.get(self.key, math.nan)
        if isinstance(value, str):
            return value
        return number(self.factor * float(value), self.decimals, self.unit)


type Rows = list[tuple[Sequence[str], Any]]
"""Each row's labels, and its record: a dictionary, a Series or a Dataset."""

COUNT = Column("count", "Samples", 0)
RMS = Column("rms", "RMS error", 1, "%")
BIAS = Column("bias", "Bias", 1, "%")
CORRELATION = Column("correlation", "Correlation", 2)
COVERAGE = Column("coverage_percent", "Inside P10-P90", 0, "%")


def score_table(
    heads: Sequence[str],
    rows: Rows,
    columns: Sequence[Column],
    caption: str = "",
    strong: Sequence[int] = (),
) -> Table:
    """`heads` are the titles over the rows' labels."""
    cells = [[*labels, *(column.cell(record) for column in columns)] for labels, record in rows]
    return Table([*heads, *(column.title for column in columns)], cells, caption, strong)


def percentile_table(
    head: str, labels: Iterable[Any], levels: Iterable[Iterable[float]], caption: str = ""
) -> Table:
    """`levels` has P10, P50 and P90 for each label."""
    rows = [[str(label), *map(number, row)] for label, row in zip(labels, levels, strict=True)]
    return Table([head, "P10", "P50", "P90"], rows, caption)
