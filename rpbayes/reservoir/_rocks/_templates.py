"""A calibrated rock as curves over porosity: the rock-physics diagnostic, and templates."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from rpbayes._core import (
    NOMINAL_COVERAGE,
    PERCENTILE_NAMES,
    Remark,
    Settings,
    bias,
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
    FLUIDS,
    UNITS,
    CalibratedRock,
    Calibration,
    Logs,
    RockModel,
    frame_of,
)
from rpbayes.errors import InputError
from rpbayes.physics import Elastic

from .._fluids import Fraction, bands
from ._population import WET, clay_minerals
from ._target import Body, TargetLike, find_body, in_calibration, target_remarks

SCORED = {"vp": "Vp", "vs": "Vs", "impedance": "impedance", "vp_vs": "Vp/Vs"}
"""What a diagnostic or a template is scored in, and its name in words."""

# Samples support a point on a curve if they lie this close to it.
_NEAR_POROSITY, _NEAR_CLAY = 0.02, 0.1
_LARGEST_BIAS_PERCENT = 3.0
_SCORING_DRAWS = 300
_UNITS = UNITS | {"impedance": "km/s g/cc", "vp_vs": "1", "measured_depth": "m", "well": ""}
_BAND = (
    "P10 is the low value. P10-P90 is an equal-tailed 80% predictive interval for a log sample in "
    "a new well: physics, discrepancy and scatter."
)


class DiagnosticOptions(Settings):
    """Of `rock_physics_diagnostic` and `rock_physics_template`."""

    depth: float | None = None
    reach: float | None = Field(None, gt=0)
    clay: tuple[Fraction, ...] | None = Field(None, min_length=1)
    fluids: tuple[Literal["oil", "gas", "hydrocarbon", "co2"], ...] = ("oil", "gas")
    saturations: tuple[Fraction, ...] = Field((1.0, 0.9, 0.6, 0.2), min_length=1)


class _Options(DiagnosticOptions):
    draws: int = Field(ge=40)


def curves_over_porosity(recipe: RockModel) -> list[str]:
    """What a model gives from porosity and composition. None, if it starts from a velocity."""
    frame = frame_of(recipe)
    return [] if {"vp", "vs"} & set(frame.needs) else [c for c in CURVES if c in frame.predicts]


@public
def rock_physics_diagnostic(
    calibration: Calibration,
    *,
    target: TargetLike = None,
    clay: Sequence[float] | None = None,
    depth: float | None = None,
    reach: float | None = None,
    draws: int = 1000,
    seed: int = 0,
) -> xr.Dataset:
    """Velocity against porosity at a few clay fractions, for one body of rock with brine.

    Parameters
    ----------
    calibration
        Of a model that gives velocity from porosity.
    target
        The rock whose minerals, depth, temperature and pressure the curves have. It is the name of
        a zone, or has any of `well`, `top` and `base` (measured depths in m), `zones`, `max_clay`
        (0.4) and `min_porosity` (0.08). `well` is the name of a calibration well, or any well as a
        Dataset. With no interval or zone it is the cleanest porous rock. Only sand or carbonate
        is taken, not both: the one with hydrocarbon and a measured Vs, or else the more abundant.
    clay
        Fractions of the solid. By default the 5th, 50th and 95th percentiles of the samples. These
        include the shaly and tight rock at the target's depths if `clay` is given, and also for
        interpreted logs and plugs with no `target`.
    depth
        Of the curves, in m: TVDSS, else TVD, else measured depth. By default the target's median.
    reach
        Only samples this close to `depth` are used. By default 100 m, but there is no limit if the
        model does not depend on depth, or if the target alone says where the rock is.
    draws, seed
        The number of posterior draws, and the seed of their errors.

    Returns
    -------
    xarray.Dataset
        Over (clay, porosity): `vp_p10`, `vp_p50`, `vp_p90`, `vp_physics` (the median without the
        discrepancy), the same for Vs and density, and `supported`, true where there are samples
        nearby. Over `sample`: the measurements, as `sample_vp` and so on, moved to brine by
        Gassmann, and the band at their own porosity and clay, as `sample_vp_p10` and so on. The
        attributes are as for `rock_physics_template`, with the scores of `vp` and `vs`.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> curves = rpbayes.reservoir.rock_physics_diagnostic(calibration, clay=[0.1, 0.5], draws=200)
    >>> curves["vp_p50"].dims
    ('clay', 'porosity')
    """
    options = _Options.parse({"clay": clay, "depth": depth, "reach": reach, "draws": draws})
    rock, curves = calibration.rock, curves_over_porosity(calibration.recipe)
    if not {"vp", "vs"} & set(curves):
        cause = f"'{calibration.recipe.name}' does not give velocity from porosity"
        raise InputError(cause, remedy="Calibrate a model that does, such as mixed_rock")
    body = checked_body(rock, target, options)
    any_clay = clay is not None or (target is None and not rock.from_raw_logs)
    samples = body.beside if any_clay else body.samples
    usual = np.round(samples["total_clay"].quantile([0.05, 0.5, 0.95]) * 20) / 20
    clays = np.unique(usual if options.clay is None else options.clay)
    porosity = _porosities(samples, 0.01)
    points = [x.ravel() for x in np.meshgrid(porosity, clays)]
    rocks = _rocks(rock, body, *points)
    simulated = rock.simulate(rocks, shared_errors=True, draws=draws, seed=seed)
    physics = rock.simulate(rocks, parts="physics", draws=draws, seed=seed)

    axes, shape = ("clay", "porosity"), (clays.size, porosity.size)
    result = xr.Dataset(coords=_fractions(clay=clays, porosity=porosity))
    for curve in curves:
        result.update(bands(curve, axes, simulated[curve].values.reshape(-1, *shape), UNITS[curve]))
        median = percentiles(physics[curve].values)[1].reshape(shape)
        result[f"{curve}_physics"] = (axes, median, {"units": UNITS[curve]})
    result["supported"] = (axes, _support(samples, *points).reshape(shape), {"units": ""})

    wet, remarks = _with_brine(rock, samples, seed)
    if len(samples) > len(body.samples):
        text = "The shaly and tight rock at those depths is shown and scored too."
        remarks.append(note("samples", text))
    own = _rocks(rock, body, samples["porosity"].to_numpy(), samples["total_clay"].to_numpy())
    drawn = rock.simulate(own, draws=_SCORING_DRAWS, seed=seed)
    velocities = {curve: drawn[curve].values for curve in curves if curve != "density"}
    return _scored(result, calibration, body, wet, velocities, remarks)


@public
def rock_physics_template(
    calibration: Calibration,
    *,
    target: TargetLike = None,
    clay: float | None = None,
    fluids: Sequence[Literal["oil", "gas", "hydrocarbon", "co2"]] = ("oil", "gas"),
    saturations: Sequence[float] = (1.0, 0.9, 0.6, 0.2),
    depth: float | None = None,
    reach: float | None = None,
    draws: int = 1000,
    seed: int = 0,
) -> xr.Dataset:
    """P impedance and Vp/Vs over porosity and water saturation, for one body of rock.

    The template is scored against the target's samples within 0.1 of its clay fraction. Each is
    compared with the template at its own porosity and saturation, with the fluid that it holds.

    Parameters
    ----------
    calibration
        Of a model that gives Vp, Vs and density from porosity.
    clay
        A fraction of the solid. By default the median of the target.
    fluids, saturations
        Any of "oil", "gas" and "co2", and the water saturations that each is mixed at.
    target, depth, reach, draws, seed
        As for `rock_physics_diagnostic`.

    Returns
    -------
    xarray.Dataset
        Over (fluid, water_saturation, porosity): P10, P50 and P90 of `impedance` and `vp_vs`.
        Over porosity: `supported`. Over `sample`: the scored samples as logged, and the template
        at each as `sample_impedance_p10` and so on. Over `other`: the rest of the rock at those
        depths. The attributes `impedance_count`, `impedance_coverage_percent` and
        `impedance_bias_percent`, positive if the template is too high, are the scores, and likewise
        for `vp_vs`. `in_sample` is 1 if the samples were in the calibration, and `target` says in
        words which they are.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> sand = {"top": 2000, "base": 2200}
    >>> template = rpbayes.reservoir.rock_physics_template(calibration, target=sand, draws=200)
    >>> template["vp_vs_p50"].dims
    ('fluid', 'water_saturation', 'porosity')
    >>> bool(abs(template.attrs["impedance_bias_percent"]) < 3)
    True
    """
    given = {"clay": None if clay is None else [clay], "depth": depth, "reach": reach}
    options = _Options.parse(given | {"fluids": fluids, "saturations": saturations, "draws": draws})
    if not options.fluids:
        raise InputError("fluids is empty", remedy='Give any of "oil", "gas" and "co2"')
    if curves_over_porosity(calibration.recipe) != list(CURVES):
        cause = f"'{calibration.recipe.name}' does not give Vp, Vs and density from porosity"
        raise InputError(cause, remedy="Calibrate a model that does, such as mixed_rock")
    rock = calibration.rock
    body = checked_body(rock, target, options)
    pool = body.samples if clay is None else body.beside
    if clay is None:
        clay = round(float(pool["total_clay"].quantile(0.5, interpolation="lower")), 2)
    samples = pool[(pool["total_clay"] - clay).abs() <= _NEAR_CLAY]
    porosity = _porosities(pool if samples.empty else samples, 0.02)
    names, waters = list(dict.fromkeys(options.fluids)), np.unique(options.saturations)[::-1]
    pores, water = (x.ravel() for x in np.meshgrid(porosity, waters))
    rocks = _rocks(rock, body, pores, clay)
    remarks = [each for name in names for each in rock.fluid_remarks(name, rocks)]
    simulate = partial(rock.simulate, shared_errors=True, draws=draws, seed=seed)
    by_fluid = [simulate(rocks | {name: 1 - water}) for name in names]
    simulated = xr.concat(by_fluid, "fluid").transpose("draw", ...)

    axes = ("fluid", "water_saturation", "porosity")
    coordinates = {"fluid": names, **_fractions(water_saturation=waters, porosity=porosity)}
    result = xr.Dataset(coords=coordinates, attrs={"clay": clay})
    for name, values in _template_axes(simulated).items():
        grid = values.reshape(draws, len(names), waters.size, porosity.size)
        result.update(bands(name, axes, grid, _UNITS[name]))
    result["supported"] = ("porosity", _support(samples, porosity, clay), {"units": ""})
    for name, values in _template_axes(body.interval.drop(samples.index)).items():
        result[f"other_{name}"] = ("other", values, {"units": _UNITS[name]})

    own = _rocks(rock, body, samples["porosity"].to_numpy(), clay)
    own |= {name: samples[name] for name in FLUIDS if name in samples}
    drawn = _template_axes(rock.simulate(own, draws=_SCORING_DRAWS, seed=seed))
    measured = samples.assign(**_template_axes(samples))
    return _scored(result, calibration, body, measured, drawn, remarks)


def checked_body(rock: CalibratedRock, target: TargetLike, options: DiagnosticOptions) -> Body:
    """With a rock under its priors, this finds the faults that need no sampling."""
    if any(options.clay or ()) and not clay_minerals(rock):
        raise InputError("The wells have no clay curve", remedy="Ask for no clay fraction")
    return find_body(rock, target, options.depth, options.reach)


def _template_axes(curves: xr.Dataset | pd.DataFrame) -> Logs:
    vp, vs, density = (np.asarray(curves[curve]) for curve in CURVES)
    return {"impedance": vp * density, "vp_vs": vp / vs}


def _fractions(**axes: np.ndarray) -> dict[str, xr.Variable]:
    return {name: xr.Variable(name, values, {"units": "v/v"}) for name, values in axes.items()}


def _porosities(samples: pd.DataFrame, step: float) -> np.ndarray:
    low, high = samples["porosity"].quantile([0.005, 0.995])
    first = max(np.floor((low - 0.08) / step), 1)
    last = np.ceil(min(high + 0.04, 0.9) / step)
    return np.round(step * np.arange(first, last + 1), 4)


def _support(samples: pd.DataFrame, porosity: np.ndarray, clay: np.ndarray | float) -> np.ndarray:
    near = np.abs(np.subtract.outer(porosity, samples["porosity"].to_numpy())) <= _NEAR_POROSITY
    near &= np.abs(np.subtract.outer(clay, samples["total_clay"].to_numpy())) <= _NEAR_CLAY
    return near.sum(axis=-1) >= np.clip(len(samples) // 50, 1, 5)


def _rocks(
    rock: CalibratedRock, body: Body, porosity: np.ndarray, clay: np.ndarray | float
) -> dict[str, Any]:
    """Brine-filled rock that is, apart from porosity and clay, the average of the body."""
    keys = [*rock.minerals, "kerogen", "toc", *rock.setting]
    rocks = body.samples.filter(items=keys).mean().to_dict()
    clays = clay_minerals(rock)
    grains = [key for key in rock.minerals if key not in clays]
    for group, share in ((clays, clay), (grains, 1 - clay)):
        # The small amount shares out a group of minerals that the body lacks.
        amounts = {key: rocks.get(key, 0.0) + 1e-12 for key in group}
        rocks |= {key: share * amount / sum(amounts.values()) for key, amount in amounts.items()}
    if body.depth is not None:
        rocks["depth"] = body.depth
    if zone := body.samples["zone"].mode()[0]:
        rocks["zone"] = zone
    return rocks | {"porosity": porosity}


def _with_brine(
    rock: CalibratedRock, samples: pd.DataFrame, seed: int
) -> tuple[pd.DataFrame, list[Remark]]:
    """With any hydrocarbon replaced. For that, the rock stands in for a missing Vs or density."""
    charged = samples[samples["water_saturation"] <= WET]
    if charged.empty:
        return samples, []
    expected = rock.simulate(charged, parts="expected", draws=40, seed=seed).median("draw")
    logged = charged[list(CURVES)]
    filled = logged.fillna(expected.to_dataframe().set_index(charged.index))
    elastic = Elastic(*(filled[curve].to_numpy() for curve in CURVES))
    pores = rock.pores(charged, draws=40, seed=seed)
    moved = pores.substitute(elastic, {"brine": 1.0}, impossible="nearest")
    wet = samples.copy()
    for curve in CURVES:
        median = percentiles(getattr(moved, curve))[1]
        wet.loc[charged.index, curve] = np.where(logged[curve].notna(), median, np.nan)
    text = f"{len(charged)} samples with hydrocarbon are moved to brine by Gassmann's equation."
    return wet, [note("substitution", text)]


def _scored(
    result: xr.Dataset,
    calibration: Calibration,
    body: Body,
    samples: pd.DataFrame,
    drawn: Logs,
    remarks: list[Remark],
) -> xr.Dataset:
    """Adds the samples, their scores against what is `drawn` at each, and all the remarks."""
    rock = calibration.rock
    remarks = [*target_remarks(rock, body.name, body.samples), note("interval", _BAND), *remarks]
    remarks += rock.curve_remarks(curves_over_porosity(rock.recipe))
    shown = samples.assign(clay=samples["total_clay"], well=samples["well"].astype(str))
    described = ("well", "measured_depth", "porosity", "clay", "water_saturation")
    for name in dict.fromkeys((*described, *CURVES, *drawn)):
        values = shown[name].to_numpy(str if name == "well" else float)
        result[f"sample_{name}"] = ("sample", values, {"units": _UNITS.get(name, "v/v")})
    for name, values in drawn.items():
        result.update(bands(f"sample_{name}", ("sample",), values, _UNITS[name]))
        low, median, high = (result[f"sample_{name}_{key}"].values for key in PERCENTILE_NAMES)
        measured = samples[name].to_numpy()
        count = result.attrs[f"{name}_count"] = int(np.isfinite(measured + median).sum())
        if not count:
            text = f"No sample of this rock has a measured {SCORED[name]}, so that is not scored."
            remarks.append(warning("unscored", text))
            continue
        held = coverage(low, high, measured)
        bias_percent = 100 * bias(np.log(median / measured))
        result.attrs[f"{name}_coverage_percent"] = 100 * held
        result.attrs[f"{name}_bias_percent"] = bias_percent
        # A short stretch of log often lies wholly inside a band that allows for other wells.
        by_chance = rock.on_plugs or held > NOMINAL_COVERAGE
        cases = samples["block"][np.isfinite(measured)].nunique() if by_chance else None
        what = f"the target's samples of {SCORED[name]}"
        remedy = "Try a narrower `target`, or calibrate on more rock like it."
        remarks += coverage_warnings(
            held, what, subject=rock.recipe.name, if_narrow=remedy, independent_cases=cases
        )
        if abs(bias_percent) > _LARGEST_BIAS_PERCENT:
            side = "above" if bias_percent > 0 else "below"
            text = f"The median {SCORED[name]} lies {abs(bias_percent):.1f}% {side} the samples."
            remedy = "Trust differences between fluids more than the level."
            remarks.append(warning("bias", text, remedy, subject=rock.recipe.name))
    if not result["supported"].any():
        text = "No sample lies near these curves: all of them are extrapolated."
        remarks.append(warning("extrapolation", text))
    result.attrs.update(model=rock.recipe.name, title=calibration.title, target=remarks[0].text)
    result.attrs["in_sample"] = int(in_calibration(rock, body.samples))
    if body.depth is not None:
        result.attrs["depth"] = body.depth
    return with_remarks(result, remarks)
