"""Trends of porosity and of elastic properties with depth."""

from ._anomalies import AnomalyOptions, trend_anomalies
from ._calibration import (
    SAMPLER,
    Compaction,
    CompactionProblem,
    CompactionRecord,
    calibrate_compaction,
    define_compaction,
    load_compaction,
    trend_depths,
)
from ._comparison import compare_compaction, hidden_samples
from ._laws import LAWS, CompactionOptions, LawName, default_constants
from ._samples import burial_depth, lithology_of
from ._trends import TrendOptions, check_trends, depth_trends
