"""Well ties, background models and inversions of what `read_seismic` returns."""

from ._inversion import *  # noqa: F403
from ._jobs import *  # noqa: F403
from ._stochastic import *  # noqa: F403
from ._survey import (
    LATERAL,
    LayerGrid,
    Pulse,
    amplitude_spectrum,
    block,
    checked,
    containing,
    map_horizons,
    positions,
    read_traces,
    rms_amplitude,
    rms_maps,
    sample_interval,
    steps,
    to_time,
    traces_of,
)
from ._tie import (
    JointTie,
    Placement,
    TieOptions,
    Window,
    average_wavelet,
    frequencies,
    options_of,
    read_wavelet,
    spectrum,
    tie_verdict,
    tie_well,
    tie_wells,
)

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
    "read_wavelet",
    "realisation",
    "rms_amplitude",
    "tie_well",
    "tie_wells",
    "to_time",
]
