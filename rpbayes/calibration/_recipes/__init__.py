"""Rock models as data: priors, frames, the catalogue and the forward model."""

from ._catalogue import (
    ModelLike,
    all_constants,
    describe_inputs,
    load_model,
    load_models,
    model_names,
    usual_constants,
)
from ._co2 import co2_depth_remarks, co2_remarks, co2_state_remarks
from ._forward import (
    CURVES,
    FLUIDS,
    describe_rock,
    fluid,
    forward,
    is_patchy,
    mineral_keys,
    saturate,
)
from ._frames import ANCHOR_VELOCITIES, Rock, shale_anisotropy, shale_stiffness
from ._priors import Prior, lognormal, quantile, scaled_parameters, variable
from ._recipe import (
    Constant,
    RecipeOptions,
    RockModel,
    drawn,
    frame_of,
    merge_constants,
    options_among,
)
