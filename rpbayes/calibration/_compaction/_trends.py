"""Vp, Vs and density against depth, for each lithology and pore fluid."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from rpbayes import physics
from rpbayes._core import (
    PERCENTS,
    Remark,
    Settings,
    note,
    percentiles,
    public,
    warning,
    with_remarks,
)
from rpbayes.errors import InputError, suggest

from .._model import Logs
from .._recipes import CURVES, Constant, RockModel, co2_depth_remarks, frame_of, options_among
from .._result import Calibration, convergence_warnings
from .._rock import INTERVAL, UNITS, CalibratedRock, thin
from ._calibration import Compaction, beyond, trend_depths
from ._laws import DEEPEST, hydrostatic_stress
from ._samples import burial_depth, lithology_of, mudline

_DRAWS = 2000
_LEAST_POROSITY = 0.001
_MOST_RESERVOIR_CLAY = 0.4
_FLUID_CONSTANTS = {"salinity", "oil_api", "gas_oil_ratio", "gas_gravity"}


class TrendOptions(Settings):
    """Depths are in m below the mudline."""

    top: float | None = Field(None, ge=0, le=DEEPEST)
    base: float | None = Field(None, gt=0, le=DEEPEST)
    step: float = Field(50.0, ge=1)
    fluids: tuple[Literal["brine", "oil", "gas", "co2"], ...] = ("brine", "oil", "gas")
    reservoirs: tuple[str, ...] | None = None
    water_saturation: float = Field(0.2, ge=0, le=1)
    salinity: float | None = Field(None, ge=0, le=0.3)
    oil_api: float | None = Field(None, ge=5, le=70)
    gas_oil_ratio: float | None = Field(None, ge=0, le=1000)
    gas_gravity: float | None = Field(None, ge=0.55, le=1.3)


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
    salinity: float | None = None,
    oil_api: float | None = None,
    gas_oil_ratio: float | None = None,
    gas_gravity: float | None = None,
) -> xr.Dataset:
    """P10 (low), P50 and P90 of porosity, Vp, Vs and density by lithology, fluid and depth.

    The bands are for one log sample in a well not yet drilled. They hold the scatter of porosity
    and composition, and the calibrated rock's constants, discrepancy and scatter. Brine is always
    given. The fluids are at each depth's hydrostatic pressure, and at the basin's temperature.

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
    salinity, oil_api, gas_oil_ratio, gas_gravity
        The brine's weight fraction of salt, the oil's API gravity and dissolved gas in L/L, and the
        gas's density relative to air. By default they are the calibration's, and are uncertain
        unless that states them.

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
    rock, basin, names = calibration.rock, compaction.record.options, compaction.lithologies
    check_trends(rock.recipe, names, settings)
    depth = trend_depths(compaction.samples, settings.step, settings.top, settings.base)
    samples, seabed = _samples(compaction, calibration), mudline(calibration.wells[0], basin)
    setting = _setting(rock, samples, depth, seabed) | {"temperature": basin.temperature(depth)}
    stated = settings.model_dump(include=_FLUID_CONSTANTS, exclude_none=True)
    # A temperature or pressure that the model states for its reservoir is not that of every depth.
    state: dict[str, Constant | None] = {"temperature": None, "pore_pressure": None}
    state |= {name: Constant(value=value) for name, value in stated.items()}
    fluids = list(dict.fromkeys(["brine", *settings.fluids]))

    shape = (len(names), len(fluids), depth.size)
    bands = {curve: np.full((3, *shape), np.nan) for curve in CURVES}
    blank, far = np.full(shape, np.nan), np.ones((len(names), depth.size))
    remarks = [*rock.curve_remarks(CURVES), *convergence_warnings(compaction, "Compaction")]
    generator = np.random.default_rng(seed)
    for index, name in enumerate(names):
        own = samples[samples["lithology"] == name]
        if own.empty:
            text = f"The rock model saw no {name}, so that has no elastic trend."
            remarks.append(warning("left_out", text, subject=name))
            continue
        outside = np.abs(depth - np.clip(depth, own["burial"].min(), own["burial"].max()))
        far[index] = np.maximum(outside, beyond(compaction.samples, index, depth)) > basin.block
        porous = own["total_clay"].median() < _MOST_RESERVOIR_CLAY
        if settings.reservoirs is not None:
            porous = name in settings.reservoirs
        rocks = _rocks(compaction, rock, index, own, depth, generator) | setting
        for column, fluid in enumerate(fluids if porous else ["brine"]):
            pores = {fluid: 1.0 if fluid == "brine" else 1 - settings.water_saturation}
            drawn = rock.simulate(
                rocks | pores, shared_errors=True, state=state, draws=_DRAWS, seed=seed
            )
            blank[index, column] = drawn.to_dataarray().isnull().any("variable").mean("draw")
            for curve in CURVES:
                bands[curve][:, index, column] = percentiles(drawn[curve].values)
            remarks += _range_warnings(name, fluid, depth[blank[index, column] > 0.2])
    if "co2" in fluids:
        remarks += co2_depth_remarks(depth, setting["temperature"], setting["pore_pressure"])

    dims = ("lithology", "fluid", "depth")
    result = compaction.predict(depth, seed=seed).assign_coords(fluid=fluids)
    for curve, band in bands.items():
        for percent, values in zip(PERCENTS, band, strict=True):
            result[f"{curve}_p{percent}"] = (dims, values, {"units": UNITS[curve]})
    result["extrapolated"].values[:] = far
    result["blank"] = (dims, blank, {"units": "1", "long_name": "Share of draws out of range"})
    result["temperature"] = ("depth", setting["temperature"], {"units": "degC"})
    result["pore_pressure"] = ("depth", setting["pore_pressure"], {"units": "MPa"})
    notes = [
        INTERVAL,
        f"Depth is below the mudline, which lies at {seabed:g} m TVDSS.",
        f"Temperature is {basin.surface_temperature:g} degC there and rises by "
        f"{basin.temperature_gradient:g} degC/km. Pore pressure is hydrostatic.",
        f"Other fluids mix with brine at a water saturation of {settings.water_saturation:g}.",
    ]
    if stated:
        notes.append(f"The fluids have {', '.join(f'{k} = {x:g}' for k, x in stated.items())}.")
    if "salinity" in stated and rock.recipe.fluid_properties != "batzle_wang":
        notes.append("This model calibrates its brine, so `salinity` does not change that.")
    result = result.drop_attrs(deep=False).assign_attrs(depth_reference="mudline")
    return with_remarks(result, [*(note("assumption", x) for x in notes), *remarks])


