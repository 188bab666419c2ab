"""A well beside its calibrated physics, as the empirical part takes it."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes._core import sample_dimension

from .._empirical import LogTable, Smoothness, tabulate
from .._model import Design, WellInputs, evaluated, well_name
from .._simulate import log_physics, thin

_DRAWS = 8


def log_table(
    design: Design,
    posterior: xr.Dataset,
    well: xr.Dataset,
    inputs: WellInputs | None,
    prior: Smoothness,
) -> LogTable:
    """Only a model with `raw_logs` brings its physics. `inputs` is None if the well has none."""
    physics = {}
    if design.recipe.raw_logs:
        well = evaluated(well)
    if design.recipe.raw_logs and inputs is not None:
        drawn = log_physics(design, thin(posterior, _DRAWS), inputs, np.random.default_rng(0))
        for curve, values in drawn.items():
            physics[curve] = np.full(well.sizes[sample_dimension(well)], np.nan)
            physics[curve][inputs.rows] = values.mean(axis=0)
    return tabulate(well, well_name(well), physics, prior)
