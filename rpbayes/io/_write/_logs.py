"""Write curves as LAS 2.0 or CSV."""

from __future__ import annotations

import io
import json
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rpbayes._core import FilePath, naming_file, sample_dimension, write_bytes
from rpbayes.errors import InputError, check_name

from ._tables import as_decimals, one_line, shortest, write_table

if TYPE_CHECKING:
    import xarray as xr

_NULL = "-999.25"
_LOCATION = ("header_x", "header_y", "header_elevation", "water_depth")


def write_logs(dataset: xr.Dataset, path: FilePath, *, depth_unit: str = "m") -> None:
    """Write the variables of a well as LAS 2.0 (`.las`) or CSV (`.csv`).

    CSV has `depth_m` or `sample` first, then the variables under their own names, with blanks
    for NaN. LAS takes units and descriptions from each variable's `units` and `long_name`, and
    WELL and ~Other from the dataset's `name` and `notes`. The names of coded curves, such as
    facies, go in ~Parameter. The well's UWI, location, datum and water depth are kept, so that
    the logs load onto the same well. Missing folders are created, and the file
    appears whole or not at all.

    Parameters
    ----------
    dataset
        A well, an evaluation or a prediction. Its values are written as they are, in any unit.
    path
        The file to write.
    depth_unit
        Of a LAS file: "m", "ft", or "source" for that of the file that the well was read from.

    Raises
    ------
    InputError
        For another suffix, a place that cannot be written, or data that the format cannot hold.

    Examples
    --------
    Continuing the example of `read_well`:

    >>> rpbayes.write_logs(well[["vp", "vs"]], "sonic.las")
    >>> list(rpbayes.read_well("sonic.las"))
    ['vp', 'vs']
    """
    check_name(depth_unit, ("m", "ft", "source"), f"'{depth_unit}' is not a unit to write depth in")
    suffix = Path(path).suffix.lower()
    if suffix not in (".las", ".csv"):
        raise InputError(
            "Logs are written as LAS or CSV only", file=path, remedy="End the name in .las or .csv"
        )
    dimension = sample_dimension(dataset)
    odd = [str(name) for name, curve in dataset.data_vars.items() if curve.dims != (dimension,)]
    if odd or dimension not in dataset.dims:
        raise InputError(
            f"{', '.join(odd) or 'The dataset'} does not hold one value per depth or sample",
            file=path,
            remedy="Select or summarise the other dimensions first",
        )
    if suffix == ".csv":
        write_table(dataset.reset_coords(drop=True), path)
        return
    with naming_file(path):
        text = _las(dataset, depth_unit)
    write_bytes(path, text.encode(errors="replace"))


def _field(text: object) -> str:
    """Text for a LAS header line, where a colon or a tilde would start something else."""
    return one_line(text).replace(":", ";").replace("~", "-")


def _code_names(mnemonic: str, labels: object) -> list[str]:
    """A header line for each code of a curve, from the JSON in its `labels`."""
    try:
        names = dict(json.loads(str(labels)))
    except (ValueError, TypeError):
        return []
    return [
        f"{mnemonic}_{re.sub(r'[^0-9-]', '_', str(code))}. {_field(name)} : "
        f"Name of code {_field(code)} in {mnemonic}"
        for code, name in names.items()
    ]


def _identity(dataset: xr.Dataset, unit: str, metres: float) -> list[str]:
    """The lines of ~Well that say which well this is, and where."""
    header = json.loads(dataset["depth"].attrs.get("header", "{}"))
    header |= {key: x for key, x in dataset.attrs.items() if key in _LOCATION}
    items = dict.fromkeys(("COMP", "FLD", "LOC", "CTRY", "SRVC", "DATE", "UWI"), "")
    items |= {key: x for key, x in header.items() if key not in _LOCATION}
    lines = [f"{key}. {_field(value)} :".replace(".  :", ". :") for key, value in items.items()]
    if "header_x" in header and "header_y" in header:
        lines.append(f"XCOORD.M {header['header_x']:.3f} : Easting")
        lines.append(f"YCOORD.M {header['header_y']:.3f} : Northing")
    if "header_elevation" in header:
        elevation = header["header_elevation"] / metres
        lines.append(f"EREF.{unit} {elevation:.4f} : Elevation of the depth datum")
    water = header.get("water_depth", 0) / metres
    if water > 0:
        lines.append(f"WDEP.{unit} {water:.4f} : Water depth")
    elif water < 0:
        lines.append(f"EGL.{unit} {-water:.4f} : Elevation of the ground")
    return lines


