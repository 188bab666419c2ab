"""Writing logs, tables and map grids."""

from ._grids import GRIDS, write_map
from ._logs import read_curves, write_curves, write_logs
from ._tables import inert_text, one_line, write_table
