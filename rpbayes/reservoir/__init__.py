"""What a calibrated rock model says about a reservoir."""

from typing import TYPE_CHECKING

import lazy_loader

from rpbayes.geostat import KernelDensity, fit_kde

from ._facies import (
    ATTRIBUTES,
    ELASTIC,
    FACIES_METHODS,
    INSEPARABLE,
    FaciesValidation,
    FluidFacies,
    Labels,
    TrainedFacies,
    attribute_values,
    classify,
    facies_samples,
    labels_of,
    train_facies,
)
from ._fluids import (
    AVO_TERMS,
    PUBLISHED_LINES,
    Avo,
    SandWell,
    ScenarioOptions,
    ShalySand,
    ShalySandOptions,
    Target,
    angle_gathers,
    avo_scenarios,
    check_window,
    choose,
    fluid_scenarios,
    interfaces,
    own_warnings,
    sand_wells,
    shaly_sand,
    shear_lines,
    substitute_fluid,
    tuning_wedge,
)
from ._rocks import (
    FEWEST_OBSERVATIONS,
    SCORED,
    DiagnosticOptions,
    MapOptions,
    ProbabilityMaps,
    PropertyOptions,
    RockPopulation,
    RockTarget,
    checked_body,
    checked_population,
    curves_over_porosity,
    event_of,
    infer_properties,
    inferred,
    measurements,
    probability_map,
    probability_maps,
    rock_physics_diagnostic,
    rock_physics_template,
)
from ._time_lapse import Observation, TimeLapseOptions, infer_saturation, time_lapse
from ._volumes import (
    Classes,
    Request,
    VolumesPlan,
    cell_thickness,
    check_ranges,
    check_request,
    extended_impedance,
    extended_impedance_volume,
    feasibility,
    is_fraction,
    logged_properties,
    plan_volumes,
    property_title,
    reservoir_volumes,
)

if TYPE_CHECKING:
    from ._facies import FaciesClassifier
else:
    __getattr__, _, _ = lazy_loader.attach(__name__, submod_attrs={"_facies": ["FaciesClassifier"]})

__all__ = [
    "FaciesClassifier",
    "KernelDensity",
    "angle_gathers",
    "avo_scenarios",
    "classify",
    "extended_impedance",
    "extended_impedance_volume",
    "feasibility",
    "fit_kde",
    "fluid_scenarios",
    "infer_properties",
    "infer_saturation",
    "probability_map",
    "probability_maps",
    "reservoir_volumes",
    "rock_physics_diagnostic",
    "rock_physics_template",
    "shaly_sand",
    "substitute_fluid",
    "time_lapse",
    "train_facies",
    "tuning_wedge",
]
