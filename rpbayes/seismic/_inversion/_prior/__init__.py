"""How far, and how smoothly, the rock strays from the background."""

from ._alone import WellsAlone
from ._bands import Evidence, fit_lateral, well_spacing
from ._estimate import (
    FEWEST_TO_LEAVE_OUT,
    along,
    background_warnings,
    estimate_priors,
    places_of,
    residuals,
)
from ._lateral import Lateral, stretched
from ._model import CellPrior, IntervalPrior, band_facts, cosines
