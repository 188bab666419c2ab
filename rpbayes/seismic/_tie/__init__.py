"""Well ties and wavelets."""

from ._joint import Tier, average_wavelet, phase_doubts, tie_together, tied
from ._options import Placement, TieOptions, Window
from ._wavelet import autocovariance, frequencies, read_wavelet, spectrum
from ._well import tie_well
