"""Well ties and wavelets."""

from ._calls import JointTie, tie_well, tie_wells
from ._joint import average_wavelet
from ._options import Placement, TieOptions, Window, options_of
from ._verdict import tie_verdict
from ._wavelet import autocovariance, frequencies, read_wavelet, spectrum
