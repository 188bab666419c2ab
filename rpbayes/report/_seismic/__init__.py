"""Words, tables and captions for surveys, ties, wavelets and variograms."""

from ._seismic_quality import seismic_quality
from ._tie import tie_notes, ties
from ._variograms import variograms
