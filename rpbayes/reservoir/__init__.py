"""What a calibrated rock model says about a reservoir."""

from typing import TYPE_CHECKING

from rpbayes._core import on_first_use
from rpbayes.geostat import KernelDensity, fit_kde

from ._facies import (
    ATTRIBUTES,
    ELASTIC,
    INSEPARABLE,
    METHODS,
    RULE_BASED,
    FluidFacies,
    HeldOutFacies,
    Labels,
    Samples,
    Trained,
    check_facies,
    classify,
    describe,
    diagnose,
    facies_scores,
    hold_out,
    labels_of,
    pooled,
    samples_of,
    train,
)
from ._fluids import (
    CLASSES,
    GULF_OF_MEXICO,
    PUBLISHED_CORRELATIONS,
    STANDARD,
    TERMS,
    TEXTBOOK,
    Avo,
    FluidName,
    Fraction,
    Level,
    Lines,
    Scenario,
    Target,
    avo_scenarios,
    check_window,
    choose,
    clay_keys,
    curves_over_porosity,
    fluid_scenarios,
    locate,
    mean_change,
    near_level,
    physics_logs,
    reflect,
    rock_physics_diagnostic,
    rock_physics_template,
    scenario_draws,
    scenario_logs,
    shear_from_lines,
    shear_lines,
    substitute_fluid,
    substitution_draws,
    summarise,
    total_saturation,
)
from ._rocks import (
    FEWEST_DRAWS,
    FEWEST_OBSERVATIONS,
    MOST_DRAWS,
    UNEXPLAINED,
    UNRESOLVED,
    Event,
    MapBins,
    RockPopulation,
    calibration_index,
    check_maps,
    count_map,
    infer_properties,
    inferred,
    is_constrained,
    measurements,
    probability_map,
    score_properties,
    simulate_cloud,
    units_of,
)
from ._volumes import *  # noqa: F403

if TYPE_CHECKING:
    from ._facies import FaciesClassifier

__all__ = [
    "FaciesClassifier",
    "KernelDensity",
    "avo_scenarios",
    "classify",
    "feasibility",
    "fit_kde",
    "fluid_scenarios",
    "infer_properties",
    "probability_map",
    "reservoir_volumes",
    "rock_physics_diagnostic",
    "rock_physics_template",
    "substitute_fluid",
]

__getattr__ = on_first_use(__name__, FaciesClassifier="_facies")
