"""Words, tables and captions for inversions and reservoir volumes."""

from . import _feasibility as feasibility
from . import _inversion as inversion
from . import _profiles as profiles
from . import _reservoir as reservoir
from . import _reservoir_tables as reservoir_tables
from . import _stochastic as stochastic
from ._feasibility import shown
from ._inversion import Marker
from ._stochastic import reproduction_figure
