"""Words, tables and captions for calibrations, their blind tests, and depth trends."""

from . import _attribution as attribution
from . import _constants as constants
from . import _depth_trends as depth_trends
from . import _diagnostics as diagnostics
from . import _fit as fit
from . import _inputs as inputs
from . import _pressure as pressure
from . import _ranking as ranking
from . import _shale as shale
from . import _validation as validation
from ._constants import phrase, side_by_side
from ._diagnostics import arviz_table, trace_plot
from ._fit import log_tracks
from ._inputs import data_section
from ._least_squares import least_squares_section
