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
from ._forward import CURVES, FLUIDS, describe_rock, forward, mineral_keys
from ._frames import ANCHOR_VELOCITIES, Rock
from ._priors import Prior, lognormal, quantile, scaled_parameters, variable
from ._recipe import Constant, RecipeOptions, RockModel, frame_of, merge_constants, options_among
