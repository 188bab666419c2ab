"""Words, tables and captions for logs, their conditioning and their evaluation."""

from rpbayes.plot import LITHOTYPE_COLORS, band

from ._conditioning import edit_pictures, edit_table, zone_table
from ._petrophysics import core_blocks, core_in_words, evaluation_blocks
from ._toc import toc_blocks, toc_in_words
