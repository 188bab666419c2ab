"""Words, tables and captions for calibrations, their blind tests, and depth trends."""

from . import _depth_trends as depth_trends
from ._compaction import compaction
from ._constants import side_by_side
from ._diagnostics import arviz_table, trace_plot
from ._fit import calibration, predictions
from ._inputs import data_read
from ._pressure import pressure_series
from ._ranking import plug_ranking
from ._refits import least_squares, sensitivity, uncertain_inputs
from ._shale import organic_shale
from ._validation import blind_test, mean_scores
