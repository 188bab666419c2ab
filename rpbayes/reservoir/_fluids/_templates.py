"""A calibrated model as curves over porosity: the rock-physics diagnostic, and templates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes._core import (
    CLAY_MINERALS,
    PERCENTILE_NAMES,
    Remark,
    Settings,
    coverage,
    coverage_warnings,
    note,
    percentiles,
    public,
    warning,
    with_remarks,
)
from rpbayes.calibration import (
    CURVES,
    DEPTH_NAMES,
    FLUIDS,
    REPEATS_PER_DRAW,
    UNITS,
    Calibration,
    CalibrationProblem,
    Logs,
    RockModel,
    WellInputs,
    frame_of,
    log_physics,
    mineral_keys,
    raw_features,
    simulate,
    thin,
)
from rpbayes.errors import InputError
from rpbayes.physics import Elastic

from ._inherited import inherited_warnings
from ._substitution import fluid_remarks, repeated_constants, replace_fluid, substitution_draws

Fraction = Annotated[float, Field(ge=0, le=1)]

# Samples support a point on a curve if they lie this close to it.
NEAR_POROSITY, NEAR_CLAY = 0.02, 0.1
_REACH = 100.0
_MOST_SCORED = 300
_BAND = (
    "P10 is the low value. P10-P90 is an equal-tailed 80% predictive interval for a sample of a "
    "thick bed in a new well: physics, discrepancy and errors."
)


class DiagnosticOptions(Settings):
    """Of `rock_physics_diagnostic` and `rock_physics_template`."""

    depth: float | None = None
    reach: float | None = Field(None, gt=0)
    clay: tuple[Fraction, ...] | None = Field(None, min_length=1)
    fluids: tuple[Literal["oil", "gas", "hydrocarbon", "co2"], ...] = ("oil", "gas")
    saturations: tuple[Fraction, ...] = Field((1.0, 0.9, 0.6, 0.2), min_length=1)


class _Options(DiagnosticOptions):
    draws: int = Field(ge=10 * REPEATS_PER_DRAW)


@dataclass(frozen=True)
class _NearbySamples:
    """The calibration samples near a depth. `kept` marks them in each well's inputs."""

    depth: float | None
    kept: list[np.ndarray]
    logs: Logs
    porosity: np.ndarray
    clay: np.ndarray
    description: str

    def support(self, porosity: np.ndarray, clay: np.ndarray | float) -> np.ndarray:
        near = (np.abs(np.subtract.outer(porosity, self.porosity)) <= NEAR_POROSITY) & (
            np.abs(np.subtract.outer(clay, self.clay)) <= NEAR_CLAY
        )
        return near.sum(axis=-1) >= np.clip(self.porosity.size // 50, 1, 5)


def curves_over_porosity(recipe: RockModel) -> list[str]:
    """What a model gives from porosity and composition. None, if it starts from a velocity."""
    frame = frame_of(recipe)
    return [] if {"vp", "vs"} & set(frame.needs) else [c for c in CURVES if c in frame.predicts]


@public
def rock_physics_diagnostic(
    calibration: Calibration,
    *,
    clay: Sequence[float] | None = None,
    depth: float | None = None,
    reach: float | None = None,
    draws: int = 1000,
    seed: int = 0,
) -> xr.Dataset:
    """Velocity against porosity at a few clay fractions, with brine and at one depth.

    Parameters
    ----------
    calibration
        Of a model that gives velocity from porosity.
    clay
        Fractions of the solid. By default the 5th, 50th and 95th percentiles of the samples.
    depth
        In m, on the scale that the calibration wells share: TVDSS, else TVD, else measured depth.
        By default the median of their samples.
    reach
        Only samples this close to `depth` are returned, and count as support. By default 100 m
        if the model depends on depth, and no limit otherwise.
    draws, seed
        The number of posterior draws, and the seed of their errors.

    Returns
    -------
    xarray.Dataset
        Over (clay, porosity): `vp_p10`, `vp_p50`, `vp_p90`, `vp_physics` (the median without the
        discrepancy), the same for Vs and density, and `supported`, true where there are samples
        nearby. Over `sample`: the measurements, as `sample_vp` and so on, moved to brine by
        Gassmann. The attribute `vp_coverage_percent`, also called `vp_coverage`, is the percentage
        of them inside the band for their own porosity and clay.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> curves = rpbayes.reservoir.rock_physics_diagnostic(calibration, clay=[0.1, 0.5], draws=200)
    >>> curves["vp_p50"].dims
    ('clay', 'porosity')
    """
    options = _Options.parse({"clay": clay, "depth": depth, "reach": reach, "draws": draws})
    curves = curves_over_porosity(calibration.recipe)
    if not {"vp", "vs"} & set(curves):
        cause = f"'{calibration.recipe.name}' does not give velocity from porosity"
        raise InputError(cause, remedy="Calibrate a model that does, such as krief")
    samples = _samples(calibration, options)
    usual = np.round(np.quantile(samples.clay, [0.05, 0.5, 0.95]) * 20) / 20
    clays = np.unique(usual if options.clay is None else options.clay)
    porosity = _porosities(samples, 0.01)
    points = [x.ravel() for x in np.meshgrid(porosity, clays)]
    rock = _rock(calibration, samples, *points)
    simulated = _along_curve(calibration, rock, draws, seed)
    posterior = thin(calibration.posterior, draws // REPEATS_PER_DRAW)
    alone = log_physics(calibration.design, posterior, rock, np.random.default_rng(seed))

    axes, shape = ("clay", "porosity"), (clays.size, porosity.size)
    result = xr.Dataset(coords={"clay": _fraction("clay", clays)})
    result.coords["porosity"] = _fraction("porosity", porosity)
    for curve in curves:
        result.update(bands(curve, axes, simulated[curve].reshape(-1, *shape), UNITS[curve]))
        median = np.exp(percentiles(alone[curve], rank="nearest")[1]).reshape(shape)
        result[f"{curve}_physics"] = (axes, median, {"units": UNITS[curve]})
    result["supported"] = (axes, samples.support(*points).reshape(shape), {"units": ""})

    wet, found = _with_brine(calibration, samples, seed)
    result.update(_sample_variables(samples, wet))
    scored = slice(None, None, samples.porosity.size // _MOST_SCORED + 1)
    own = _rock(calibration, samples, samples.porosity[scored], samples.clay[scored])
    # Points a kilometre apart are each a thick bed with errors of its own.
    own = replace(own, depth=1000.0 * own.rows)
    for curve, values in _simulate(calibration, own, min(draws, 400), seed).items():
        (low, _, high), measured = percentiles(values, rank="nearest"), wet[curve][scored]
        if curve != "density" and (known := np.isfinite(measured)).any():
            held = coverage(low, high, measured)
            result.attrs |= {
                f"{curve}_{key}": 100 * held for key in ("coverage", "coverage_percent")
            }
            found += coverage_warnings(
                held,
                f"the diagnostic's samples of {curve.capitalize()}",
                subject=calibration.recipe.name,
                if_narrow="The rock varies in a way that porosity and clay do not explain; try a "
                "shorter `reach`.",
                independent_cases=known.sum() if calibration.design.errors.kind == "core" else None,
            )
    return _described(result, calibration, samples, found)


@public
def rock_physics_template(
    calibration: Calibration,
    *,
    clay: float | None = None,
    fluids: Sequence[Literal["oil", "gas", "hydrocarbon", "co2"]] = ("oil", "gas"),
    saturations: Sequence[float] = (1.0, 0.9, 0.6, 0.2),
    depth: float | None = None,
    reach: float | None = None,
    draws: int = 1000,
    seed: int = 0,
) -> xr.Dataset:
    """P impedance and Vp/Vs over porosity and water saturation, at one clay fraction and depth.

    Each draw of the rock with brine is given the other fluids by Gassmann's equation.

    Parameters
    ----------
    calibration
        Of a model that gives Vp, Vs and density from porosity.
    clay
        A fraction of the solid. By default the 15th percentile of the samples.
    fluids, saturations
        Any of "oil", "gas" and "co2", and the water saturations that each is mixed at.
    depth, reach, draws, seed
        As for `rock_physics_diagnostic`.

    Returns
    -------
    xarray.Dataset
        Over (fluid, water_saturation, porosity): P10, P50 and P90 of `impedance` and `vp_vs`.
        Over porosity: `supported`. Over `sample`: the measurements, with the fluids in place.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> template = rpbayes.reservoir.rock_physics_template(calibration, clay=0.1, draws=200)
    >>> template["vp_vs_p50"].dims
    ('fluid', 'water_saturation', 'porosity')
    """
    given = {"clay": None if clay is None else [clay], "depth": depth, "reach": reach}
    options = _Options.parse(given | {"fluids": fluids, "saturations": saturations, "draws": draws})
    if not options.fluids:
        raise InputError("fluids is empty", remedy='Give any of "oil", "gas" and "co2"')
    if curves_over_porosity(calibration.recipe) != list(CURVES):
        cause = f"'{calibration.recipe.name}' does not give Vp, Vs and density from porosity"
        raise InputError(cause, remedy="Calibrate a model that does, such as krief")
    samples = _samples(calibration, options)
    sand = round(float(np.quantile(samples.clay, 0.15)), 2) if clay is None else clay
    porosity = _porosities(samples, 0.02)
    rock = _rock(calibration, samples, porosity, np.full(porosity.size, sand))
    wet = Elastic(**_along_curve(calibration, rock, draws, seed))
    constants = repeated_constants(calibration, rock, draws, seed)
    names, waters = list(dict.fromkeys(options.fluids)), np.unique(options.saturations)[::-1]
    impedance = np.empty((len(wet.vp), len(names), waters.size, porosity.size))
    ratio = np.empty_like(impedance)
    for i, j in np.ndindex(len(names), waters.size):
        water = np.full(porosity.size, waters[j])
        new = replace_fluid(
            calibration, constants, rock.logs, wet, {names[i]: 1 - water, "brine": water}
        )
        impedance[:, i, j], ratio[:, i, j] = new.vp * new.density, new.vp / new.vs

    axes = ("fluid", "water_saturation", "porosity")
    result = xr.Dataset(
        bands("impedance", axes, impedance, "km/s g/cc") | bands("vp_vs", axes, ratio, "1"),
        {
            "fluid": names,
            "water_saturation": _fraction("water_saturation", waters),
            "porosity": _fraction("porosity", porosity),
        },
        {"clay": sand},
    )
    result["supported"] = ("porosity", samples.support(porosity, sand), {"units": ""})
    result.update(_sample_variables(samples, _measured(calibration, samples)))
    text = "Draws whose dry frame is unphysical are left out; a point is blank if most are."
    notes = [each for name in names for each in fluid_remarks(calibration, name)]
    return _described(result, calibration, samples, [note("unphysical", text), *notes])


def check_diagnostic(problem: CalibrationProblem, options: DiagnosticOptions, clay: bool) -> None:
    """Finds the faults that need no sampling. `clay` is whether any is asked for."""
    _near_level(problem, options)
    _clay_keys(problem.design.inputs, clay)


def _near_level(
    problem: CalibrationProblem, level: DiagnosticOptions
) -> tuple[float | None, list[np.ndarray]]:
    """The depth, and which samples of each well lie within reach of it."""
    design, wells = problem.design, problem.wells
    reference = design.features.depth_reference
    trend = design.errors.discrepancy and "depth" in design.features.centres
    if reference is None:
        if level.depth is not None or level.reach is not None:
            raise InputError("The samples have no depths", remedy="Leave out depth and reach")
        return None, [np.ones(well.depth.size, dtype=bool) for well in wells]
    depths = [well.depths[reference] for well in wells]
    every = np.concatenate(depths)
    depth = float(np.quantile(every, 0.5, method="lower")) if level.depth is None else level.depth
    reach = level.reach or (_REACH if trend or "burial" in design.inputs else np.inf)
    kept = [np.abs(x - depth) <= reach for x in depths]
    if not any(keep.any() for keep in kept):
        raise InputError(
            f"No calibration sample lies within {reach:g} m of {depth:g} m",
            remedy=f"They span {every.min():.0f} to {every.max():.0f} m in "
            f"{DEPTH_NAMES[reference]}; change depth or reach",
        )
    return depth, kept


def _samples(calibration: Calibration, level: DiagnosticOptions) -> _NearbySamples:
    design, wells = calibration.design, calibration.problem.wells
    reference = design.features.depth_reference
    depth, kept = _near_level(calibration.problem, level)
    near = [well.select(keep) for well, keep in zip(wells, kept, strict=True)]
    logs = {key: np.concatenate([well.logs[key] for well in near]) for key in design.inputs}
    clay = np.concatenate([raw_features(well, None)["clay"] for well in near])
    description = f"{clay.size} samples"
    if reference is not None:
        depths = np.concatenate([well.depths[reference] for well in near])
        description = (
            f"Curves are for {depth:.0f} m ({DEPTH_NAMES[reference]}); the {description} lie from "
            f"{depths.min():.0f} to {depths.max():.0f} m"
        )
    return _NearbySamples(depth, kept, logs, logs["porosity"], clay, description + ".")


def _porosities(samples: _NearbySamples, step: float) -> np.ndarray:
    low, high = np.quantile(samples.porosity, [0.005, 0.995])
    first, last = max(np.floor((low - 0.08) / step), 1), np.ceil(min(high + 0.04, 0.9) / step)
    return np.round(step * np.arange(first, last + 1), 4)


def _clay_keys(inputs: Sequence[str], needed: bool) -> list[str]:
    keys = [key for key in inputs if key.removesuffix("_mass") in ("clay", *CLAY_MINERALS)]
    if needed and not keys:
        raise InputError("The wells have no clay curve", remedy="Ask for no clay fraction")
    return keys


def _rock(
    calibration: Calibration, samples: _NearbySamples, porosity: np.ndarray, clay: np.ndarray
) -> WellInputs:
    """Brine-filled rock that is, apart from porosity and clay, the average of the samples."""
    ones, minerals = np.ones(porosity.size), mineral_keys(samples.logs)
    logs = {
        key: ones * np.mean(values)
        for key, values in samples.logs.items()
        if key not in (*FLUIDS, *CURVES)
    }
    clays = _clay_keys(minerals, bool(clay.any()))
    for group, share in ((clays, clay), ([key for key in minerals if key not in clays], 1 - clay)):
        total = sum(logs[key] + 1e-12 for key in group)
        logs |= {key: share * (logs[key] + 1e-12) / total for key in group}
    logs |= {"porosity": porosity, "brine": ones}
    reference, depths = calibration.design.features.depth_reference, {}
    if reference is not None:
        depths[reference] = np.full(porosity.size, samples.depth)
        if "burial" in logs:
            # Pressure may come from a better depth than the one that all wells share.
            pairs = zip(calibration.problem.wells, samples.kept, strict=True)
            own = np.concatenate([well.depths[reference][keep] for well, keep in pairs])
            logs["burial"] = logs["burial"] + depths[reference] - own.mean()
    # The index is no calibration well's, but says that the depth is on their scale.
    rows = np.arange(porosity.size)
    return WellInputs("curves", rows, 0 * ones, depths, logs, {}, index=-1)


def _simulate(calibration: Calibration, rock: WellInputs, draws: int, seed: int) -> Logs:
    posterior = thin(calibration.posterior, draws // REPEATS_PER_DRAW)
    design, resolution = calibration.design, calibration.record.resolution
    generator = np.random.default_rng(seed)
    found = simulate(design, resolution, posterior, rock, generator, repeats=REPEATS_PER_DRAW)
    # The far tail of the errors is no rock at all.
    return {c: np.exp(np.where(np.abs(x - 0.5) < 1.7, x, np.nan)) for c, x in found.items()}


def _along_curve(calibration: Calibration, rock: WellInputs, draws: int, seed: int) -> Logs:
    """Every point gets the same random errors, so that percentiles make smooth curves."""
    each = [_simulate(calibration, rock.select(rock.rows == i), draws, seed) for i in rock.rows]
    return {curve: np.hstack([point[curve] for point in each]) for curve in each[0]}


def _measured(calibration: Calibration, samples: _NearbySamples) -> Logs:
    trios = list(zip(calibration.wells, calibration.problem.wells, samples.kept, strict=True))
    return {
        curve: np.concatenate(
            [
                well[curve].values[inputs.rows[keep]]
                if curve in well
                else np.full(keep.sum(), np.nan)
                for well, inputs, keep in trios
            ]
        )
        for curve in CURVES
    }


def _with_brine(
    calibration: Calibration, samples: _NearbySamples, seed: int
) -> tuple[Logs, list[Remark]]:
    """The measurements, with any hydrocarbon replaced. NaN where that cannot be done."""
    logs, charged = _measured(calibration, samples), samples.logs["brine"] < 0.99
    if not charged.any():
        return logs, []
    moved = {curve: np.full(charged.size, np.nan) for curve in CURVES}
    start = 0
    for well, inputs, keep in zip(
        calibration.wells, calibration.problem.wells, samples.kept, strict=True
    ):
        rows = inputs.rows[keep]
        part, start = slice(start, start + rows.size), start + rows.size
        able = np.isfinite(logs["vp"][part] + logs["density"][part])
        if "vs" not in frame_of(calibration.recipe).predicts:
            able &= np.isfinite(logs["vs"][part]).all()
        if (able & charged[part]).any():
            near = well.isel({next(iter(well["porosity"].dims)): rows})
            (found,) = substitution_draws(
                calibration, near, [("brine", None)], where=charged[part], draws=40, seed=seed
            )
            for curve in CURVES:
                moved[curve][part] = percentiles(found.after[curve], rank="nearest")[1]
    text = f"{charged.sum()} samples with hydrocarbon are moved to brine by Gassmann's equation"
    if lost := int((charged & np.isnan(moved["vp"])).sum()):
        text += f"; {lost} of them lack a curve or imply an unphysical frame, and are not shown"
    wet = {c: np.where(charged & np.isfinite(x), moved[c], x) for c, x in logs.items()}
    return wet, [note("substitution", text + ".")]


def _fraction(name: str, values: np.ndarray) -> tuple[str, np.ndarray, dict[str, str]]:
    return name, values, {"units": "v/v"}


def bands(
    name: str, axes: tuple[str, ...], values: np.ndarray, units: str
) -> dict[str, xr.Variable]:
    """P10, P50 and P90 over the first axis."""
    return {
        f"{name}_{key}": xr.Variable(axes, band, {"units": units})
        for key, band in zip(PERCENTILE_NAMES, percentiles(values, rank="nearest"), strict=True)
    }


def _sample_variables(samples: _NearbySamples, measured: Logs) -> dict[str, xr.Variable]:
    fractions = {"porosity": samples.porosity, "clay": samples.clay}
    fractions["water_saturation"] = samples.logs["brine"]
    return {
        f"sample_{name}": xr.Variable("sample", values, {"units": UNITS.get(name, "v/v")})
        for name, values in (fractions | measured).items()
    }


def _described(
    result: xr.Dataset, calibration: Calibration, samples: _NearbySamples, found: list[Remark]
) -> xr.Dataset:
    design = calibration.design
    found = [note("samples", samples.description), note("interval", _BAND), *found]
    found += inherited_warnings(calibration)
    for curve in curves_over_porosity(design.recipe):
        if curve not in design.curves:
            text = f"No calibration well measured {curve}, so its interval is an assumption"
            found.append(warning("uncalibrated", f"{text}, not a finding."))
    if not result["supported"].any():
        text = "No sample lies near these curves: all of them are extrapolated."
        found.append(warning("extrapolation", text))
    level = {} if samples.depth is None else {"depth": samples.depth}
    return with_remarks(
        result.assign_attrs(level, model=design.recipe.name, title=calibration.title), found
    )
