"""The bytes of whatever holds a well: a path, an open file, a DataFrame or a lasio LASFile.

Tables in memory are written out as text, so that one reader decides their roles, units and notes.
"""

from __future__ import annotations

import csv
import hashlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from rpbayes._core import DEPTH, MAX_BYTES, FilePath, check_size, name_key, read_bytes
from rpbayes.errors import InputError

from .._formats import check_suffix, readings

if TYPE_CHECKING:
    import lasio
    import pandas as pd

type WellSource = FilePath | IO[str] | IO[bytes] | pd.DataFrame | lasio.LASFile


def label_of(source: WellSource) -> str:
    """What messages and the attribute `file` call it."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = None if _is(source, "pandas", "DataFrame") else getattr(source, "name", None)
    return name if isinstance(name, str) else type(source).__name__


def content_of(source: Any) -> tuple[bytes, list[str]]:
    """The bytes, and notes on what was assumed to get them."""
    if isinstance(source, str | os.PathLike):
        check_suffix(source)
        return read_bytes(source), []
    notes: list[str] = []
    if _is(source, "pandas", "DataFrame"):
        content = _csv(source, notes)
    elif _is(source, "lasio", "LASFile"):
        content = _las(source)
    elif callable(getattr(source, "read", None)):
        try:
            content = source.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            cause = f"The open file cannot be read ({error})"
            raise InputError(cause, remedy='Open it with mode "rb", or give its path') from None
    else:
        remedy = "Give a path, an open file, a pandas DataFrame or a lasio LASFile"
        raise InputError("A well cannot be read from this", remedy=remedy)
    check_size(len(content), MAX_BYTES, "bytes")
    return content.encode(errors="replace") if isinstance(content, str) else content, notes


def provenance(path: FilePath, data: bytes, name: str, notes: Sequence[str]) -> dict[str, Any]:
    """The attributes of everything that is read."""
    return {
        "name": name or Path(path).stem,
        "file": os.fspath(path),
        "sha256": hashlib.sha256(data).hexdigest(),
        "notes": "\n".join(dict.fromkeys(" ".join(note.split()) for note in notes)),
    }


def _is(value: object, module: str, kind: str) -> bool:
    """`isinstance`, without importing a module that the user has not."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def _csv(table: pd.DataFrame, notes: list[str]) -> str:
    """An index without a name is the depth if it is of floats, and is dropped if of integers."""
    labels, index = table.columns.get_level_values(0), table.index
    keys = {key for label in labels for key, _ in readings(str(label), "length")}
    has_depth = not keys.isdisjoint(map(name_key, DEPTH.mnemonics))
    if any(name is not None and name not in labels for name in index.names):
        table = table.reset_index(allow_duplicates=True)
    elif index.dtype.kind == "f" and not has_depth:
        table = table.reset_index(names="depth")
        notes.append("The index has no name, and is taken as measured depth.")
    elif index.inferred_type == "string" and "sample" not in keys:
        table = table.reset_index(names="sample")
    # Columns that are only numbered have no names, and their numbers are not a sample.
    return table.to_csv(index=False, header=labels.dtype.kind not in "iu", lineterminator="\n")


def _las(las: lasio.LASFile) -> str:
    """Written here because lasio's own writer rounds the values and edits the header."""
    text = io.StringIO()
    text.write("~Version\nVERS. 2.0 :\nWRAP. NO :\n")
    for title, items in (("Well", las.well), ("Curve", las.curves), ("Parameter", las.params)):
        text.write(f"~{title}\n")
        for item in items:
            text.write(f"{item.original_mnemonic}.{item.unit} {item.value} : {item.descr}\n")
    text.write("~ASCII\n")
    columns = [[str(cell) for cell in curve.data] for curve in las.curves]
    if len(set(map(len, columns))) > 1:
        raise InputError("The curves differ in length", remedy="Give each one value per depth")
    csv.writer(text, delimiter=" ", lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue()
