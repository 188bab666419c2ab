"""Read logs, core tables, tops and surveys into the units of rpbayes; join and write logs."""

from rpbayes.io._checkshots import read_checkshots
from rpbayes.io._horizon import read_horizon
from rpbayes.io._inspect import inspect_file
from rpbayes.io._join import join_wells
from rpbayes.io._segy import read_seismic
from rpbayes.io._segy_write import write_seismic
from rpbayes.io._survey import read_survey
from rpbayes.io._tops import read_tops
from rpbayes.io._well import read_well
from rpbayes.io._write import write_logs

__all__ = [
    "inspect_file",
    "join_wells",
    "read_checkshots",
    "read_horizon",
    "read_seismic",
    "read_survey",
    "read_tops",
    "read_well",
    "write_logs",
    "write_seismic",
]
