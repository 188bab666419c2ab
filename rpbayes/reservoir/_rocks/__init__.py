"""Templates, probability maps, and rock properties inferred from elastic logs."""

from ._maps import (
    FEWEST_OBSERVATIONS,
    MapOptions,
    ProbabilityMaps,
    checked_population,
    event_of,
    probability_map,
    probability_maps,
)
from ._population import RockPopulation
from ._properties import PropertyOptions, infer_properties, inferred, measurements
from ._target import RockTarget
from ._templates import (
    SCORED,
    DiagnosticOptions,
    checked_body,
    curves_over_porosity,
    rock_physics_diagnostic,
    rock_physics_template,
)
