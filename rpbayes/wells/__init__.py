"""Condition and evaluate well logs."""

from ._bad_hole import has_caliper, mask_bad_hole
from ._density_fill import fill_density
from ._despike import despike
from ._edits import CODES, depths, fault, flagged, noted, present
from ._evaluation import (
    LITHOTYPES,
    PERCENTS,
    ClayMethod,
    evaluate_logs,
    has,
    probability_name,
    roles_to_fill,
    with_evaluation,
)
from ._evaluation_checks import at_plugs, core_checks, log_checks
from ._evaluation_parameters import spans
from ._mineral_groups import split_mineral_groups
from ._resample import resample_logs
from ._time_depth import WATER_VELOCITY, add_time, sonic_steps, with_vertical_depth
from ._trajectory import add_vertical_depth
from ._zones import add_zones, select_zones, zone_names

__all__ = [
    "add_vertical_depth",
    "add_zones",
    "despike",
    "evaluate_logs",
    "fill_density",
    "mask_bad_hole",
    "resample_logs",
    "select_zones",
    "with_evaluation",
]
