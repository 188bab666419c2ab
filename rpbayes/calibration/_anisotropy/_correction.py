"""Sonic logs of a deviated well, corrected to what a well normal to the bedding would read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes._core import (
    PERCENTILE_NAMES,
    Remark,
    Settings,
    note,
    percentiles,
    public,
    sample_dimension,
    warning,
    with_remarks,
)
from rpbayes._sampling import Sampler
from rpbayes.errors import InputError
from rpbayes.wells import bedding_angles, has

from .._model import (
    EVALUATED,
    angle_warnings,
    evaluated,
    one_angle,
    present_curves,
    refuse,
    well_name,
)
from .._recipes import (
    Constant,
    describe_rock,
    drawn,
    load_model,
    shale_anisotropy,
    shale_stiffness,
)
from .._result import Calibration, calibrate, convergence_warnings
from .._rock import checked_inputs, local_constants, thin

MODEL = "anisotropic_shale"
THOMSEN = ("epsilon", "delta", "gamma")
# A correction whose P10-P90 is wider than this matters beside the usual offset between wells.
_WIDE = 0.05
_SAMPLES_AT_ONCE = 1000


class ShaleAnisotropy(Settings):
    """Thomsen's parameters of a full shale, and the clay fraction at which a rock is one."""

    epsilon: Constant | None = None
    delta: Constant | None = None
    gamma: Constant | None = None
    shale_clay: Constant | None = None


def calibrate_anisotropy(
    wells: Sequence[xr.Dataset], *, shear: str, sampler: Sampler, seed: int
) -> Calibration | None:
    """None if the wells cross the bedding at one angle, from which nothing can be learned."""
    if not wells or one_angle([bedding_angles(well)[0] for well in wells]):
        return None
    interpreted = all(has(well, "porosity") and has(well, "clay") for well in wells)
    constants = {"shear_mode": 2 if shear == "sv" else 1}
    recipe = load_model(MODEL, constants=constants, raw_logs=not interpreted)
    return calibrate(list(wells), recipe, sampler=sampler, seed=seed)


