"""Words, tables and captions for inversions and reservoir volumes."""

from ._feasibility import feasibility
from ._inversion import background, inversion
from ._profiles import profiles
from ._reservoir import reservoir
from ._stochastic import stochastic
