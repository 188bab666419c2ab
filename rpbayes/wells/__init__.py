"""Condition and evaluate well logs."""

from rpbayes.wells._bad_hole import mask_bad_hole
from rpbayes.wells._density_fill import fill_density
from rpbayes.wells._despike import despike
from rpbayes.wells._evaluation import evaluate_logs, with_evaluation
from rpbayes.wells._resample import resample_logs
from rpbayes.wells._trajectory import add_vertical_depth
from rpbayes.wells._zones import add_zones, select_zones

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
