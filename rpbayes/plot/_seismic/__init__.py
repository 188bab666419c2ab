"""Figures of surveys, ties, wavelets and variograms."""

from ._drawing import colour_limits, draw_map, draw_section, is_line, long_axis, map_shape
from ._views import map, section

PUBLIC = ["map", "section"]
