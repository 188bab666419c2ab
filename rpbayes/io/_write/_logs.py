"""Write curves as LAS 2.0 or CSV."""

from __future__ import annotations

import csv
import io
import json
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rpbayes._core import FilePath, sample_dimension, write_bytes
from rpbayes.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_NULL = "-999.25"


def write_logs(dataset: xr.Dataset, path: FilePath) -> None:
    """Write the variables of a well as LAS 2.0 (`.las`) or CSV (`.csv`).

    CSV has `depth_m` or `sample` first, then the variables under their own names, with blanks
    for NaN. LAS takes units and descriptions from each variable's `units` and `long_name`, and
    WELL and ~Other from the dataset's `name` and `notes`. The names of coded curves, such as
    facies, go in ~Parameter. Missing folders are created, and the file appears whole or not at all.

    Parameters
    ----------
    dataset
        A well, an evaluation or a prediction. Its values are written as they are, in any unit.
    path
        The file to write.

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
    writer = {".las": _las, ".csv": _csv}.get(Path(path).suffix.lower())
    if writer is None:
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
    try:
        text = writer(dataset, dimension)
    except InputError as error:
        error.file = os.fspath(path)
        raise
    write_bytes(path, text.encode("utf-8", errors="replace"))


def _numbers(values: np.ndarray, missing: str) -> list[str]:
    """Ten significant digits, and no exponent, which LAS does not allow."""
    return [
        np.format_float_positional(value, precision=10, fractional=False, trim="0")
        if np.isfinite(value)
        else missing
        for value in values.astype(np.float64)
    ]


def one_line(text: object) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", str(text)).split())


def inert_text(text: object) -> str:
    """Text that a spreadsheet will not run as a formula."""
    line = one_line(text)
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line


def _csv(dataset: xr.Dataset, dimension: str) -> str:
    names = ["depth_m" if dimension == "depth" else "sample", *map(inert_text, dataset.data_vars)]
    arrays = [dataset[name].values for name in (dimension, *dataset.data_vars)]
    columns = [
        _numbers(values, "")
        if values.dtype.kind in "fb"
        else [str(v) if values.dtype.kind in "iu" else _label(v) for v in values]
        for values in arrays
    ]
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([names, *zip(*columns, strict=True)])
    return stream.getvalue()


def _label(value: object) -> str:
    return "" if value is None or value != value else inert_text(value)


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


def _las(dataset: xr.Dataset, dimension: str) -> str:
    if "depth" not in dataset.coords or dimension != "depth" or not dataset.sizes["depth"]:
        raise InputError("A LAS file needs depths, and there are none", remedy="Write CSV")
    depth = dataset["depth"].values.astype(np.float64)
    steps = np.diff(depth)
    even = steps.size > 0 and np.allclose(steps, steps.mean(), rtol=0, atol=1e-6)
    start, stop, step = _numbers(
        np.array([depth[0], depth[-1], steps.mean() if even else 0]), _NULL
    )

    mnemonics = ["DEPT"]
    definitions = ["DEPT.M : Measured depth"]
    columns = [_numbers(depth, _NULL)]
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
        unit = _field(curve.attrs.get("units", "")).replace(" ", "").lstrip(".")
        definitions.append(f"{mnemonic}.{unit} : {_field(curve.attrs.get('long_name', ''))}")
        columns.append(_numbers(curve.values, _NULL))
        parameters += _code_names(mnemonic, curve.attrs.get("labels"))

    notes = [one_line(note) for note in str(dataset.attrs.get("notes", "")).splitlines()]
    widths = [max(map(len, column)) for column in columns]
    lines = [
        "~Version",
        "VERS. 2.0 : CWLS log ASCII standard, version 2.0",
        "WRAP. NO : One line per depth step",
        "~Well",
        f"STRT.M {start} : First depth",
        f"STOP.M {stop} : Last depth",
        f"STEP.M {step} : Step, or 0 if uneven",
        f"NULL. {_NULL} : Null value",
        f"WELL. {_field(dataset.attrs.get('name', ''))} : Well",
        *(f"{item}. :" for item in ("COMP", "FLD", "LOC", "CTRY", "SRVC", "DATE", "UWI")),
        "~Curve",
        *definitions,
        *(["~Parameter", *parameters] if parameters else []),
        "~Other",
        *(note.replace("~", "-").lstrip("# ") for note in notes if note),
        "~ASCII",
        *(
            " ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True))
            for row in zip(*columns, strict=True)
        ),
    ]
    return "\n".join(line.rstrip() for line in lines) + "\n"