def _range_warnings(lithology: str, fluid: str, depth: np.ndarray) -> list[Remark]:
    if not depth.size:
        return []
    span = " to ".join(dict.fromkeys(f"{end:.0f}" for end in depth[[0, -1]]))
    text = (
        f"{lithology} with {fluid}: at {depth.size} of the depths ({span} m), over a fifth of the "
        "draws lie outside the range of the rock model or Batzle-Wang. The band leaves them out, "
        "or is blank."
    )
    return [warning("out_of_range", text, subject=lithology)]


def _samples(compaction: Compaction, calibration: Calibration) -> pd.DataFrame:
    """The calibration's samples, with their `lithology` and their `burial` below the mudline."""
    record, parts = compaction.record, []
    groups = calibration.rock.samples().groupby("calibration_well")
    for well, (_, own) in zip(calibration.wells, groups, strict=True):
        lithology = lithology_of(well, record.lithology_source, record.options)
        burial = burial_depth(well, record.options)
        parts.append(own.assign(lithology=lithology[own["row"]], burial=burial[own["row"]]))
    return pd.concat(parts)


def _setting(rock: CalibratedRock, samples: pd.DataFrame, depth: np.ndarray, seabed: float) -> Logs:
    """The place of each `depth` below a mudline that lies at `seabed` in TVDSS."""
    # The atmosphere adds 0.1 MPa.
    pressure = physics.hydrostatic_pressure(depth, water_depth=max(seabed, 0.0)) + 0.1
    setting = {"depth": depth + seabed, "pore_pressure": pressure}
    # A frame that was fitted under an assumed seabed has absorbed the error in its stress.
    if "mudline" in rock.setting:
        setting["mudline"] = np.full(depth.size, seabed)
    if "effective_pressure" in rock.setting:
        # The wells' own curve, carried on hydrostatically beyond its ends.
        known = samples.dropna(subset="effective_pressure").sort_values("burial")
        burial = known["burial"].clip(lower=0).to_numpy()
        excess = known["effective_pressure"] - hydrostatic_stress(burial, 2.15)
        stress = hydrostatic_stress(depth, 2.15) + np.interp(depth, burial, excess)
        setting["effective_pressure"] = stress.clip(min=0)
    return setting


def _rocks(
    compaction: Compaction,
    rock: CalibratedRock,
    lithology: int,
    samples: pd.DataFrame,
    depth: np.ndarray,
    generator: np.random.Generator,
) -> Logs:
    """For each draw, the composition of one of the `samples`, and a porosity at every depth."""
    ranks = (generator.permutation(_DRAWS) + 0.5) / _DRAWS * len(samples)
    chosen = samples.sort_values("total_clay", kind="stable").iloc[ranks.astype(int)]
    clay = chosen[["total_clay"]].to_numpy()
    posterior = thin(compaction.posterior, _DRAWS)
    porosity = compaction._simulate(posterior, lithology, depth, generator, clay=clay)
    kept = chosen.filter(items=[*rock.minerals, "kerogen", "toc", *rock.setting])
    rocks = {key: kept[[key]].to_numpy() for key in kept}
    return rocks | {"porosity": porosity.clip(min=_LEAST_POROSITY)}
