"""Rock models as data: priors, frames, the catalogue and the forward model."""

from ._catalogue import (
    DEFAULT_MODEL,
    ModelLike,
    all_constants,
    describe_inputs,
    load_model,
    load_models,
    model_names,
    usual_constants,
)
from ._co2 import co2_depth_remarks, co2_remarks, co2_state_remarks
from ._fluids import (
    FLUID_STATE,
    FLUIDS,
    constant_properties,
    fluid,
    fluid_in_state,
    fluid_state,
    mixed_fluid,
    overburden,
    pore_pressure,
    temperature,
)
from ._forward import (
    CURVES,
    describe_rock,
    forward,
    mineral_keys,
    patchiness_of,
    saturate,
    with_fluid,
)
from ._frames import ANCHOR_VELOCITIES, Rock, shale_anisotropy, shale_stiffness
from ._priors import Prior, lognormal, probability, quantile, scaled_parameters, variable
from ._recipe import (
    Constant,
    RecipeOptions,
    RockModel,
    drawn,
    frame_of,
    merge_constants,
    options_among,
)
