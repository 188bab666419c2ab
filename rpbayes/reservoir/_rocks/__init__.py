"""Probability maps, and rock properties inferred from elastic logs."""

from ._maps import (
    FEWEST_OBSERVATIONS,
    Event,
    MapBins,
    check_maps,
    count_map,
    probability_map,
    simulate_cloud,
    units_of,
)
from ._population import Response, RockPopulation, with_total_clay
from ._properties import (
    FEWEST_DRAWS,
    MOST_DRAWS,
    UNEXPLAINED,
    UNRESOLVED,
    calibration_index,
    infer_properties,
    inferred,
    is_constrained,
    measurements,
    score_properties,
)
