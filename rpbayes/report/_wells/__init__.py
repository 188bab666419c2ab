"""Words, tables and captions for logs, their conditioning and their evaluation."""

from . import _petrophysics as petrophysics
from ._conditioning import edit_table, edit_tracks, zone_table
from ._petrophysics import LITHOTYPE_COLORS, band
