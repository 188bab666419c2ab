"""Write labelled variables as a CSV table, and the text of any cell."""

from __future__ import annotations

import csv
import io
import math
import re
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from rpbayes._core import FilePath, write_bytes
from rpbayes.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

MAX_ROWS = 20_000_000


def as_decimals(values: np.ndarray, missing: str) -> list[str]:
    """Ten significant digits, and no exponent, which LAS does not allow."""
    written = partial(np.format_float_positional, precision=10, fractional=False, trim="0")
    return [written(x) if np.isfinite(x) else missing for x in values.astype(np.float64)]


def one_line(text: object) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", str(text)).split())


def inert_text(text: object) -> str:
    """Text that a spreadsheet will not run as a formula."""
    line = one_line(text)
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line


def _label(value: object) -> str:
    return "" if value is None or value != value else inert_text(value)


def shortest(values: np.ndarray) -> np.ndarray:
    """Single precision as it prints, so that 0.1 is not written as 0.1000000015."""
    return values.astype(str).astype(float) if values.dtype == np.float32 else values


def _cells(values: np.ndarray) -> list[str]:
    if values.dtype.kind == "f":
        return as_decimals(shortest(values), "")
    return [str(int(v)) if values.dtype.kind in "iub" else _label(v) for v in values]


def _heading(name: str, table: xr.Dataset) -> str:
    if name == "depth" and table.attrs.get("depth_reference") == "mudline":
        return "depth_below_mudline_m"
    return {"depth": "depth_m", "time": "time_ms"}.get(name, name) if name in table.dims else name


def write_table(table: xr.Dataset, path: FilePath) -> None:
    """A row for each combination of labels: the labels, other coordinates, then the values."""
    sizes = dict(table.sizes)
    if (count := math.prod(sizes.values())) > MAX_ROWS:
        cause = f"The table would have {count:,} rows, and the limit is {MAX_ROWS:,}"
        raise InputError(cause, remedy="Narrow it with --select")
    others = [name for name in table.coords if name not in sizes and table[name].ndim]
    names = [*sizes, *others, *table.data_vars]
    columns = [table[name].variable.set_dims(sizes).values.ravel() for name in names]
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(inert_text(_heading(str(name), table)) for name in names)
    for start in range(0, count, 50_000):
        writer.writerows(zip(*(_cells(c[start : start + 50_000]) for c in columns), strict=True))
    write_bytes(path, stream.getvalue().encode(errors="replace"))
