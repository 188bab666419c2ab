"""What the results of fluid cases and templates have in common."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import PERCENTILE_NAMES, Remark, percentiles, remarks


def bands(
    name: str, axes: tuple[str, ...], values: np.ndarray, units: str = "1"
) -> dict[str, xr.Variable]:
    """P10, P50 and P90 over the first axis."""
    return {
        f"{name}_{key}": xr.Variable(axes, band, {"units": units})
        for key, band in zip(PERCENTILE_NAMES, percentiles(values, rank="nearest"), strict=True)
    }


def own_warnings(result: Any) -> list[Remark]:
    """Without those of its calibration, for a caller that reports that too."""
    return [each for each in remarks(result, "warning") if each.kind != "convergence"]
