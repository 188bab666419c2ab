"""The prior of the discrepancy. A calibration stores it, and so predicts alike in any release."""

from __future__ import annotations

from pydantic import Field

from rpbayes._core import Settings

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
    """Sizes are in the logarithm of the curve, and were chosen on Poseidon and Troll.

    Each input is divided by its entry in `scales`, a geologically large change, and never by its
    spread in the calibration wells. Resistivity is in decades, and Vp is its logarithm.
    """

    scales: dict[str, float] = Field(default_factory=lambda: dict(_SCALES))
    # The Gaussian process: its size, its length in scaled inputs, and the points that carry it.
    amplitude: float = 0.12
    length: float = 3.5
    knots: int = 160
    # A form for layer-cake fields: depth counts this many times as much, and the size is larger.
    layering: float = 4.0
    layered_amplitude: float = 1.6
    # The linear terms: in each input, in its running means, in the physics, and the level.
    slope: float = 0.03
    running_means: tuple[float, float, float] = (1.5, 6.0, 30.0)
    gain: float = 0.15
    level: float = 0.1
    # Beyond the calibrated range, per scaled input: a slope of unknown sign, and how soon the
    # linear terms fade.
    unseen_slope: float = 0.08
    fading: float = 4.0
    # What the fit allows for errors: a well's offset, a part that persists for some metres, and
    # a part that does not. Samples are taken about `spacing` m apart.
    offset: float = 0.02
    persistent: float = 0.04
    persistence: float = 2.0
    noise: float = 0.06
    spacing: float = 0.9
