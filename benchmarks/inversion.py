"""Deterministic inversion of a synthetic cube, beside PyLops trace by trace.

Both have the same traces, wavelet, background and damping. Ours also builds the background and
the residual, and iterates on the exact reflection coefficient.
"""

from __future__ import annotations

import warnings

import numpy as np
import survey_field as field
from common import Row, compare, race
from pylops.avo.poststack import PoststackInversion

import rpbayes

SHAPE, SAMPLES, PREWHITENING = (76, 181), 268, 0.1


def measure() -> list[Row]:
    warnings.simplefilter("ignore", FutureWarning)
    cube = field.cube(SHAPE, SAMPLES)
    seismic = cube.to_dataset(name="amplitude").assign_coords(live=cube["x"] > 0)
    ties = field.ties(SHAPE, SAMPLES, 3)
    arguments = (seismic, ties, field.WAVELET, rpbayes.background_model(seismic, ties))

    def ours() -> np.ndarray:
        return rpbayes.invert(*arguments, prewhitening=PREWHITENING)["impedance"].values

    start = np.log(np.moveaxis(rpbayes.invert(*arguments)["background"].values, -1, 0))
    data, wavelet = np.ascontiguousarray(np.moveaxis(cube.values, -1, 0)), field.RICKER / 2
    damping = PREWHITENING * np.sum(np.diff(wavelet) ** 2)

    def theirs() -> np.ndarray:
        options = {"explicit": True, "simultaneous": False, "epsI": damping}
        return PoststackInversion(data, wavelet.astype(np.float32), m0=start, **options)[0]

    first, second = race(ours, theirs, repeats=3)
    # PyLops takes a centred difference and pads nothing, so the two are close but not equal.
    changes = [
        (x - start)[30:-30].ravel()
        for x in (np.log(np.moveaxis(first.result, -1, 0)), second.result)
    ]
    assert np.corrcoef(changes)[0, 1] > 0.99
    work = f"Deterministic inversion, {np.prod(SHAPE):,} traces"
    return [compare(work, "PyLops", first, second, target=1)]
