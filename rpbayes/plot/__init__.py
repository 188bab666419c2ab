"""Results as matplotlib figures.

Each plot takes a result and, optionally, the `axes` to draw in. It returns the figure and its axes
by row and column.
"""

from ._calibration import (
    clay_porosity_log,
    constant_pairs,
    constant_tracks,
    constants,
    depth_trends,
    measured_against_predicted,
    misfit_against_pressure,
    model_ranking,
    plugs_against_pressure,
    porosity_trend,
    prediction,
    sampler_traces,
    validation,
)
from ._inversion import (
    Cut,
    background_section,
    blind_properties,
    compared_sections,
    continuity,
    feasibility_crossplots,
    geobody_volumes,
    interval_maps,
    inversion_sections,
    posterior_maps,
    posterior_sections,
    profile_tracks,
    property_label,
    property_relations,
    realisation_statistics,
    scale_titles,
    scored_wells,
    volume_uncertainty,
    volumes,
)
from ._rocks import (
    FEWEST_IN_BIN,
    avo,
    axis_label,
    colors_of,
    crossplot,
    facies,
    facies_checks,
    facies_training,
    marginals,
    modelled_impedances,
    predicted_shear,
    probability_map,
    property_tracks,
    scenario_tracks,
    shear_trends,
    substitution_tracks,
    template,
)
from ._seismic import (
    is_line,
    map,
    section,
    survey_spectrum,
    tie,
    variogram,
    variogram_maps,
    wavelet,
)
from ._style import AXES, NAMES, as_png
from ._wells import LITHOTYPE_COLORS, band, core_porosity, edit_tracks, evaluation_tracks, logs

__all__ = [
    "avo",
    "constants",
    "continuity",
    "crossplot",
    "depth_trends",
    "facies",
    "logs",
    "map",
    "prediction",
    "probability_map",
    "scored_wells",
    "section",
    "template",
    "tie",
    "validation",
    "variogram",
    "volume_uncertainty",
    "volumes",
    "wavelet",
]
