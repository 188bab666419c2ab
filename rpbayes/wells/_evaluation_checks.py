"""How an evaluation compares with what it was not made from."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes.errors import InputError
from rpbayes.io import join_wells

from ._evaluation import LITHOTYPES, PERCENTS, has

type Agreement = dict[str, float]


def agreement(estimate: np.ndarray, reference: np.ndarray) -> Agreement:
    """Bias and RMS are of the estimate less the reference, in their own unit."""
    known = np.isfinite(estimate + reference)
    if not known.any():
        return {"count": 0, "bias": np.nan, "rms": np.nan, "correlation": np.nan}
    estimate, reference = estimate[known], reference[known]
    varies = np.ptp(estimate) > 0 and np.ptp(reference) > 0
    return {
        "count": int(known.sum()),
        "bias": float(np.mean(estimate - reference)),
        "rms": float(np.sqrt(np.mean((estimate - reference) ** 2))),
        "correlation": float(np.corrcoef(estimate, reference)[0, 1]) if varies else np.nan,
    }


def log_checks(well: xr.Dataset, evaluation: xr.Dataset) -> dict[str, dict[str, Agreement]]:
    """Each check curve against the log that it should match, overall or by lithotype."""
    found = {}
    if "neutron_density_shale" in evaluation:
        pair = evaluation["neutron_density_shale"].values, evaluation["shale_volume_p50"].values
        found["neutron_density_shale"] = {"all": agreement(*pair)}
    references = {
        "resistivity_porosity": evaluation["effective_porosity_p50"].values,
        "resistivity_density": well["density"].values,
    }
    for check, reference in references.items():
        if check in evaluation:
            found[check] = {
                name: agreement(evaluation[check].values[rows], reference[rows])
                for code, name in enumerate(LITHOTYPES)
                if (rows := evaluation["lithotype"].values == code).any()
            }
    return found


def at_plugs(
    core: xr.Dataset, well: xr.Dataset, evaluation: xr.Dataset, tolerance: float
) -> xr.Dataset:
    """Core porosity beside the nearest evaluated total porosity, and the file's own if any."""
    if not has(core, "porosity"):
        remedy = 'Name it in `curves`, such as porosity = "CPOR"'
        raise InputError("The core table has no porosity", file=core.attrs["file"], remedy=remedy)
    logs = evaluation[[f"total_porosity_p{percent}" for percent in PERCENTS]]
    if has(well, "porosity"):
        logs["file_porosity"] = well["porosity"]
    plugs = join_wells(core[["porosity"]], logs.assign_attrs(well.attrs), tolerance=tolerance)
    known = np.isfinite((plugs["porosity"] + plugs["total_porosity_p50"]).values)
    if not known.any():
        cause = "No plug with a porosity lies in the evaluated interval"
        raise InputError(cause, file=core.attrs["file"], remedy="Check the well and the depths")
    return plugs.isel({next(iter(plugs.dims)): known})


def core_checks(plugs: xr.Dataset) -> dict[str, Agreement]:
    """`coverage` is the percentage of plugs within P10-P90."""
    truth = plugs["porosity"].values
    low, median, high = (plugs[f"total_porosity_p{percent}"].values for percent in PERCENTS)
    inside = (low <= truth) & (truth <= high)

    def scored(rows: np.ndarray) -> Agreement:
        return agreement(median[rows], truth[rows]) | {"coverage": 100 * float(inside[rows].mean())}

    found = {"evaluated": scored(np.isfinite(truth))}
    if has(plugs, "file_porosity"):
        found["evaluated_beside_file"] = scored(np.isfinite(plugs["file_porosity"].values))
        found["file"] = agreement(plugs["file_porosity"].values, truth)
    return found
