"""Fluid substitution, scenarios, AVO, templates and the shaly-sand workflow."""

from ._avo import AVO_TERMS, Avo, avo_scenarios, interface_depth, interface_rocks
from ._inherited import inherited_warnings, own_warnings
from ._scenarios import ScenarioOptions, Target, check_scenarios, choose, fluid_scenarios
from ._shaly_sand import SandWell, ShalySand, ShalySandOptions, sand_wells, shaly_sand
from ._shear import PUBLISHED_LINES, shear_lines
from ._substitution import (
    FluidCase,
    FluidName,
    PoreState,
    dry_frame,
    fluid_remarks,
    in_situ,
    repeated_constants,
    substitute_fluid,
    substitution_draws,
)
from ._templates import (
    DiagnosticOptions,
    bands,
    check_diagnostic,
    curves_over_porosity,
    rock_physics_diagnostic,
    rock_physics_template,
)
