"""Write labelled variables as a CSV table, or as LAS along depth or time."""

from __future__ import annotations

import csv
import io
import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rpbayes._core import write_bytes
from rpbayes.errors import InputError

from ._logs import _label, _las, _numbers, inert_text

if TYPE_CHECKING:
    import xarray as xr

MAX_ROWS = 20_000_000


def _shortest(values: np.ndarray) -> np.ndarray:
    """Single precision as it prints, so that 0.1 is not written as 0.1000000015."""
    return values.astype(str).astype(float) if values.dtype == np.float32 else values


def _cells(values: np.ndarray) -> list[str]:
    if values.dtype.kind == "f":
        return _numbers(_shortest(values), "")
    return [str(int(v)) if values.dtype.kind in "iub" else _label(v) for v in values]


def _heading(name: str, table: xr.Dataset) -> str:
    if name == "depth" and table.attrs.get("depth_reference") == "mudline":
        return "depth_below_mudline_m"
    return {"depth": "depth_m", "time": "time_ms"}.get(name, name) if name in table.dims else name


def write_table(table: xr.Dataset, path: Path) -> None:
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


def write_curves(curves: xr.Dataset, path: Path) -> None:
    """LAS 2.0, indexed by the dataset's one dimension: `depth` or `time`."""
    import xarray as xr

    (index,) = curves.dims
    if index not in curves.coords:
        raise InputError(f"The values have no {index} to be listed by", remedy="Write CSV")
    logs = xr.Dataset(
        {name: ("depth", _shortest(curve.values), curve.attrs) for name, curve in curves.items()},
        {"depth": curves[index].values},
        curves.attrs,
    )
    if index == "time":
        text = _las(logs, "depth", "ms", "Two-way time")
    else:
        text = _las(logs, "depth", "m", curves[index].attrs.get("long_name", "Measured depth"))
    write_bytes(path, text.encode(errors="replace"))


def read_curves(path: Path) -> xr.Dataset:
    """Logs that `write_logs` wrote, under their own names. Any other table gives no variable."""
    import xarray as xr

    text = io.StringIO(path.read_text(encoding="utf-8"))
    if path.suffix == ".csv":
        import pandas as pd

        table = pd.read_csv(text, keep_default_na=False, na_values=[""])
        if (index := {"depth_m": "depth", "sample": "sample"}.get(table.columns[0])) is None:
            return xr.Dataset()
        columns = {name: (index, column.to_numpy()) for name, column in table.items()}
        return xr.Dataset(coords={index: columns.pop(table.columns[0])}).assign(columns)
    import lasio

    las = lasio.read(text)
    logs = xr.Dataset(coords={"depth": las.index})
    for curve in las.curves[1:]:
        attrs = {"units": curve.unit, "long_name": curve.descr}
        logs[curve.mnemonic.lower()] = ("depth", curve.data, attrs)
    return logs.assign_attrs(name=str(las.well["WELL"].value), notes=las.other)
