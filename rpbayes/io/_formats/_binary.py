"""Excel workbooks and MATLAB matrices."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from rpbayes._core import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_SHEET_ROWS,
    check_columns,
    check_size,
    counted,
    listed,
)
from rpbayes.errors import InputError, suggest

from ._names import is_known
from ._rows import Row
from ._source import Column, Source
from ._table import from_rows


def read_workbook(
    data: bytes, sheet: str | None, names: Sequence[str] | None, mapped: Collection[str]
) -> Source:
    """The named sheet, or the first that holds a table with known column names."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_unpacked(archive)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _choose_sheet(book.worksheets, sheet, names, mapped)
    except InputError:
        raise
    except Exception:
        raise InputError(
            "The file is a ZIP archive or a damaged workbook",
            remedy="Unpack it, or save it again as .xlsx or CSV",
        ) from None


def _check_unpacked(archive: zipfile.ZipFile) -> None:
    """Count tags in the raw XML, which is a hundred times quicker than parsing it."""
    check_size(sum(item.file_size for item in archive.infolist()), MAX_BYTES, "bytes, unpacked")
    cells = 0
    for item in archive.infolist():
        rows = 0
        with archive.open(item) as stream:
            while item.filename.endswith(".xml") and (block := stream.read(2**20)):
                rows += block.count(b"</row>")
                cells += block.count(b"<c ") + block.count(b"<c>") + block.count(b"<si>")
                check_size(rows, MAX_SHEET_ROWS, "rows in a sheet")
                check_size(cells, MAX_CELLS, "cells")


def _choose_sheet(
    sheets: list[Any], wanted: str | None, names: Sequence[str] | None, mapped: Collection[str]
) -> Source:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        sheets = [s for s in sheets if s.title.strip().casefold() == wanted.strip().casefold()]
        if not sheets:
            raise InputError(f"There is no sheet '{wanted}'", remedy=suggest(wanted, titles))
    sources, errors = [], []
    for sheet in sheets:
        try:
            source = from_rows(_rows(sheet), names, mapped, decimal=".")
        except InputError as error:
            error.place = ", ".join(filter(None, (f"sheet {sheet.title}", error.place)))
            errors.append(error)
            continue
        if len(sheets) > 1:
            source.notes.append(
                f"Sheet '{sheet.title}' is read, of {listed(titles)}; `sheet` picks another."
            )
        if sum(is_known(column.label) for column in source.columns) > 1:
            return source
        sources.append(source)
    if sources:
        return sources[0]
    raise errors[0]


def _rows(sheet: Any) -> list[Row]:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    rows, total = [], 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        total += len(cells) + 1
        check_size(number, MAX_SHEET_ROWS, "rows in a sheet")
        check_size(total, MAX_CELLS, "cells")
        texts = [_cell_text(cell) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        check_columns(len(texts))
        rows.append(Row(number, texts))
    width = max((len(row.cells) for row in rows), default=0)
    check_size(width * len(rows), MAX_CELLS, "cells")
    for row in rows:
        row.cells += [""] * (width - len(row.cells))
    return rows


def _cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float) and (cell.number_format or "").endswith("0%"):
        return f"{100 * value:.15g}%"
    return "" if value is None else str(value).strip()


def read_matlab(data: bytes, variable: str | None, names: Sequence[str] | None) -> Source:
    """The one numeric matrix of a MATLAB file, or the one that `variable` names."""
    from scipy.io import loadmat, whosmat

    try:
        shapes = {
            name: shape
            for name, shape, kind in whosmat(io.BytesIO(data))
            if len(shape) == 2 and (kind in ("double", "single") or "int" in kind)
        }
        chosen = _choose_matrix(shapes, variable)
        check_size(int(np.prod(shapes[chosen])), MAX_CELLS, "values")
        loaded = loadmat(io.BytesIO(data), variable_names=[chosen])[chosen]
        matrix = loaded.astype(np.float64, casting="same_kind")
    except InputError:
        raise
    except Exception:
        raise InputError(
            "The MATLAB file is damaged, complex-valued or of version 7.3",
            remedy="Save a real matrix with save(..., '-v7'), or as CSV",
        ) from None
    size = f"Matrix '{chosen}' has {counted(len(matrix), 'row')} and "
    size += counted(matrix.shape[1], "column")
    remedy = 'Name every column in order with `columns`, such as "depth_m", "vp_ms"; "" skips one'
    if names is None:
        raise InputError(f"{size}, but no column names", remedy=remedy)
    notes = []
    if matrix.shape[1] != len(names):
        if len(matrix) != len(names):
            raise InputError(f"{size}, but `columns` names {len(names)}", remedy=remedy)
        matrix = matrix.T
        notes.append(f"{size}; each row is taken as a curve.")
    columns = [Column(name or f"column_{i + 1}", matrix[:, i]) for i, name in enumerate(names)]
    return Source(columns, notes=notes)


def _choose_matrix(shapes: dict[str, tuple[int, ...]], variable: str | None) -> str:
    if variable is not None:
        if variable not in shapes:
            raise InputError(f"There is no matrix '{variable}'", remedy=suggest(variable, shapes))
        return variable
    matrices = [name for name, shape in shapes.items() if min(shape) > 1]
    if len(matrices) > 1:
        raise InputError(
            f"The file holds several matrices: {listed(matrices)}", remedy="Name one with `sheet`"
        )
    if not matrices:
        raise InputError(
            "The file holds no numeric matrix", remedy="Save the logs as the columns of one matrix"
        )
    return matrices[0]
