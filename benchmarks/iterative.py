"""Seconds for PyTensor's default back end to compile a gradient of each iterative model.

Point PYTENSOR_FLAGS=base_compiledir and NUMBA_CACHE_DIR at an empty folder for a cold start.
"""

import time

import numpy as np
import pytensor
import pytensor.tensor as pt

from rpbayes import physics

POROSITY, QUARTZ = np.linspace(0.02, 0.25, 2000), physics.MINERALS["quartz"]
MODELS = {
    "krief": lambda x: physics.krief(QUARTZ, porosity=POROSITY, exponent=10 * x),
    "self_consistent": lambda x: physics.self_consistent(
        [QUARTZ, physics.Moduli(0, 0)], fractions=[1 - POROSITY, POROSITY], aspect_ratios=[1, x]
    ),
    "xu_white": lambda x: physics.xu_white(
        QUARTZ, porosity=POROSITY, clay=0.2, sand_aspect_ratio=x
    ),
}

if __name__ == "__main__":
    for name, model in MODELS.items():
        start, x = time.process_time(), pt.dscalar()
        gradient = pytensor.function([x], pt.grad(model(x).shear.sum(), x))(0.2)
        print(f"{name}: {time.process_time() - start:.1f} CPU s (gradient {gradient:.4g})")
