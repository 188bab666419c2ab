"""Predicted logs as distributions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import special

from rpbayes._core import (
    PERCENTS,
    Remark,
    batches,
    note,
    percentiles,
    remark_attributes,
    sample_dimension,
)

from .._model import Logs, well_name
from ._along_well import standard_errors
from ._error_size import FREEDOM, T_P90

INTERVAL = "P10 is the low value. P10-P90 is an equal-tailed 80% predictive interval."
LABELS = {"vp": "Vp", "vs": "Vs", "density": "Density"}
UNITS = {"vp": "km/s", "vs": "km/s", "density": "g/cc"}
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class Prediction:
    """`bands` has P10, P50 and P90 of each curve as (3, row of the well), NaN where there are none.

    On either side of its median, a curve's logarithm is Student-t. `extrapolated` is 1 at samples
    that are unlike any in the calibration.
    """

    bands: Logs
    extrapolated: np.ndarray
    remarks: list[Remark]

    def _at(self, curve: str, errors: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
        low, median, high = np.log(self.bands[curve][:, rows])
        return np.exp(median + errors * np.where(errors > 0, high - median, median - low))

    def quantiles(
        self, curve: str, count: int, rows: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        """`count` values of equal probability at each row, as (value, row), in place of draws."""
        levels = (np.arange(count)[:, None] + 0.5) / count
        return self._at(curve, special.stdtrit(FREEDOM, levels) / T_P90, rows)

    def draw(
        self, curve: str, depth: np.ndarray, rows: np.ndarray, count: int, seed: int
    ) -> np.ndarray:
        """Logs as (draw, row) whose errors persist along `depth`, which is given for every row."""
        order = np.argsort(depth[rows], kind="stable")
        errors = np.empty((count, order.size))
        errors[:, order] = standard_errors(depth[rows][order], count, np.random.default_rng(seed))
        return self._at(curve, errors, rows)

    def to_dataset(self, well: xr.Dataset) -> xr.Dataset:
        dimension = sample_dimension(well)
        variables = {}
        for curve, bands in self.bands.items():
            for percent, log in zip(PERCENTS, bands, strict=True):
                meaning = f"{LABELS[curve]}, {percent}th percentile of the prediction"
                attributes = {"units": UNITS[curve], "long_name": meaning}
                variables[f"{curve}_p{percent}"] = (dimension, log, attributes)
        attributes = {
            "units": "",
            "long_name": "1 where the inputs lie outside the calibrated range",
        }
        variables["extrapolated"] = (dimension, self.extrapolated, attributes)
        remarks = remark_attributes([note("interval", INTERVAL), *self.remarks])
        dataset = xr.Dataset(variables, {dimension: well[dimension]})
        return dataset.assign_attrs(name=well_name(well), **remarks)


def mixed_bands(
    members: Sequence[Prediction], weights: np.ndarray, curve: str, count: int
) -> np.ndarray:
    """The bands of a mixture, which `count` values stand in for."""
    counts = np.diff(np.round(np.cumsum([0, *weights / weights.sum()]) * count)).astype(int)
    if counts.max() == count:
        return members[counts.argmax()].bands[curve]
    bands = np.empty_like(members[0].bands[curve])
    for rows in batches(bands.shape[1], _ROWS_AT_ONCE):
        values = [x.quantiles(curve, n, rows) for x, n in zip(members, counts, strict=True) if n]
        bands[:, rows] = percentiles(np.vstack(values))
    return bands
