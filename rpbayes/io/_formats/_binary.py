"""Excel workbooks and MATLAB matrices."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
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
from rpbayes.errors import InputError, check_name, suggest

from ._names import is_known
from ._rows import Row
from ._source import Column, Source
from ._table import from_rows

type Sheets = dict[str, Callable[[], list[Row]]]


def read_workbook(
    data: bytes, sheet: str | None, names: Sequence[str] | None, mapped: Collection[str]
) -> Source:
    """The named sheet, or the first that holds a table with known column names."""
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _new_sheets(data) if data.startswith(b"PK") else _old_sheets(data)
            return _choose_sheet(sheets, sheet, names, mapped)
    except InputError:
        raise
    except Exception:
        if data.startswith(b"PK"):
            cause, remedy = "The file is a ZIP archive or a damaged workbook", "Unpack it, or save"
        else:
            cause, remedy = "The workbook is password-protected or damaged", "Save"
        raise InputError(cause, remedy=f"{remedy} it again as .xlsx or CSV") from None


def _new_sheets(data: bytes) -> Sheets:
    import openpyxl
    from openpyxl.utils import range_boundaries

    _check_unpacked(archive := zipfile.ZipFile(io.BytesIO(data)))
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)

    def rows(sheet: Any) -> list[Row]:
        # A sheet's declared size is often wrong, and one that is read lazily knows no merges.
        sheet.reset_dimensions()
        merges = re.findall(rb'mergeCell ref="(\w+:\w+)"', archive.read(sheet._worksheet_path))
        boxes = (range_boundaries(merge.decode()) for merge in merges)
        cells = ([_cell_text(x.value, x.number_format) for x in row] for row in sheet.iter_rows())
        return _rows(cells, [(top - 1, base, left - 1) for left, top, _, base in boxes])

    return {sheet.title: partial(rows, sheet) for sheet in book.worksheets}


def _old_sheets(data: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        return _cell_text(int(cell.value) if whole else cell.value, style)

    def rows(sheet: Any) -> list[Row]:
        merged = [box[:3] for box in sheet.merged_cells]
        return _rows(([*map(text, row)] for row in sheet.get_rows()), merged)

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}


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
    sheets: Sheets, wanted: str | None, names: Sequence[str] | None, mapped: Collection[str]
) -> Source:
    titles = list(sheets)
    if wanted is not None:
        key = wanted.strip().casefold()
        sheets = {title: x for title, x in sheets.items() if title.strip().casefold() == key}
        if not sheets:
            raise InputError(f"There is no sheet '{wanted}'", remedy=suggest(wanted, titles))
    sources, errors = [], []
    for title, rows in sheets.items():
        try:
            source = from_rows(rows(), names, mapped, decimal=".")
        except InputError as error:
            error.place = ", ".join(filter(None, (f"sheet {title}", error.place)))
            errors.append(error)
            continue
        if len(sheets) > 1:
            source.notes.append(
                f"Sheet '{title}' is read, of {listed(titles)}; `sheet` picks another."
            )
        if sum(is_known(column.label) for column in source.columns) > 1:
            return source
        sources.append(source)
    if sources:
        return sources[0]
    raise errors[0]


def _rows(cells: Iterable[list[str]], merged: Sequence[tuple[int, int, int]]) -> list[Row]:
    """`merged` has the first row, the row after the last, and the first column of each merge."""
    rows, total = [], 0
    for number, texts in enumerate(cells, 1):
        total += len(texts) + 1
        check_size(number, MAX_SHEET_ROWS, "rows in a sheet")
        check_size(total, MAX_CELLS, "cells")
        while texts and not texts[-1]:
            texts.pop()
        check_columns(len(texts))
        rows.append(Row(number, texts))
    width = max((len(row.cells) for row in rows), default=0)
    check_size(width * len(rows), MAX_CELLS, "cells")
    for row in rows:
        row.cells += [""] * (width - len(row.cells))
    for top, end, column in merged:
        # A merged cell holds for each row of numbers beside it, but a heading is not repeated.
        for row in rows[top + 1 : end] if column < width else ():
            if row.has_numbers:
                row.cells[column] = rows[top].cells[column]
    return rows


def _cell_text(value: object, style: str | None) -> str:
    if type(value) in (int, float) and (style or "").endswith("0%"):
        return f"{100 * value:.15g}%"  # type: ignore[operator]
    return "" if value is None else str(value).strip()


def read_matlab(data: bytes, variable: str | None, names: Sequence[str] | None) -> Source:
    """The one numeric matrix of a MATLAB file, or the one that `variable` names."""
    from scipy.io import loadmat, whosmat

    try:
        shapes = {}
        for name, shape, kind in whosmat(io.BytesIO(data)):
            if len(shape) == 2 and (kind in ("double", "single") or "int" in kind):
                shapes[name] = shape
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
        check_name(variable, shapes, f"There is no matrix '{variable}'")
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
