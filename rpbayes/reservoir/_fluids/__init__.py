"""Fluid substitution, scenarios, AVO and the shaly-sand workflow."""

from ._avo import AVO_TERMS, Avo, against_angle, avo_scenarios, interface_rocks, interfaces
from ._gathers import angle_gathers, tuning_wedge
from ._results import bands, own_warnings
from ._scenarios import (
    ScenarioOptions,
    Target,
    check_window,
    choose,
    chosen_rows,
    fluid_scenarios,
    target_remarks,
)
from ._shaly_sand import SandWell, ShalySand, ShalySandOptions, sand_wells, shaly_sand
from ._shear import PUBLISHED_LINES, shear_lines
from ._substitution import (
    WET,
    FluidCase,
    FluidName,
    Fraction,
    PoreState,
    in_situ,
    pore_remarks,
    substitute_fluid,
    substitution_draws,
)
from ._synthetics import AROUND, Synthetics, pulse_of, vertical_depth
