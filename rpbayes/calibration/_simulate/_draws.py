"""Draws of a calibration's variables as plain arrays, with the draw on the first axis."""

from __future__ import annotations

import numpy as np
import xarray as xr

from .._model import (
    BIAS,
    SLOPE,
    SPREAD,
    CalibrationProblem,
    Design,
    error_priors,
    prior_sampler,
    realise,
)

type Draws = dict[str, np.ndarray]


def thin(posterior: xr.Dataset, count: int) -> Draws:
    """`count` draws spread evenly over all chains, with the labels of any varying field."""
    total = posterior.sizes["chain"] * posterior.sizes["draw"]
    chosen = np.arange(count) * total // count
    draws = {str(k): v.values.reshape(total, *v.shape[2:])[chosen] for k, v in posterior.items()}
    return draws | ({"node": posterior["node"].values} if "node" in posterior.coords else {})


def count_of(draws: Draws) -> int:
    return len(next(iter(draws.values())))


def shared_offsets(
    problem: CalibrationProblem, posterior: xr.Dataset, generator: np.random.Generator
) -> dict[str, xr.DataArray]:
    """The level that a new well's offset is centred on: the mean of the calibration wells'.

    If the physics cannot reach the level of the logs, the tight prior on the bias leaves that to
    the offsets. A new well shares that part, which so few wells give only to within their scatter
    over the root of their number.
    """
    design, shared, doubts = problem.design, {}, {}
    for curve in design.curves if design.errors.discrepancy and design.errors.well_offset else ():
        wells = np.unique(problem.well_index[np.isfinite(problem.observed(curve))])
        scale = posterior[f"{curve}_offset_scale"]
        doubts[curve] = scale * generator.normal(size=scale.shape) / np.sqrt(wells.size)
        if curve == "vs" and design.coupled:
            doubts[curve] += posterior["vs_on_vp"] * doubts["vp"]
        mean = posterior[f"{curve}_offset"].isel(well=wells).mean("well")
        shared[f"{curve}_shared_offset"] = mean + doubts[curve]
    return shared


def from_prior(design: Design, count: int, generator: np.random.Generator) -> Draws:
    """Everything that wells share; what is each well's own is drawn when it is simulated."""
    make = prior_sampler(generator, count)
    constants = realise(design.constants, make)
    draws = {name: constants[name] for name in design.priors}
    draws |= {name: make(prior) for name, prior in error_priors(design).items()}
    for name in design.variation.constants if design.variation else ():
        draws[f"{name}_spread"] = make(SPREAD)
    for curve in design.curves if design.errors.discrepancy else ():
        draws[f"{curve}_bias"] = generator.normal(0, BIAS[curve], count)
        if size := len(design.features.names(curve)):
            draws[f"{curve}_slope"] = generator.normal(0, SLOPE[curve], (count, size))
    return draws