def _las(dataset: xr.Dataset, depth_unit: str, meaning: str = "Measured depth") -> str:
    """With a `depth_unit` of "ms", the coordinate `depth` holds times."""
    if "depth" not in dataset.coords or not dataset.sizes.get("depth"):
        raise InputError("A LAS file needs depths, and there are none", remedy="Write CSV")
    if depth_unit == "source":
        depth_unit = dataset["depth"].attrs.get("source_units", "m")
    unit, metres = ("FT", 0.3048) if depth_unit in ("ft", "0.1in") else ("M", 1.0)
    index, index_unit, noun = (
        ("TIME", "MS", "time") if depth_unit == "ms" else ("DEPT", unit, "depth")
    )
    depth = dataset["depth"].values.astype(np.float64) / metres
    steps = np.diff(depth)
    # Depths that were rounded when they were written are evenly spaced all the same.
    jitter = np.abs(depth - np.linspace(depth[0], depth[-1], depth.size)).max()
    even = steps.size > 0 and jitter <= max(min(0.02 * abs(steps.mean()), 0.005), 1e-6)
    if even and abs(round(steps.mean(), 4) - steps.mean()) * steps.size <= 2 * jitter:
        steps = steps.mean(keepdims=True).round(4)
    extent = np.array([depth[0], depth[-1], steps.mean() if even else 0])
    start, stop, step = as_decimals(extent, _NULL)

    mnemonics = ["DEPT"]
    definitions = [f"{index}.{index_unit} : {_field(meaning)}"]
    columns = [as_decimals(depth, _NULL)]
    parameters: list[str] = []
    for name, curve in dataset.data_vars.items():
        if curve.dtype.kind not in "fiub":
            raise InputError(f"{name} holds text, which LAS 2.0 cannot", remedy="Write CSV")
        mnemonic = stem = re.sub(r"[^A-Z0-9_]", "_", str(name).upper()) or "CURVE"
        copy = 1
        while mnemonic in mnemonics:
            copy += 1
            mnemonic = f"{stem}_{copy}"
        mnemonics.append(mnemonic)
        own = _field(curve.attrs.get("units", "")).replace(" ", "").lstrip(".")
        definitions.append(f"{mnemonic}.{own} : {_field(curve.attrs.get('long_name', ''))}")
        columns.append(as_decimals(curve.values, _NULL))
        parameters += _code_names(mnemonic, curve.attrs.get("labels"))

    notes = [one_line(note) for note in str(dataset.attrs.get("notes", "")).splitlines()]
    widths = [max(map(len, column)) for column in columns]
    rows = [" ".join(map(str.rjust, row, widths)) for row in zip(*columns, strict=True)]
    lines = [
        "~Version",
        "VERS. 2.0 : CWLS log ASCII standard, version 2.0",
        "WRAP. NO : One line per depth step",
        "~Well",
        f"STRT.{index_unit} {start} : First {noun}",
        f"STOP.{index_unit} {stop} : Last {noun}",
        f"STEP.{index_unit} {step} : Step, or 0 if uneven",
        f"NULL. {_NULL} : Null value",
        f"WELL. {_field(dataset.attrs.get('name', ''))} : Well",
        *_identity(dataset, unit, metres),
        "~Curve",
        *definitions,
        *(["~Parameter", *parameters] if parameters else []),
        "~Other",
        *(note.replace("~", "-").lstrip("# ") for note in notes if note),
        "~ASCII",
        *rows,
    ]
    return "\n".join(line.rstrip() for line in lines) + "\n"


def write_curves(curves: xr.Dataset, path: Path) -> None:
    """LAS 2.0, indexed by the dataset's one dimension: `depth` or `time`."""
    import xarray as xr

    (index,) = curves.dims
    if index not in curves.coords:
        raise InputError(f"The values have no {index} to be listed by", remedy="Write CSV")
    variables = {name: ("depth", shortest(x.values), x.attrs) for name, x in curves.items()}
    logs = xr.Dataset(variables, {"depth": curves[index].values}, curves.attrs)
    if index == "time":
        text = _las(logs, "ms", "Two-way time")
    else:
        text = _las(logs, "m", curves[index].attrs.get("long_name", "Measured depth"))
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
