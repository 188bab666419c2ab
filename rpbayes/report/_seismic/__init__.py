"""Words, tables and captions for surveys, ties, wavelets and variograms."""

from . import _seismic_quality as seismic_quality
from . import _tie as tie
from . import _variograms as variograms
