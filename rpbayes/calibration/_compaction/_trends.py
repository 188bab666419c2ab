"""Vp, Vs and density against depth, for each lithology and pore fluid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes import physics
from rpbayes._core import PERCENTS, Settings, note, public, remark_attributes, warning
from rpbayes.errors import InputError, suggest
from rpbayes.physics import Fluid, Moduli

from .._model import Design, Logs, WellInputs
from .._recipes import (
    CURVES,
    FLUIDS,
    Prior,
    RockModel,
    all_constants,
    co2_depth_remarks,
    describe_rock,
    frame_of,
    options_among,
    quantile,
)
from .._result import Calibration, convergence_warnings, quantiles
from .._rock import INTERVAL, UNITS, Draws, local_constants, thin
from ._calibration import Compaction, beyond, trend_depths
from ._laws import DEEPEST, CompactionOptions, hydrostatic_stress
from ._samples import _for_well, burial_depth, lithology_of, mudline

# Each group crosses its own rocks with its own posterior draws.
_GROUPS, _ROCKS, _DRAWS = 20, 10, 20
# Rocks are set this far apart along the hole, in m, so that their errors are independent.
_APART = 10_000.0
_LEAST_POROSITY = 0.001
_MOST_RESERVOIR_CLAY = 0.4


class TrendOptions(Settings):
    """Depths are in m below the mudline."""

    top: float | None = Field(None, ge=0, le=DEEPEST)
    base: float | None = Field(None, gt=0, le=DEEPEST)
    step: float = Field(50.0, ge=1)
    fluids: tuple[Literal["brine", "oil", "gas", "co2"], ...] = ("brine", "oil", "gas")
    reservoirs: tuple[str, ...] | None = None
    water_saturation: float = Field(0.2, ge=0, le=1)
    salinity: float = Field(0.05, ge=0, le=0.3)
    oil_api: float = Field(32.0, ge=5, le=70)
    gas_oil_ratio: float = Field(60.0, ge=0, le=1000)
    gas_gravity: float = Field(0.7, ge=0.55, le=1.3)


@dataclass(frozen=True)
class _Pool:
    """The calibration samples of one lithology: their composition, and depths below the mudline."""

    logs: Logs
    clay: np.ndarray
    depth: np.ndarray


def check_trends(recipe: RockModel, lithologies: Sequence[str], options: TrendOptions) -> None:
    if missing := [curve for curve in CURVES if curve not in frame_of(recipe).predicts]:
        cause = f"The model '{recipe.name}' gives no {', '.join(missing)}"
        raise InputError(cause, remedy="Depth trends need one that gives Vp, Vs and density")
    for name in options.reservoirs or ():
        if name not in lithologies:
            raise InputError(f"There is no lithology '{name}'", remedy=suggest(name, lithologies))


@public
def depth_trends(
    compaction: Compaction,
    calibration: Calibration,
    *,
    seed: int = 0,
    top: float | None = None,
    base: float | None = None,
    step: float = 50.0,
    fluids: Sequence[str] = ("brine", "oil", "gas"),
    reservoirs: Sequence[str] | None = None,
    water_saturation: float = 0.2,
    salinity: float = 0.05,
    oil_api: float = 32.0,
    gas_oil_ratio: float = 60.0,
    gas_gravity: float = 0.7,
) -> xr.Dataset:
    """P10 (low), P50 and P90 of porosity, Vp, Vs and density by lithology, fluid and depth.

    The bands are for one log sample in a well not yet drilled. They hold the scatter of porosity
    and composition, and the rock model's constants, discrepancy and errors. Brine is always given;
    oil and gas follow from it by Gassmann, with Batzle-Wang fluids at each depth's hydrostatic
    pressure and temperature.

    Parameters
    ----------
    compaction, calibration
        From `calibrate_compaction` and `calibrate`.
    seed
        The same seed gives the same trends.
    top, base, step
        In m below the mudline. By default from the shallowest data to 500 m below the deepest.
    fluids
        Any of brine, oil and gas.
    reservoirs
        The lithologies that may hold oil or gas. By default those with under 40% clay.
    water_saturation
        Of the rock with oil or gas.
    salinity
        Of the brine, as a weight fraction.
    oil_api, gas_oil_ratio, gas_gravity
        The oil's API gravity and dissolved gas in L/L, and the gas's density relative to air.

    Returns
    -------
    xarray.Dataset
        `vp_p10` and the like. `extrapolated` marks depths beyond the data, and `blank` is the
        share of draws that left a model's range; where that is half or more the band is NaN.

    Examples
    --------
    Continuing the example of `calibrate_compaction`:

    >>> rock = rpbayes.calibrate(well, "krief", sampler=short)
    >>> trends = rpbayes.depth_trends(compaction, rock, step=250, fluids=["brine", "gas"])
    >>> trends["vp_p50"].dims
    ('lithology', 'fluid', 'depth')
    """
    settings = TrendOptions.parse(options_among(TrendOptions, locals()))
    basin = compaction.record.options
    names, generator = compaction.lithologies, np.random.default_rng(seed)
    check_trends(calibration.recipe, names, settings)
    depth = trend_depths(compaction.samples, settings.step, settings.top, settings.base)
    water = _for_well(basin.water_depth, calibration.wells[0].attrs.get("name", "well")) or 0.0
    pressure = physics.hydrostatic_pressure(depth, water_depth=water) + 0.1
    fills = _fluids(basin.temperature(depth), pressure, settings)
    shape = (len(names), len(fills), depth.size)
    bands = {curve: np.full((3, *shape), np.nan) for curve in CURVES}
    blank, far = np.full(shape, np.nan), np.ones((len(names), depth.size))
    warnings = convergence_warnings(calibration, "Calibration")
    warnings += convergence_warnings(compaction, "Compaction")
    for index, name in enumerate(names):
        pool = _pool(compaction, calibration, name)
        if not pool.depth.size:
            text = f"The rock model saw no {name}, so that has no elastic trend."
            warnings.append(warning("left_out", text, subject=name))
            continue
        outside = np.abs(depth - np.clip(depth, pool.depth.min(), pool.depth.max()))
        far[index] = np.maximum(outside, beyond(compaction.samples, index, depth)) > basin.block
        porous = np.median(pool.clay) < _MOST_RESERVOIR_CLAY
        porous = porous if settings.reservoirs is None else name in settings.reservoirs
        filling = fills if porous else {"brine": fills["brine"]}
        found = _lithology(compaction, calibration, index, pool, depth, filling, generator)
        for column, (fluid, values) in enumerate(found.items()):
            blank[index, column] = np.isnan(values).any(axis=0).mean(axis=0)
            for curve, draws in zip(CURVES, values, strict=True):
                bands[curve][:, index, column] = quantiles(draws)
            if (lost := depth[blank[index, column] > 0.2]).size:
                span = " to ".join(dict.fromkeys(f"{end:.0f}" for end in lost[[0, -1]]))
                text = (
                    f"{name} with {fluid}: at {lost.size} of the depths ({span} m), over a fifth "
                    "of the draws lie outside the range of the rock model or Batzle-Wang. The "
                    "band leaves them out, or is blank."
                )
                warnings.append(warning("out_of_range", text, subject=name))
    assumed = "No well measured {}, so its trend is uncalibrated: an assumption, not a finding."
    unseen = [curve for curve in CURVES if curve not in calibration.design.curves]
    warnings += [warning("uncalibrated", assumed.format(curve)) for curve in unseen]
    if "co2" in fills:
        warnings += co2_depth_remarks(depth, basin.temperature(depth), pressure)
    dims = ("lithology", "fluid", "depth")
    result = compaction.predict(depth, seed=seed).assign_coords(fluid=list(fills))
    for curve, band in bands.items():
        for percent, values in zip(PERCENTS, band, strict=True):
            result[f"{curve}_p{percent}"] = (dims, values, {"units": UNITS[curve]})
    result["extrapolated"].values[:] = far
    result["blank"] = (dims, blank, {"units": "1", "long_name": "Share of draws out of range"})
    result["temperature"] = ("depth", basin.temperature(depth), {"units": "degC"})
    result["pore_pressure"] = ("depth", pressure, {"units": "MPa"})
    notes = [
        INTERVAL,
        f"Depth is below the mudline, which lies at {mudline(calibration.wells[0], basin):g} m "
        "TVDSS.",
        f"Temperature is {basin.surface_temperature:g} degC there and rises by "
        f"{basin.temperature_gradient:g} degC/km. Pore pressure is hydrostatic.",
        f"Brine has a salinity of {settings.salinity:g}; oil {settings.oil_api:g} API and a "
        "gas-oil "
        f"ratio of {settings.gas_oil_ratio:g} L/L; gas a gravity of {settings.gas_gravity:g}. Oil "
        "and gas are finely mixed with brine at a water saturation of "
        f"{settings.water_saturation:g}.",
    ]
    return result.assign_attrs(
        remark_attributes([*(note("assumption", x) for x in notes), *warnings])
    )


def _fluids(
    temperature: np.ndarray, pressure: np.ndarray, options: TrendOptions
) -> dict[str, Fluid]:
    """What fills the pores at each depth, brine first."""
    # Batzle-Wang is NaN well before these limits, past which it would refuse the whole array.
    state = {"temperature": np.minimum(temperature, 350.0), "pressure": pressure}
    density, gravity = physics.api_to_density(options.oil_api), options.gas_gravity
    brine = physics.batzle_wang_brine(**state, salinity=options.salinity)
    oil = physics.batzle_wang_dead_oil(**state, reference_density=density)
    if ratio := options.gas_oil_ratio:
        oil = physics.batzle_wang_live_oil(
            **state, reference_density=density, gas_gravity=gravity, gas_oil_ratio=ratio
        )
    light = {"oil": oil, "gas": physics.batzle_wang_gas(**state, gas_gravity=gravity)}
    if "co2" in options.fluids:
        light["co2"] = physics.span_wagner_co2(**state)
    shares = [options.water_saturation, 1 - options.water_saturation]
    return {"brine": brine} | {
        name: physics.wood([brine, fluid], saturations=shares)
        for name, fluid in light.items()
        if name in options.fluids
    }


def _pool(compaction: Compaction, calibration: Calibration, name: str) -> _Pool:
    record, parts = compaction.record, []
    for well, inputs in zip(calibration.wells, calibration.problem.wells, strict=True):
        own = lithology_of(well, record.lithology_source, record.options)[inputs.rows] == name
        clay = (
            well["clay"].values[inputs.rows]
            if "clay" in well
            else inputs.logs.get("clay", 0 * inputs.depth)
        )
        depth = burial_depth(well, record.options)[inputs.rows]
        parts.append(_Pool(inputs.select(own).logs, np.nan_to_num(clay[own]), depth[own]))
    return _Pool(
        {key: np.concatenate([part.logs[key] for part in parts]) for key in parts[0].logs},
        np.concatenate([part.clay for part in parts]),
        np.concatenate([part.depth for part in parts]),
    )


def _lithology(
    compaction: Compaction,
    calibration: Calibration,
    index: int,
    pool: _Pool,
    depth: np.ndarray,
    fluids: dict[str, Fluid],
    generator: np.random.Generator,
) -> dict[str, np.ndarray]:
    """For each fluid, (curve, draw, depth)."""
    count = _GROUPS * _ROCKS
    ranks = (generator.permutation(count) + 0.5) / count * pool.clay.size
    rows = np.argsort(pool.clay, kind="stable")[ranks.astype(int)]
    porosity = compaction._simulate(
        thin(compaction.posterior, count), index, depth, generator, clay=pool.clay[rows, None]
    ).clip(min=_LEAST_POROSITY)
    posterior = thin(calibration.posterior, _GROUPS * _DRAWS)
    found: dict[str, list[np.ndarray]] = {name: [] for name in fluids}
    for group in range(_GROUPS):
        part = slice(group, None, _GROUPS)
        draws = {key: x if key == "node" else x[part] for key, x in posterior.items()}
        logs = {key: np.repeat(x[rows[part]], depth.size) for key, x in pool.logs.items()}
        logs["porosity"] = porosity[part].ravel()
        well = _wet_rocks(calibration, compaction.record.options, logs, np.tile(depth, _ROCKS))
        for name, values in _elastic(calibration, draws, well, fluids, generator).items():
            found[name].append(values.reshape(3, -1, depth.size).astype(np.float32))
    return {name: np.concatenate(parts, axis=1) for name, parts in found.items()}


def _wet_rocks(
    calibration: Calibration, basin: CompactionOptions, logs: Logs, depth: np.ndarray
) -> WellInputs:
    """Unrelated samples full of brine, on the depth scales of the first calibration well."""
    first = calibration.problem.wells[0]
    below = burial_depth(calibration.wells[0], basin)[first.rows]
    order = np.argsort(below)
    depths = {
        name: depth + np.interp(depth, below[order], (values - below)[order])
        for name, values in first.depths.items()
    }
    further = {name: np.full(depth.size, float(name == "brine")) for name in FLUIDS}
    further["density"] = np.full(depth.size, np.nan)
    further["burial"] = next(iter(depths.values()))
    if "effective_pressure" in logs:
        # The first well's own curve, carried on hydrostatically beyond its ends.
        excess = first.logs["effective_pressure"] - hydrostatic_stress(below.clip(min=0), 2.15)
        stress = hydrostatic_stress(depth, 2.15) + np.interp(depth, below[order], excess[order])
        further["effective_pressure"] = stress.clip(min=0)
    rows = np.arange(depth.size)
    logs = {key: further.get(key, values) for key, values in logs.items()}
    return WellInputs("trend", rows, _APART * rows, depths, logs, {})


def _solid_velocities(design: Design, well: WellInputs) -> np.ndarray:
    """Vp and Vs that no rock of these minerals can pass, as (curve, 1, sample).

    They are by Voigt's bound on the minerals' tabulated moduli, or on the user's if those are
    stiffer. Inferred moduli are effective values, which the logs themselves may exceed.
    """
    constants = {
        name: float(quantile(each.value, 0.5)) if isinstance(each.value, Prior) else each.value
        for name, each in (all_constants(design.recipe) | design.constants).items()
    }
    for name, mineral in physics.MINERALS.items():
        for field in ("bulk", "shear"):
            constants[f"{name}_{field}"] = max(
                constants[f"{name}_{field}"], getattr(mineral, field)
            )
    stiffest = design.recipe.model_copy(update={"solid": "voigt"})
    solid = describe_rock(stiffest, constants, well.logs).solid
    rock = physics.velocities(solid, density=solid.density)
    return np.broadcast_to(np.reshape([rock.vp, rock.vs], (2, 1, -1)), (2, 1, well.depth.size))


def _elastic(
    calibration: Calibration,
    draws: Draws,
    well: WellInputs,
    fluids: dict[str, Fluid],
    generator: np.random.Generator,
) -> dict[str, np.ndarray]:
    """For each fluid, (curve, draw, sample).

    The calibration learned rock that held each depth's own brine, whatever modulus it gave that
    brine. So its prediction is the brine case as it stands, and Gassmann starts from there.
    """
    design = calibration.design
    logarithms = simulate(design, calibration.record.resolution, draws, well, generator)
    wet = np.exp([logarithms[curve].clip(max=10) for curve in CURVES])
    wet[:2] = np.minimum(wet[:2], _solid_velocities(design, well))
    found = {"brine": wet}
    if len(fluids) == 1:
        return found
    constants = local_constants(design, draws, well, generator)
    solid = describe_rock(design.recipe, constants, well.logs).solid
    tiled = {
        name: Fluid(np.tile(fluid.bulk, _ROCKS), np.tile(fluid.density, _ROCKS))
        for name, fluid in fluids.items()
    }
    vp, vs, density = wet
    shear, porosity, brine = density * vs**2, well.logs["porosity"], tiled.pop("brine")
    bulk = density * vp**2 - 4 / 3 * shear
    # Errors can carry a draw past a suspension or the mineral. To drop it would bias the band, so
    # it takes the relative change of the nearest rock that can exist.
    softest = 1 / (porosity / brine.bulk + (1 - porosity) / solid.bulk)
    margin = 1e-6 * (solid.bulk - softest)
    held = np.clip(bulk, softest + margin, solid.bulk - margin)
    dry = physics.gassmann_dry(Moduli(held, 0.0), mineral=solid, fluid=brine, porosity=porosity)
    for name, fluid in tiled.items():
        filled = physics.gassmann_saturate(dry, mineral=solid, fluid=fluid, porosity=porosity)
        lighter = density + porosity * (fluid.density - brine.density)
        lighter = np.where(np.isfinite(filled.bulk) & (lighter > 0), lighter, np.nan)
        change = np.maximum(bulk, 0) * (filled.bulk / held - 1)
        moduli = np.array([density * vp**2 + change, shear])
        found[name] = np.array([*np.sqrt(moduli / lighter), lighter])
    return found
