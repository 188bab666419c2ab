"""Results as matplotlib figures."""

from ._calibration import *  # noqa: F403
from ._inversion import *  # noqa: F403
from ._rocks import *  # noqa: F403
from ._seismic import *  # noqa: F403
from ._style import (
    ACCENT,
    AXES,
    MEASURED,
    MODELLED,
    NAMES,
    PALETTE,
    PRIOR,
    WIDTH,
    as_png,
    legend,
    panels,
    style,
    track,
    wrapped,
)
from ._wells import *  # noqa: F403
