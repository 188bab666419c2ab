"""From bytes to named columns: LAS, text tables, workbooks, and their units."""

from ._codes import read_codes, zone_attributes
from ._depth_kinds import depth_kind, is_depth, words
from ._detect import check_grid, check_suffix, is_binary_table, read_source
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
from ._rows import Row, delimited_rows, find_delimiter, spaced_rows
from ._source import Column, Source, decimal_marks, is_missing, is_number
from ._table import aligned_names, from_rows, read_table, spaced_names
from ._units import (
    FRACTION,
    METRE,
    PERCENT,
    Floats,
    Unit,
    basis_of,
    find_unit,
    is_blank,
    is_unit,
    nearest_unit,
    quantity_of,
    units_of,
)
