"""Well ties, background models and inversions of what `read_seismic` returns."""

from rpbayes.seismic._background import Background, background_model
from rpbayes.seismic._continuity import lateral_variogram
from rpbayes.seismic._deterministic import invert
from rpbayes.seismic._grid import to_time
from rpbayes.seismic._horizons import map_horizons
from rpbayes.seismic._prior import IntervalPrior
from rpbayes.seismic._profiles import infer_impedance
from rpbayes.seismic._quality import amplitude_spectrum, rms_amplitude
from rpbayes.seismic._recipe import realisation
from rpbayes.seismic._stochastic import invert_stochastic
from rpbayes.seismic._tie import average_wavelet, tie_well

__all__ = [
    "Background",
    "IntervalPrior",
    "amplitude_spectrum",
    "average_wavelet",
    "background_model",
    "infer_impedance",
    "invert",
    "invert_stochastic",
    "lateral_variogram",
    "map_horizons",
    "realisation",
    "rms_amplitude",
    "tie_well",
    "to_time",
]
