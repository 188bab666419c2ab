"""The iterative forward models beside rockphypy, on a synthetic log."""

import numpy as np
from common import Row, check_agreement, compare, race
from rockphypy import EM
from scipy.integrate import odeint

from rpbayes import physics
from rpbayes.physics import Moduli

SAMPLES, TARGET = 2_200, 10
EMPTY = Moduli(0.0, 0.0)


def pair(name, model, peer):
    ours, theirs = race(model, peer, repeats=3)
    work, answer = f"{name}, {SAMPLES:,} samples", [ours.result.bulk, ours.result.shear]
    check_agreement(work, answer, np.transpose(theirs.result), rtol=1e-4, atol=1e-11)
    return compare(work, "rockphypy", ours, theirs, target=TARGET)


def rate(moduli, fraction):
    """EM.Berryman_DEM hands K and G to EM.PQ the wrong way round. This is its method, put right."""
    p, q = EM.PQ(moduli[0], moduli[1], 0.0, 0.0, 0.15)
    return [-moduli[0] * p / (1 - fraction), -moduli[1] * q / (1 - fraction)]


def measure() -> list[Row]:
    """Porosity and the solid both vary. The pores are empty, with an aspect ratio of 0.15."""
    generator, ranges = np.random.default_rng(6), [(0.02, 0.2), (30, 38), (25, 44)]
    porosity, bulk, shear = log = [generator.uniform(*limits, SAMPLES) for limits in ranges]
    solid, samples = Moduli(bulk, shear), np.transpose(log)
    return [
        pair(
            "Self-consistent",
            lambda: physics.self_consistent(
                [solid, EMPTY], fractions=[1 - porosity, porosity], aspect_ratios=[1, 0.15]
            ),
            lambda: [EM.Berryman_sc([k, 0], [g, 0], [1 - x, x], [1, 0.15]) for x, k, g in samples],
        ),
        pair(
            "DEM",
            lambda: physics.differential_effective_medium(
                solid, EMPTY, fraction=porosity, aspect_ratio=0.15
            ),
            lambda: [odeint(rate, [k, g], [0, x], rtol=1e-5)[-1] for x, k, g in samples],
        ),
    ]
