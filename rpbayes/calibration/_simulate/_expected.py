"""What physics and discrepancy expect of a well, before its own offset and errors."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._model import (
    SCALES,
    UNSEEN_SLOPE,
    Design,
    Logs,
    WellInputs,
    block_numbers,
    depth_doubt,
    feature_values,
    nodes_of,
    perturb,
    prior_sampler,
    realise,
    uncertain_logs,
    vary,
)
from .._recipes import all_constants, forward, frame_of
from ._draws import Draws, count_of

_CELLS_AT_ONCE = 200_000


def local_constants(
    design: Design, draws: Draws, well: WellInputs, generator: np.random.Generator
) -> dict[str, Any]:
    """Every constant as a number, a (draw, 1) array, or (draw, sample) if it varies with depth.

    One that the calibration wells had no use for comes from its prior.
    """
    count = count_of(draws)
    values = realise(
        all_constants(design.recipe) | design.constants, prior_sampler(generator, count)
    )
    values |= {name: draws[name] for name in design.priors}
    constants = {name: x[:, None] if np.ndim(x) else x for name, x in values.items()}
    if design.variation is None:
        return constants
    origin = well.depth[0] if well.index is None else design.origins[well.index]
    labels, position, weights = nodes_of(well, origin, design.variation)
    fitted = {label: column for column, label in enumerate(draws.get("node", ()))}
    columns = np.array([fitted.get(label, -1) for label in labels])
    fields = {}
    for name in design.variation.constants:
        deviates = generator.normal(size=(count, labels.size))
        if (columns >= 0).any():
            deviates[:, columns >= 0] = draws[f"{name}_node"][:, columns[columns >= 0]]
        field = np.einsum("dnk,nk->dn", deviates[:, position], weights)
        fields[name] = draws[f"{name}_spread"][:, None] * field
    return vary(constants, design.priors, fields)


def log_physics(
    design: Design, draws: Draws, well: WellInputs, generator: np.random.Generator
) -> Logs:
    """The logarithm of each curve as (draw, sample); NaN outside the model's range."""
    count, size = count_of(draws), well.depth.size
    constants = local_constants(design, draws, well, generator)
    blocks = block_numbers(well.depth, design.errors.block or 0.0)
    deviates = {
        key: generator.normal(size=(count, blocks[-1] + 1))[:, blocks]
        for key in uncertain_logs(well.logs, design.input_errors)
    }
    logs = perturb(well.logs, design.input_errors, deviates)
    result = {curve: np.empty((count, size)) for curve in frame_of(design.recipe).predicts}
    width = max(_CELLS_AT_ONCE // count, 1)
    for start in range(0, size, width):
        part = slice(start, start + width)
        here, inputs = (
            {name: x[..., part] if np.shape(x)[-1:] == (size,) else x for name, x in group.items()}
            for group in (constants, logs)
        )
        elastic = forward(design.recipe, here, inputs)
        for curve, values in result.items():
            value = getattr(elastic, curve)
            values[:, part] = np.log(np.where(value > 0, value, np.nan))
    return result


def with_discrepancy(
    design: Design, draws: Draws, well: WellInputs, physics: Logs, generator: np.random.Generator
) -> Logs:
    """Physics plus discrepancy.

    Beyond the calibrated range of an input the discrepancy is held at its last value, and gets a
    slope of unknown sign, so that intervals widen with distance.
    """
    if not design.errors.discrepancy:
        return dict(physics)
    count = count_of(draws)
    inside, beyond = feature_values(design.features, well)
    expected, shift = dict(physics), generator.normal(size=count)
    together = generator.normal(size=(count, len(beyond)))
    for curve in design.curves:
        mean = physics[curve]
        centre = draws.get(f"{curve}_centre")
        centre = np.nan_to_num(mean).mean(axis=1) if centre is None else centre
        mean = mean + draws[f"{curve}_gain"][:, None] * (mean - centre[:, None])
        mean += (draws[f"{curve}_bias"] + draws.get(f"{curve}_shared_offset", 0.0))[:, None]
        if names := design.features.names(curve):
            mean += draws[f"{curve}_slope"] @ np.array([inside[name] for name in names])
        if "density" in names:
            unknown = np.isnan(well.measured.get("density", np.full(well.depth.size, np.nan)))
            anomaly = generator.normal(
                0, design.features.density_scatter / SCALES["density"], count
            )
            mean += np.outer(draws[f"{curve}_slope"][:, names.index("density")] * anomaly, unknown)
        if doubt := depth_doubt(design.features, well):
            slope = draws[f"{curve}_slope"][:, names.index("depth")]
            mean += (slope * doubt * shift)[:, None]
        far = np.array([x for name, x in beyond.items() if name != "density" or curve != name])
        slopes = generator.normal(size=(count, len(far)))
        if curve != "density":
            # What slows one velocity slows the other: their correlation is 0.8.
            slopes = np.sqrt(0.8) * together + np.sqrt(0.2) * slopes
        mean += UNSEEN_SLOPE[curve] * slopes @ far
        expected[curve] = mean
    return expected
