"""Read logs, core tables, tops and surveys into the units of rpbayes; join and write logs."""

from ._inspect import in_words, inspect_file
from ._logs import join_wells, read_well, sample_identifiers, splice_runs
from ._points import (
    longest_rise,
    read_checkshots,
    read_horizon,
    read_horizons,
    read_survey,
    read_tops,
    read_wavelet_table,
)
from ._segy import SUFFIXES, read_seismic, write_seismic
from ._write import GRIDS, inert_text, read_curves, write_curves, write_logs, write_map, write_table

__all__ = [
    "inspect_file",
    "join_wells",
    "read_checkshots",
    "read_horizon",
    "read_seismic",
    "read_survey",
    "read_tops",
    "read_well",
    "splice_runs",
    "write_logs",
    "write_seismic",
]
