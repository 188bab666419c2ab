"""Condition and evaluate well logs."""

from ._bad_hole import mask_bad_hole
from ._bedding import add_bedding_angle, bedding_angles
from ._density_fill import fill_density
from ._despike import despike
from ._edits import CODES, depths, fault, flagged, has, noted, present
from ._filler import without_elastic_filler, without_filler
from ._mineral_groups import split_mineral_groups
from ._minerals import MINERAL_LOGS, SOLIDS, VOLUMES, evaluate_minerals
from ._resample import resample_logs
from ._shaly_sand import (
    EVALUATED,
    LITHOTYPES,
    ClayMethod,
    EvaluationCheck,
    check_evaluation,
    evaluate_logs,
    is_mineral,
    probability_name,
    roles_to_fill,
    spans,
    unlike_shales,
    with_evaluation,
)
from ._time_depth import WATER_VELOCITY, add_time, sonic_steps, with_vertical_depth
from ._toc import estimate_toc
from ._trajectory import add_vertical_depth
from ._zones import add_zones, select_zones, zone_names

__all__ = [
    "add_bedding_angle",
    "add_vertical_depth",
    "add_zones",
    "check_evaluation",
    "despike",
    "estimate_toc",
    "evaluate_logs",
    "evaluate_minerals",
    "fill_density",
    "mask_bad_hole",
    "resample_logs",
    "select_zones",
    "split_mineral_groups",
    "with_evaluation",
]
