"""Well ties and wavelets."""

from ._calls import JointTie, tie_well, tie_wells
from ._joint import average_wavelet, wavelets_without
from ._options import Placement, TieOptions, Window, options_of
from ._verdict import WHAT_TO_TRY, tie_verdict
from ._wavelet import (
    autocovariance,
    frequencies,
    phase_of,
    read_wavelet,
    resampled,
    ricker,
    spectrum,
)
