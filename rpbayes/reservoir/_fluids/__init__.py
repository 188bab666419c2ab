"""Fluid substitution, scenarios, AVO, templates and the shaly-sand workflow."""

from ._avo import CLASSES, TERMS, Avo, avo_scenarios, locate, reflect
from ._scenarios import (
    STANDARD,
    Scenario,
    Target,
    check_window,
    choose,
    fluid_scenarios,
    scenario_draws,
    scenario_logs,
)
from ._shaly_sand import (
    GULF_OF_MEXICO,
    PUBLISHED_CORRELATIONS,
    TEXTBOOK,
    Lines,
    mean_change,
    physics_logs,
    shear_from_lines,
    shear_lines,
    total_saturation,
)
from ._substitution import FluidName, substitute_fluid, substitution_draws, summarise
from ._templates import (
    Fraction,
    Level,
    clay_keys,
    curves_over_porosity,
    near_level,
    rock_physics_diagnostic,
    rock_physics_template,
)