@public
def correct_sonic(
    well: xr.Dataset,
    anisotropy: Calibration | Mapping[str, Any] | None = None,
    *,
    shear: Literal["sh", "sv"] | None = None,
    draws: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """The well with Vp and Vs normal to the bedding, as ties and isotropic models need them.

    In shale, a sonic in a hole at 60 degrees reads about 15% faster than the vertical velocity.

    Parameters
    ----------
    well
        With a survey, or a curve of inclination or of vertical depth. If the beds dip, first call
        `wells.add_bedding_angle`. A table of plugs needs a column `angle`.
    anisotropy
        A calibration of the model ``"anisotropic_shale"``. Or the `epsilon`, `delta` and `gamma` of
        a full shale, each a number, ``[lower, upper]`` or a `Prior`; they fall in proportion where
        clay is below `shale_clay`. What is not given takes the range of laboratory shales.
    shear
        Which wave the shear log follows: by default that of the calibration, or else SH.
    draws, seed
        The number of draws of the anisotropy, and what fixes them.

    Returns
    -------
    xarray.Dataset
        `vp` and `vs` are the medians of the corrected logs, `vp_p10` (the low value) and `vp_p90`
        their intervals, and `vp_along_hole` the log as it was. `hole_angle` is the angle that was
        corrected for, and `epsilon_p10` and the like are Thomsen's parameters along the well.

    Examples
    --------
    After ``rpbayes example deviated_wells deviated``:

    >>> steep = rpbayes.read_well("deviated/steep.las")
    >>> vertical = rpbayes.calibration.correct_sonic(steep, {"epsilon": [0.15, 0.3]})
    >>> bool(vertical["vp"].mean() < 0.95 * steep["vp"].mean())
    True
    """
    logs = present_curves(well, ("vp", "vs"))
    if not logs:
        raise refuse(well, "There is no Vp or Vs to correct", "Name the sonic logs in `curves`")
    if not isinstance(draws, int) or draws < 20:
        raise InputError(f"draws is {draws!r}", remedy="Give a whole number from 20 up")
    angles, source = bedding_angles(well)
    generator = np.random.default_rng(seed)
    if isinstance(anisotropy, Calibration):
        values, caveats = _calibrated(anisotropy, well, draws, generator)
        mode = anisotropy.design.constants["shear_mode"].value
        shear = shear or ("sv" if mode == 2 else "sh")
    else:
        given = ShaleAnisotropy.parse(anisotropy or {}, at="anisotropy")
        values, caveats = _assumed(given, well, draws, generator)
    values, filled = _without_gaps(values, well)
    factors = _factors(logs, angles, values, shear or "sh")

    dimension, result = sample_dimension(well), well.copy()
    for name, log in logs.items():
        low, median, high = log * factors[name]
        result[f"{name}_along_hole"] = well[name]
        result[name] = well[name].copy(data=median)
        for key, band in ((f"{name}_p10", low), (f"{name}_p90", high)):
            result[key] = (dimension, band, {"units": "km/s"})
    for name, each in zip(THOMSEN, values, strict=True):
        for key, band in zip(PERCENTILE_NAMES, percentiles(each), strict=True):
            result[f"{name}_{key}"] = (dimension, band, {"units": ""})
    result["hole_angle"] = (dimension, angles, {"units": "deg"})
    # So that the logs are not corrected twice, and the anisotropic model takes them as they are.
    result["bedding_angle"] = (dimension, 0 * angles, {"units": "deg"})
    said = [note("anisotropy", source), *_summary(well, logs, factors, filled)]
    corrected = np.nanmax(np.abs(np.array(list(factors.values())) - 1)) > 0.01
    return with_remarks(result, said + [x for x in caveats if corrected or x.severity == "note"])


def _calibrated(
    calibration: Calibration, well: xr.Dataset, count: int, generator: np.random.Generator
) -> tuple[np.ndarray, list[Remark]]:
    """Thomsen's parameters as (parameter, draw, row), NaN at rows that lack an input."""
    if calibration.recipe.frame != MODEL:
        cause = f"The model '{calibration.recipe.name}' is isotropic"
        raise InputError(cause, remedy=f"Calibrate '{MODEL}', or give epsilon, delta and gamma")
    inputs = checked_inputs(calibration.design, well, lambda: calibration.problem.wells)
    draws = thin(calibration.posterior, count)
    constants = local_constants(calibration.design, draws, inputs, generator)
    rock = describe_rock(calibration.recipe, constants, inputs.logs)
    thomsen = physics.thomsen_parameters(shale_stiffness(rock), density=2.5)
    values = np.full((3, count, well.sizes[sample_dimension(well)]), np.nan)
    for index, name in enumerate(THOMSEN):
        values[index][:, inputs.rows] = getattr(thomsen, name)
    angles = [each.logs["bedding_angle"] for each in calibration.problem.wells]
    said = [warning("one_angle", line) for line in angle_warnings(angles)]
    return values, said + convergence_warnings(calibration, "Anisotropy")


def _assumed(
    given: ShaleAnisotropy, well: xr.Dataset, count: int, generator: np.random.Generator
) -> tuple[np.ndarray, list[Remark]]:
    """As `_calibrated`, from what is stated and from laboratory shales."""
    priors = load_model(MODEL).constants
    constants = {name: drawn(each, count, generator) for name, each in priors.items()}
    own = {name: drawn(each, count, generator) for name, each in given if each is not None}
    for name, each in own.items():
        if not ((each > -0.5) & (each <= 2)).all() or (name == "shale_clay" and each.min() <= 0):
            raise InputError(f"{name} reaches {each.max():.3g}", remedy="Give it as a fraction")
    if "gamma" in own:
        constants["shale_epsilon"] = own["gamma"] / constants["gamma_ratio"]
    epsilon = own.get("epsilon", constants["shale_epsilon"])
    constants["shale_epsilon"] = epsilon = np.where(epsilon == 0, 1e-9, epsilon)
    constants |= {f"{x}_ratio": own[x] / epsilon for x in ("delta", "gamma") if x in own}
    constants["shale_clay"] = own.get("shale_clay", constants["shale_clay"])
    said, size = [], well.sizes[sample_dimension(well)]
    clay = well["clay"].values if has(well, "clay") else None
    if clay is None and "depth" in well.dims:
        clay = present_curves(evaluated(well), [EVALUATED + "clay"]).get(EVALUATED + "clay")
    if clay is None:
        text = "No log tells of clay, so all of the rock is corrected as shale."
        said.append(warning("inputs", text, "Give a clay or gamma-ray curve."))
    if not {"epsilon", "gamma"} & set(own):
        text = (
            "The anisotropy is not measured here: one angle cannot tell it from a faster rock. It "
            "is taken from the range of laboratory shales."
        )
        remedy = "Give `epsilon`, or calibrate on wells or plugs at several angles."
        said.append(warning("one_angle", text, remedy))
    values = shale_anisotropy(constants, None if clay is None else clay.clip(0, 1))
    return np.array([np.broadcast_to(x, (count, size)) for x in values]), said


def _without_gaps(values: np.ndarray, well: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Along a log the nearest sample lends its anisotropy, since a gap would leave a false step."""
    known = np.isfinite(values[0]).mean(axis=0) > 0.5
    if not known.any():
        cause = "The anisotropy cannot be worked out at any sample"
        raise refuse(well, cause, "Check the clay and porosity curves")
    if "depth" not in well.dims:
        return values, np.zeros(known.size, bool)
    depth, rows = well["depth"].values, np.flatnonzero(known)
    nearest = np.searchsorted((depth[rows][1:] + depth[rows][:-1]) / 2, depth)
    return values[..., rows[nearest]], ~known


def _factors(
    logs: Mapping[str, np.ndarray], angles: np.ndarray, values: np.ndarray, shear: Any
) -> dict[str, np.ndarray]:
    """P10, P50 and P90 of the vertical velocity over the logged one."""
    # The factors depend only weakly on Vs/Vp, so a missing or wild ratio is replaced.
    ratio = logs.get("vs", np.nan) / logs.get("vp", np.nan) + np.zeros(angles.size)
    ratio = np.nan_to_num(ratio, nan=0.5).clip(0.3, 0.65)
    factors = {name: np.full((3, angles.size), np.nan) for name in ("vp", "vs")}
    rows = np.flatnonzero(np.isfinite(list(logs.values())).any(axis=0))
    for part in np.array_split(rows, -(-rows.size // _SAMPLES_AT_ONCE)):
        rock = dict(zip(THOMSEN, values[..., part], strict=True))
        normal = physics.vertical_velocities(
            1.0, ratio[part], angle=angles[part], shear=shear, **rock
        )
        factors["vp"][:, part] = percentiles(normal.vp)
        factors["vs"][:, part] = percentiles(normal.vs / ratio[part])
    if np.isnan(factors["vp"][1, rows]).mean() > 0.5:
        cause = "No stable rock has this anisotropy and these velocities"
        remedy = "Check epsilon, delta and gamma; delta is seldom the largest"
        raise InputError(cause, remedy=remedy)
    return {name: factors[name] for name in logs}


def _summary(
    well: xr.Dataset,
    logs: Mapping[str, np.ndarray],
    factors: Mapping[str, np.ndarray],
    filled: np.ndarray,
) -> list[Remark]:
    name = next(iter(logs))
    logged = np.isfinite(logs[name])
    most, median, least = 1 - np.nanmean(factors[name][:, logged], axis=1)
    text = (
        f"{name.capitalize()} is lowered by {median:.1%} on average (P10-P90 {least:.1%} to "
        f"{most:.1%}) to give the velocity normal to the bedding."
    )
    said = [note("anisotropy", text)]
    if count := int((filled & logged).sum()):
        text = f"{count} samples lack an input, and take the anisotropy of the nearest that has it."
        said.append(note("anisotropy", text))
    if count := int((logged & np.isnan(factors[name][1])).sum()):
        text = f"{count} samples have no angle or no stable anisotropy, and are blank."
        said.append(warning("unphysical", text, subject=well_name(well)))
    if most - least > _WIDE:
        text = (
            f"The correction to vertical is itself uncertain: {least:.0%} to {most:.0%} of "
            f"{name.capitalize()}. Ties and calibrations use its median alone."
        )
        said.append(warning("anisotropy", text, subject=well_name(well)))
    return said
