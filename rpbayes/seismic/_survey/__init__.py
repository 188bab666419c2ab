"""A survey's geometry, horizons, layers and quality, and the convolutional model."""

from ._blocking import block
from ._convolution import Pulse, boundaries_of, reflectivity
from ._geometry import (
    LATERAL,
    checked,
    positions,
    read_amplitudes,
    read_block,
    read_traces,
    sample_interval,
    stack_angles,
    steps,
    tiles,
    traces_of,
)
from ._grid import (
    MARGINS,
    LayerGrid,
    build_grid,
    containing,
    horizon_times,
    mean_widths,
    stratigraphic,
    to_time,
)
from ._horizons import horizon_facts, map_horizons
from ._quality import amplitude_spectrum, rms_amplitude, seismic_quality
