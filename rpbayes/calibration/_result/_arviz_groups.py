"""The prior, the data and both predictive distributions, as ArviZ groups."""

from __future__ import annotations

import numpy as np
import xarray as xr

from .._model import CalibrationProblem, Design
from .._recipes import CURVES
from .._rock import (
    UNITS,
    Draws,
    Expected,
    count_of,
    draw_errors,
    from_prior,
    local_constants,
    thin,
    true_inputs,
)

PRIOR_DRAWS = 1000
PREDICTIVE_DRAWS = 1000


def prior_group(
    design: Design, posterior: xr.Dataset, generator: np.random.Generator
) -> xr.Dataset:
    group = xr.Dataset(coords={"chain": [0], "draw": np.arange(PRIOR_DRAWS)})
    for name, values in from_prior(design, PRIOR_DRAWS, generator).items():
        like = posterior[name]
        labels = {dim: like[dim] for dim in like.dims[2:]}
        group[name] = xr.DataArray(values[None], labels, like.dims, attrs=like.attrs)
    return group


def predictive_groups(
    problem: CalibrationProblem, drawn: dict[str, xr.Dataset], generator: np.random.Generator
) -> dict[str, xr.Dataset]:
    """Of the sampled model: physics and errors. `drawn` holds the prior and the posterior."""
    posterior = drawn["posterior"]
    design = problem.design
    chains = posterior.sizes["chain"]
    coords = {
        "observation": np.arange(problem.well_index.size),
        "depth": ("observation", problem.depth, {"units": "m"}),
        "well_name": ("observation", np.array(design.wells)[problem.well_index]),
    }

    def group(values: dict[str, np.ndarray], *dims: str) -> xr.Dataset:
        dataset = xr.Dataset(coords=coords)
        for curve, logarithms in values.items():
            dataset[curve] = ((*dims, "observation"), np.exp(logarithms), {"units": UNITS[curve]})
        return dataset.assign_coords({dim: np.arange(dataset.sizes[dim]) for dim in dims})

    prior = thin(drawn["prior"], PRIOR_DRAWS)
    each = min(PREDICTIVE_DRAWS // chains, posterior.sizes["draw"])
    fitted = thin(posterior.isel(draw=slice(each)), chains * each)
    groups = {"observed_data": group({curve: problem.observed(curve) for curve in design.curves})}
    for name, draws, lead in (("prior", prior, 1), ("posterior", fitted, chains)):
        values = _replicate(problem, draws, generator, own_level=name == "posterior")
        shaped = {c: x.reshape(lead, -1, x.shape[-1]).astype(np.float32) for c, x in values.items()}
        groups[f"{name}_predictive"] = group(shaped, "chain", "draw")
    return groups


def _replicate(
    problem: CalibrationProblem, draws: Draws, generator: np.random.Generator, *, own_level: bool
) -> dict[str, np.ndarray]:
    """New measurements of the same observations, in the same wells or in wells like them."""
    design = problem.design
    count = count_of(draws)
    physics = Expected(design, draws)
    parts = []
    for index, (well, pick) in enumerate(zip(problem.wells, problem.picks, strict=True)):
        chosen = well.select(pick.ravel())
        constants = local_constants(design, draws, chosen, generator, as_fitted=True)
        chosen.logs = true_inputs(design, chosen.logs, (count, pick.size), generator)
        means = physics.along(chosen, constants, np.arange(count))
        means = means.reshape(len(CURVES), count, *pick.shape).mean(axis=-1)
        depth = problem.depth[problem.well_index == index]
        relative = problem.relative_errors[problem.well_index == index]
        level_of = index if own_level else None
        errors = draw_errors(design, draws, depth, generator, well=level_of, relative=relative)
        parts.append({c: (means[CURVES.index(c)] + errors[c]).clip(max=3) for c in design.curves})
    return {curve: np.hstack([part[curve] for part in parts]) for curve in design.curves}
