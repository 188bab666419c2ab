"""From bytes to named columns: LAS, text tables, workbooks, and their units."""

from ._codes import read_codes
from ._depth_kinds import depth_kind, is_depth, words
from ._detect import check_grid, check_suffix, is_binary_table, read_source
from ._header import find_header, is_unit_row, names_in
from ._las import looks_like_las, read_las
from ._meaning import (
    SeveralWellsError,
    holds_units,
    keep_rows,
    length_in,
    matching,
    names_wells,
    rows_of_well,
    settle_depth_units,
    texts,
    well_column,
)
from ._names import candidates, display_name, find_column, is_known, readings, unit_of
from ._rows import Row, find_delimiter, spaced_rows, split_rows
from ._source import Column, Source, decimal_marks, is_missing, is_number
from ._table import from_rows, given_names, parse_rows, read_table
