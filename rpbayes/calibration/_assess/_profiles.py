"""Constants along depth, and how well they fit beside a free fit in every window."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes._core import PERCENTS, percentile_label, percentiles, rms
from rpbayes.errors import InputError

from .._model import nodes_of
from .._result import Calibration
from .._rock import local_constants, thin
from ._least_squares import fit, relative_errors

_DRAWS = 1000


def constant_profiles(calibration: Calibration) -> list[xr.Dataset]:
    """For each well, P10, P50 and P90 of every constant that varies with depth.

    Parameters
    ----------
    calibration
        From `calibrate` with a `variation`. Without one, the profiles hold only their depths.

    Returns
    -------
    list of xarray.Dataset
        One for each well, with variables such as `clay_bulk_p10`. P10 is the low value.

    Examples
    --------
    Continuing the example of `calibrate`, in which nothing varies:

    >>> [(each.attrs["name"], list(each)) for each in rpbayes.constant_profiles(calibration)]
    [('Synthetic A', []), ('Synthetic B', [])]
    """
    design = calibration.design
    generator = np.random.default_rng(0)
    draws = thin(calibration.posterior, _DRAWS)
    profiles = []
    for well in calibration.problem.wells:
        local = local_constants(design, draws, well, generator)
        profile = xr.Dataset(coords={"depth": well.depth}, attrs={"name": well.name})
        for name in design.variation.constants if design.variation else ():
            constant = design.constants[name]
            for percent, values in zip(PERCENTS, percentiles(local[name]), strict=True):
                meaning = percentile_label(constant.description or name, percent)
                attributes = {"units": constant.units or "", "long_name": meaning}
                profile[f"{name}_p{percent}"] = ("depth", values, attributes)
        profiles.append(profile)
    return profiles


def median_constants(calibration: Calibration) -> list[dict[str, np.ndarray | float]]:
    """For each well, every constant at its posterior median: a log if it varies with depth."""
    design = calibration.design
    posterior = calibration.posterior
    common = {name: constant.value for name, constant in design.constants.items()}
    common |= {name: float(posterior[name].median()) for name in design.priors}
    names = design.variation.constants if design.variation else ()
    return [
        common | {name: profile[f"{name}_p50"].values for name in names}  # type: ignore[misc]
        for profile in constant_profiles(calibration)
    ]


def physics_rms(calibration: Calibration, constants: list[dict]) -> dict[str, float]:
    """RMS relative error in percent of the physics alone, sample by sample."""
    errors = [
        relative_errors(calibration.design, values, well.logs, well.measured)
        for values, well in zip(constants, calibration.problem.wells, strict=True)
    ]
    return _rms(errors)


def free_window_rms(calibration: Calibration, seed: int) -> dict[str, float]:
    """The same, with every inferred constant fitted by least squares in each window on its own.

    As in Blanco (2019), densities come from the density log, then the rest from Vp and Vs.
    """
    design = calibration.design
    generator = np.random.default_rng(seed)
    errors = []
    if design.variation is None:
        raise InputError("No constant varies with depth", remedy="Calibrate with a `variation`")
    kind = "zone" if design.variation.kind == "zone" else "window"
    windows = design.variation.model_copy(update={"kind": kind})
    densities = [name for name in design.priors if name.endswith("_density")]
    others = set(design.priors) - set(densities)
    starts = median_constants(calibration)
    for well, origin, start in zip(calibration.problem.wells, design.origins, starts, strict=True):
        numbers = nodes_of(well, origin, windows)[1][:, 0]
        for number in np.unique(numbers):
            part = well.select(numbers == number)
            values = {name: float(np.median(x)) for name, x in start.items()}
            for curves, free in ((["density"], densities), (["vp", "vs"], others)):
                measured = {c: part.curve(c) for c in curves if np.isfinite(part.curve(c)).any()}
                if measured:
                    fixed = {name: x for name, x in values.items() if name not in free}
                    values = fit(design, part.logs, measured, generator, fixed, starts=2)
            errors.append(relative_errors(design, values, part.logs, part.measured))
    return _rms(errors)


def _rms(errors: list[dict[str, np.ndarray]]) -> dict[str, float]:
    curves = dict.fromkeys(curve for each in errors for curve in each)
    joined = {c: np.concatenate([each[c] for each in errors if c in each]) for c in curves}
    return {c: 100 * rms(x) for c, x in joined.items() if x.size}


def clay_porosity(well: xr.Dataset, of_bulk: bool) -> xr.DataArray | None:
    """None without both porosities and a clay volume. The minerals may overrule `of_bulk`."""
    if not {"total_porosity", "effective_porosity", "clay", "depth"} <= set(well.variables):
        return None
    if well["clay"].attrs.get("basis") == "mass":
        return None
    total = well["total_porosity"]
    solids: Any = sum(well[name] for name in physics.MINERALS if name in well)
    if "quartz" in well:
        of_bulk = np.nanmedian(abs(solids + total - 1)) < np.nanmedian(abs(solids - 1))
    log = physics.intrinsic_clay_porosity(
        total_porosity=total,
        effective_porosity=well["effective_porosity"],
        clay_volume=well["clay"] * (1 if of_bulk else 1 - total),
    )
    return log.drop_attrs().assign_attrs(
        units="v/v", long_name="(Total - effective porosity) / clay volume"
    )
