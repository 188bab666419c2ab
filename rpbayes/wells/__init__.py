"""Condition and evaluate well logs."""

from ._bad_hole import mask_bad_hole
from ._density_fill import fill_density
from ._despike import despike
from ._edits import CODES, depths, fault, flagged, has, noted, present
from ._evaluation import (
    EVALUATED,
    LITHOTYPES,
    ClayMethod,
    evaluate_logs,
    probability_name,
    roles_to_fill,
    with_evaluation,
)
from ._evaluation_checks import EvaluationCheck, check_evaluation, unlike_shales
from ._evaluation_parameters import spans
from ._mineral_groups import split_mineral_groups
from ._minerals import *  # noqa: F403
from ._resample import resample_logs
from ._time_depth import WATER_VELOCITY, add_time, sonic_steps, with_vertical_depth
from ._toc import *  # noqa: F403
from ._trajectory import add_vertical_depth
from ._zones import add_zones, select_zones, zone_names

__all__ = [
    "add_vertical_depth",
    "add_zones",
    "check_evaluation",
    "despike",
    "evaluate_logs",
    "fill_density",
    "mask_bad_hole",
    "resample_logs",
    "select_zones",
    "split_mineral_groups",
    "with_evaluation",
]
