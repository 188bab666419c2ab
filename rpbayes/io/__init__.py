"""Read well logs and core tables into the units of rpbayes, join them and write them."""

from rpbayes.io._inspect import inspect_file
from rpbayes.io._join import join_wells
from rpbayes.io._well import read_well
from rpbayes.io._write import write_logs

__all__ = ["inspect_file", "join_wells", "read_well", "write_logs"]
