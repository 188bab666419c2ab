"""The PyMC model of porosity against depth.

The mean of each block of a lithology is the law, plus an offset for the well, plus a Markov
process along depth, plus the scatter of its beds or plugs over their number. Where a block has
both logs and core they saw the same rock, so the core informs only the bias between them.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from rpbayes._sampling import unhindered

from .._model import FAR, PRECISION
from .._recipes import Constant, Prior, lognormal, scaled_parameters, variable
from ._laws import SHARED, CompactionOptions, law_porosity
from ._samples import Observations, bed_scatter

# How far a core's mean may differ from the log's in one block, from depth mismatch and plug choice.
_MISMATCH = 0.01


def _from_deviate(prior: Prior, deviate: Any) -> Any:
    """The prior's value at the percentile of a standard normal deviate."""
    lower, upper, centre, width = scaled_parameters(prior, None, np)
    share = pt.erfc(-deviate / np.sqrt(2)) / 2
    if width is None:
        value = lower + share * (upper - lower)
    elif lower is None and upper is None:
        value = centre + np.float64(width) * deviate
    else:
        low = np.float64(0) if lower is None else special.ndtr((lower - centre) / width)
        high = np.float64(1) if upper is None else special.ndtr((upper - centre) / width)
        value = centre - width * np.sqrt(2) * pt.erfcinv(2 * (low + share * (high - low)))
    return pt.exp(value) if prior.logarithmic else value


def _pooled(name: str, values: list[float | Prior]) -> Any:
    """One value for each lithology. Each keeps its prior, and an inferred correlation ties them."""
    free = [index for index, value in enumerate(values) if isinstance(value, Prior)]
    if not (count := len(free)):
        return np.array(values)
    deviates = pm.Normal(f"{name}_deviate", shape=count)
    if count > 1:
        alike = pm.Uniform(f"{name}_pooling", 0.0, 0.9)
        together, total = 1 + (count - 1) * alike, (deviates**2).sum()
        common = deviates.sum() ** 2 / count
        distance = common / together + (total - common) / (1 - alike)
        volume = pt.log(together) + (count - 1) * pt.log(1 - alike)
        pm.Potential(f"{name}_copula", (total - distance - volume) / 2)
    each = [
        _from_deviate(value, deviates[free.index(index)])
        if isinstance(value, Prior)
        else pt.as_tensor(np.float64(value))
        for index, value in enumerate(values)
    ]
    return pm.Deterministic(name, pt.stack(each), dims="lithology")


def references(cells: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The row that each is conditioned on (itself if none), and whether it is core beside a log."""
    rows = np.arange(len(cells))
    paired = cells.duplicated(["well", "lithology", "block"]).to_numpy()
    above = np.maximum.accumulate(np.where(paired, 0, rows))[np.maximum(rows - 1, 0)]
    return np.where(cells.duplicated(["well", "lithology"]), above, rows), paired


def build(
    law: str,
    options: CompactionOptions,
    constants: Mapping[str, list[Constant]],
    observations: Observations,
    cells: pd.DataFrame,
) -> pm.Model:
    rows, kind = np.arange(len(cells)), cells["lithology"].to_numpy()
    depth, core = cells["depth"].to_numpy(), cells["core"].to_numpy()
    coords = {"lithology": observations.lithologies, "observation": rows, "block": rows}
    with unhindered(), pm.Model(coords=coords) as model:
        values: dict[str, Any] = {}
        for name, each in constants.items():
            first = each[0].value
            if name not in SHARED:
                values[name] = _pooled(name, [constant.value for constant in each])[kind]
            else:
                values[name] = variable(first, name) if isinstance(first, Prior) else first
        mean = law_porosity(law, options, values, depth, cells["clay"].to_numpy())
        if (count := len(observations.wells)) > 1:
            spread = variable(lognormal(0.015, 0.5), "well_spread")
            mean += spread * pm.Normal("well_deviate", shape=count)[cells["well"].to_numpy()]
        beds = [bed_scatter(observations.samples, k) for k in range(len(observations.lithologies))]
        noise = np.array([x.var() if x.size else 0.0 for x in beds])[kind] * ~core
        if core.any():
            scatter = variable(lognormal(0.03, 0.7), "core_scatter")
            noise = noise + core * scatter**2
            freedom, squares = (cells["size"][core] - 1).sum(), cells["squares"][core].sum()
            pm.Potential("plugs", -float(freedom) * pt.log(scatter) - squares / (2 * scatter**2))
        if core.any() and not core.all():
            mean += core * variable(Prior(distribution="normal", mean=0.0, sd=0.02), "core_bias")
        noise = noise / cells["count"].to_numpy() + PRECISION**2
        size = _pooled("porosity_error", [lognormal(0.02, 0.8)] * len(beds))[kind]
        length = variable(lognormal(60.0, 1.0), "correlation_length")
        above, paired = references(cells)
        gap = np.where(above == rows, FAR, np.abs(depth - depth[above]))
        shared = size**2 * pt.exp(-gap / length)
        gain = shared / (size**2 + noise[above])
        variance = size**2 + noise - gain * shared
        if paired.any():
            gain = paired + ~paired * gain
            variance = paired * (noise + noise[above] + _MISMATCH**2) + ~paired * variance
        measured = cells["porosity"].to_numpy()
        expected = mean + gain * (measured[above] - mean[above])
        pm.Normal("porosity", expected, pt.sqrt(variance), observed=measured, dims="block")
    return model
