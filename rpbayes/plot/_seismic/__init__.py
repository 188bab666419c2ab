"""Figures of surveys, ties, wavelets and variograms."""

from ._drawing import colour_limits, draw_map, draw_section, is_line, map_shape
from ._tie import survey_spectrum, tie, wavelet
from ._variograms import variogram, variogram_maps
from ._views import map, section
