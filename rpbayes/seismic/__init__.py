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
    horizon_facts,
    map_horizons,
    positions,
    read_traces,
    rms_amplitude,
    sample_interval,
    seismic_quality,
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
from ._variograms import (
    FittedVariogram,
    LateralVariogram,
    SurveyVariograms,
    VariogramOptions,
    check_variograms,
    survey_variograms,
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
    "score_inversion",
    "seismic_quality",
    "survey_variograms",
    "tie_well",
    "tie_wells",
    "to_time",
]
