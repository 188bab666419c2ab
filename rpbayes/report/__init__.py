"""Figures and the HTML page of a result. Nothing here is public: run a study to get a report."""

from . import _attribution as attribution
from . import _constants as constants
from . import _depth_trends as depth_trends
from . import _diagnostics as diagnostics
from . import _facies as facies
from . import _feasibility as feasibility
from . import _fit as fit
from . import _inputs as inputs
from . import _inversion as inversion
from . import _maps as maps
from . import _petrophysics as petrophysics
from . import _pressure as pressure
from . import _profiles as profiles
from . import _properties as properties
from . import _ranking as ranking
from . import _reservoir as reservoir
from . import _reservoir_tables as reservoir_tables
from . import _scenarios as scenarios
from . import _seismic_quality as seismic_quality
from . import _shale as shale
from . import _shaly_sand as shaly_sand
from . import _stochastic as stochastic
from . import _templates as templates
from . import _tie as tie
from . import _validation as validation
from . import _variograms as variograms
from ._conditioning import edit_table, edit_tracks, zone_table
from ._constants import phrase, side_by_side, title_of
from ._feasibility import shown
from ._figures import NAMES
from ._fit import log_tracks
from ._inputs import data_section
from ._inversion import Marker
from ._least_squares import least_squares_section
from ._page import Block, Bullets, Folded, Picture, Report, Section, Table, number, render
from ._stochastic import reproduction_figure
