"""Tell a file's format from its content and hand it to the right reader."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from rpbayes._core import FilePath, decode
from rpbayes.errors import InputError

from ._binary import read_matlab, read_workbook
from ._dlis import is_dlis, read_dlis
from ._las import looks_like_las, read_las
from ._source import Source
from ._table import read_table

_READ = "Give a LAS file, a DLIS file, a text table, an Excel workbook or a .mat matrix"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_READ = {
    suffix: kind
    for kind, suffixes in {
        "SEG-Y files": ".sgy .segy .seg",
        "LIS files": ".lis",
        "netCDF and HDF5 files": ".nc .h5 .hdf5",
        "Archives": ".zip .gz .7z .tar",
        "Spreadsheets of this kind": ".ods .xlsb",
        "PDF files": ".pdf",
    }.items()
    for suffix in suffixes.split()
}


def check_suffix(path: FilePath) -> None:
    """Refuse a kind of file that is not read, before its bytes are loaded."""
    kind = _NOT_READ.get(Path(path).suffix.lower())
    if Path(path).suffix.lower() in (".npy", ".npz") and Path(path).is_file():
        raise InputError(
            "NumPy files are not read: an array carries no geometry, names or units",
            remedy="Save a text table; for a horizon, with columns of inline, crossline and time",
        )
    if kind and Path(path).is_file():
        raise InputError(f"{kind} are not read", remedy=_READ)


def check_grid(text: str) -> None:
    if re.search(r"(?im)^(FSASCI|FSNROW|ncols\s+\d|DSAA\s*$)", text[:2000]):
        raise InputError(
            "CPS-3, ESRI and Surfer grids are not read",
            remedy="Export the grid as ZMAP+, IRAP classic ASCII or X, Y, Z points",
        )


def is_binary_table(data: bytes) -> bool:
    return data.startswith((*_WORKBOOKS, b"MATLAB ")) or is_dlis(data)


def read_source(
    data: bytes,
    path: FilePath,
    *,
    sheet: str | None,
    names: Sequence[str] | None,
    mapped: Collection[str],
) -> Source:
    """The columns of a file of any supported format."""
    suffix = Path(path).suffix.lower()
    if not data.strip():
        raise InputError("The file is empty", remedy=_READ)
    if data.startswith(_WORKBOOKS):
        return read_workbook(data, sheet, names, mapped)
    if is_dlis(data) or suffix == ".dlis":
        if names is not None:
            raise InputError(
                "A DLIS file names its own curves", remedy="Use `curves` in place of `columns`"
            )
        return read_dlis(data, sheet)
    if data.startswith(b"MATLAB ") or (suffix == ".mat" and b"\x00" in data[:100]):
        return read_matlab(data, sheet, names)
    if suffix in (".zmap", ".fgr", ".irap", ".gri"):
        raise InputError("Map grids are not read as wells", remedy="Read it as a horizon")
    if data.startswith(b"LASF"):
        raise InputError("This is a lidar point cloud, not a well log", remedy=_READ)

    text, code_page = decode(data, path)
    check_grid(text)
    if looks_like_las(text):
        if names is not None:
            raise InputError(
                "A LAS file names its own curves", remedy="Use `curves` in place of `columns`"
            )
        source, sheet = read_las(text, sheet), None
    elif suffix == ".las":
        raise InputError(
            "This is not a LAS file: it has no ~Version, ~Well and ~Curve sections",
            remedy="If it is a plain table, rename it to .csv or .txt",
        )
    elif "\nBEGIN HEADER\n" in text[:5000]:
        raise InputError(
            "Petrel checkshot and point exports are not read as wells",
            remedy="Read it as tops, checkshots or a horizon",
        )
    else:
        source = read_table(text, names, mapped)
    if sheet is not None:
        source.notes.append(f"The file has no sheets, so sheet '{sheet}' is ignored.")
    if code_page:
        source.notes.append(f"The file is not UTF-8 and is read as {code_page}.")
    return source
