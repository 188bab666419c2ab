"""The prior of the term in the raw logs. It is stored with the weights that were learned."""

from pydantic import Field

from rpbayes._core import Settings

from .._model import Design

_SCALES = {
    "density": 0.2,
    "neutron": 0.12,
    "gamma_ray": 60.0,
    "gamma_ray_index": 0.7,
    "resistivity": 1.0,
    "depth": 800.0,
    "vp": 0.2,
    "pef": 2.0,
    "porosity": 0.2,
    "clay": 0.8,
    "carbonate": 0.8,
    "water_saturation": 1.5,
}


class Smoothness(Settings):
    """Sizes are standard deviations in the logarithm of the curve.

    Each input is divided by its entry in `scales`, a geologically large change, and never by its
    spread in the calibration wells. Resistivity is in decades, and Vp is its logarithm.
    """

    scales: dict[str, float] = Field(default_factory=lambda: dict(_SCALES))
    # The Gaussian process: its size, its correlation length in scaled inputs, and its knots.
    amplitude: float = 0.15
    length: float = 3.5
    knots: int = 120
    # A form for layer-cake fields: depth counts this many times as much, and the size is larger.
    layering: float = 4.0
    layered_amplitude: float = 1.6
    # The linear terms: in each input and its running means, in the expected value, and the level.
    slope: float = 0.03
    gain: float = 0.25
    detail: float = 0.3
    level: float = 0.1
    # For Vs given Vp: the weight of Greenberg and Castagna's level beside the rock's, and the
    # standard deviations of that weight and of the slope of ln Vs on ln Vp about theirs.
    textbook_share: float = 0.75
    textbook_spread: float = 0.1
    coupling: float = 0.05
    # For a scaled input that is missing, or beyond the calibrated range: a slope of unknown sign.
    unseen_slope: float = 0.08
    # How far beyond that range the linear terms fade.
    fading: float = 4.0
    # What the fit allows for errors: a well's offset, a part that persists for some metres, and
    # a part that does not.
    offset: float = 0.02
    persistent: float = 0.04
    persistence: float = 2.0
    noise: float = 0.06
    # The share of a lone well's allowance for how wells differ that two wells still get.
    two_well_share: float = 0.0


def prior_for(design: Design) -> Smoothness:
    if not design.errors.discrepancy:
        linear = ("slope", "gain", "level", "textbook_share", "textbook_spread")
        return Smoothness.parse(
            dict.fromkeys(linear, 0.0) | {"amplitude": 0.0, "knots": 4, "coupling": 0.3}
        )
    if design.recipe.raw_logs:
        return Smoothness()
    # A model that was chosen by name gets more say, above all in Vs.
    named = {"amplitude": 0.05, "textbook_share": 0.5, "textbook_spread": 0.3, "coupling": 0.3}
    return Smoothness.parse(named | {"two_well_share": 0.75})
