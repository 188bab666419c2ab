"""Reading and writing SEG-Y."""

from ._file import is_segy
from ._read import describe_seismic, read_seismic
from ._write import write_seismic
from ._zip import SUFFIXES
