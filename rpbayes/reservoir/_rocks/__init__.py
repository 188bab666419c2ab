"""Probability maps, and rock properties inferred from elastic logs."""

from ._maps import (
    FEWEST_OBSERVATIONS,
    MapOptions,
    ProbabilityMaps,
    check_maps,
    event_of,
    probability_map,
    probability_maps,
)
from ._population import Response, RockPopulation, with_total_clay
from ._properties import PropertyOptions, check_properties, infer_properties, inferred
