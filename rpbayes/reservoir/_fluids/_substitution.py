"""Gassmann fluid substitution of measured logs, once for each posterior draw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import model_validator

from rpbayes import physics
from rpbayes._core import Remark, Settings, note, public, sample_dimension, warning, with_remarks
from rpbayes.calibration import (
    CURVES,
    FLUIDS,
    REPEATS_PER_DRAW,
    Calibration,
    Constant,
    Logs,
    Rock,
    Simulation,
    Stack,
    WellInputs,
    co2_remarks,
    describe_rock,
    drawn,
    inputs_for,
    is_patchy,
    local_constants,
    quantile_logs,
    refuse,
    saturate,
    simulate_well,
    thin,
)
from rpbayes.errors import InputError, suggest
from rpbayes.physics import Elastic, Moduli, Value, moduli_of

from ._inherited import inherited_warnings

type FluidName = Literal["brine", "oil", "gas", "hydrocarbon", "co2"]

_CELLS_AT_ONCE = 200_000
_PATCHY_ROUNDS = 20


class PoreState(Settings):
    """The temperature in degC, the pore pressure in MPa, and how patchy the new fluid lies.

    Each is a number, a range or a prior. One left at None is as in the calibration.
    """

    temperature: Constant | None = None
    pore_pressure: Constant | None = None
    patchiness: Constant | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        limits = {"temperature": (-20, 250), "pore_pressure": (0.1, 200), "patchiness": (0, 1)}
        for name, values in self.drawn(200, np.random.default_rng(0)).items():
            low, high = limits[name]
            if values.min() < low or values.max() > high:
                unit = {"temperature": " degC", "pore_pressure": " MPa"}.get(name, "")
                raise ValueError(f"{name} must lie between {low} and {high}{unit}")
        return self

    @property
    def given(self) -> dict[str, Constant]:
        own = {name: getattr(self, name) for name in PoreState.model_fields}
        return {name: each for name, each in own.items() if each is not None}

    def drawn(self, count: int, generator: np.random.Generator) -> Logs:
        return {name: drawn(each, count, generator) for name, each in self.given.items()}


class FluidCase(NamedTuple):
    fluid: FluidName
    water_saturation: ArrayLike | None
    state: PoreState | None = None


@dataclass(frozen=True)
class Substitution:
    """Vp, Vs and density as (draw, row of the well), before and after. Draws correspond.

    `after` is NaN in a draw whose frame is unphysical, and where a chosen sample lacks an input.
    `unphysical` is the share of such draws, NaN at samples that were not substituted.
    """

    before: Logs
    after: Logs
    unphysical: np.ndarray
    extrapolated: np.ndarray
    remarks: list[Remark]


@public
def substitute_fluid(
    calibration: Calibration | Stack,
    well: xr.Dataset,
    *,
    fluid: FluidName,
    water_saturation: ArrayLike | None = None,
    where: ArrayLike | None = None,
    shear: Calibration | Stack | None = None,
    temperature: Any = None,
    pore_pressure: Any = None,
    patchiness: Any = None,
    draws: int = 400,
    seed: int = 0,
) -> xr.Dataset:
    """P10 (low), P50 and P90 of Vp, Vs and density once the pores hold another fluid.

    Parameters
    ----------
    calibration
        Gives the minerals and fluids, draw by draw; of a `Stack`, its heaviest member does.
    well
        With measured Vp and density, and the porosity, clay and saturation that the model takes.
    fluid
        What fills the pore space that brine does not: "oil", "gas", "co2", or "hydrocarbon", which
        a calibration infers when it is not told whether the wells hold oil or gas.
    water_saturation
        The new saturation, as a number or one per sample. Needed unless `fluid` is "brine".
    where
        True at the samples to substitute, such as the sands. The others keep their logs.
    shear
        Predicts Vs where the well has none; by default `calibration` does.
    temperature, pore_pressure
        In degC and MPa, for CO2 and for fluids by Batzle and Wang. Each is a number,
        ``[lower, upper]`` or a `Prior`; by default, the calibration's constant.
    patchiness
        From 0, where the new fluid is mixed uniformly, to 1, where it lies in patches. ``[0, 1]``
        says that this is not known. By default the fluids are mixed as in the calibration.
    draws, seed
        The number of posterior draws, and the seed of their errors.

    Returns
    -------
    xarray.Dataset
        Also `unphysical`, the share of draws in which the logs imply an impossible dry frame.
        Those draws are left out, and a sample is blank if they are half or more. The attributes
        `substituted` and `masked` count the samples tried and those left blank.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> well = wells[0]
    >>> gas = rpbayes.reservoir.substitute_fluid(
    ...     calibration, well, fluid="gas", water_saturation=0.2, where=well["clay"] < 0.3
    ... )
    >>> bool(gas["density_p50"].mean() < well["density"].mean())
    True
    """
    state = {"temperature": temperature, "pore_pressure": pore_pressure, "patchiness": patchiness}
    cases = [FluidCase(fluid, water_saturation, PoreState.parse(state))]
    found = substitution_draws(
        calibration, well, cases, where=where, shear=shear, draws=draws, seed=seed
    )
    return summarise(found[0], well)


def summarise(found: Substitution, well: xr.Dataset) -> xr.Dataset:
    logs = quantile_logs(Simulation(found.after, found.extrapolated, [], []), well)
    result = with_remarks(logs, found.remarks)
    meaning = "Share of draws in which the implied dry frame is unphysical"
    attributes = {"units": "v/v", "long_name": meaning}
    result["unphysical"] = (sample_dimension(well), found.unphysical, attributes)
    return result.assign_attrs(
        substituted=int(np.isfinite(found.unphysical).sum()),
        masked=int((found.unphysical >= 0.5).sum()),
    )


def substitution_draws(
    calibration: Calibration | Stack,
    well: xr.Dataset,
    cases: Sequence[FluidCase | tuple[FluidName, ArrayLike | None]],
    *,
    where: ArrayLike | None = None,
    shear: Calibration | Stack | None = None,
    draws: int = 400,
    seed: int = 0,
) -> list[Substitution]:
    """One result for each case. All share their draws and `before`."""
    if not isinstance(draws, int) or draws < REPEATS_PER_DRAW:
        raise InputError(
            f"draws is {draws!r}", remedy=f"Give a whole number from {REPEATS_PER_DRAW} up"
        )
    main = calibration
    if isinstance(main, Stack):
        main = main.members[max(main.weights, key=main.weights.__getitem__)]
    inputs = inputs_for(main, well)
    size = well.sizes[sample_dimension(well)]
    asked = [FluidCase(*case) for case in cases]
    targets = [(fluid, _saturation(fluid, water, size), state) for fluid, water, state in asked]
    chosen = _per_sample("where", True if where is None else where, size) > 0
    start = in_situ(calibration if shear is None else shear, well, draws, seed)
    before = start.curves

    calibrated = repeated_constants(main, inputs, draws, seed)
    complete = np.all([np.isfinite(x).any(axis=0) for x in before.values()], axis=0)
    assumed = [note("assumption", line) for line in inputs.notes]
    assumed += [warning("inputs", line, subject=inputs.name) for line in inputs.warnings]
    results = []
    for fluid, saturation, state in targets:
        given = state.drawn(len(before["vp"]), np.random.default_rng(seed)) if state else {}
        constants = calibrated | {name: x for name, x in given.items() if name != "patchiness"}
        after = {curve: np.where(chosen, np.nan, x) for curve, x in before.items()}
        unphysical = np.full(size, np.nan)
        usable = np.flatnonzero((chosen & complete & np.isfinite(saturation))[inputs.rows])
        width = max(_CELLS_AT_ONCE // draws, 1)
        for part in (usable[first : first + width] for first in range(0, usable.size, width)):
            rows = inputs.rows[part]
            new = replace_fluid(
                main,
                {k: x[:, part] if np.shape(x)[1:] > (1,) else x for k, x in constants.items()},
                {key: log[part] for key, log in inputs.logs.items()},
                Elastic(*(before[curve][:, rows] for curve in CURVES)),
                {fluid: 1 - saturation[rows]} | {"brine": saturation[rows]},
                given.get("patchiness"),
            )
            for curve in CURVES:
                after[curve][:, rows] = getattr(new, curve)
            unphysical[rows] = np.isnan(new.vp).mean(axis=0)
        said = [
            *_remarks(main, fluid_remarks(main, fluid, state), unphysical),
            *start.remarks,
            *assumed,
        ]
        results.append(Substitution(before, after, unphysical, start.extrapolated, said))
    return results


def repeated_constants(
    calibration: Calibration, inputs: WellInputs, draws: int, seed: int
) -> dict[str, Any]:
    """Laid out as `simulate` lays out its draws, so that each of those meets its own constants."""
    posterior = thin(calibration.posterior, draws // REPEATS_PER_DRAW)
    found = local_constants(calibration.design, posterior, inputs, np.random.default_rng(seed))
    return {k: np.tile(x, (REPEATS_PER_DRAW, 1)) if np.ndim(x) else x for k, x in found.items()}


def replace_fluid(
    calibration: Calibration,
    constants: dict[str, Any],
    logs: Logs,
    rock: Elastic,
    fill: Logs,
    patchiness: Value = None,
) -> Elastic:
    """`patchiness` is that of the new fluids. By default they are mixed as the recipe says."""
    recipe = calibration.recipe
    old = describe_rock(recipe, constants, logs)
    solids = {key: log for key, log in logs.items() if key not in FLUIDS}
    new = describe_rock(recipe, constants, solids | fill)
    if patchiness is None and recipe.fluid != "patchy":
        return physics.gassmann_substitute(
            rock, mineral=old.solid, initial=old.fluid, final=new.fluid, porosity=old.porosity
        )
    dry = dry_frame(rock, old, constants["patchiness"] if is_patchy(recipe, logs) else None)
    moduli = saturate(dry, new, constants["patchiness"] if patchiness is None else patchiness)
    density = rock.density + old.porosity * (new.fluid.density - old.fluid.density)
    return physics.velocities(moduli, density=np.where(density > 0, density, np.nan))


def dry_frame(rock: Elastic, pores: Rock, patchiness: Value = None) -> Moduli:
    """The frame that `saturate` would turn into this rock; NaN where there is none."""
    logged = moduli_of(rock)
    bulk = np.where(logged.bulk > 0, logged.bulk, np.nan)
    if patchiness is None:
        return physics.gassmann_dry(
            Moduli(bulk, logged.shear),
            mineral=pores.solid,
            fluid=pores.fluid,
            porosity=pores.porosity,
        )
    # With patches there is no closed form, but the saturated modulus rises with the dry one.
    low, high = 0 * bulk, np.minimum(bulk, pores.solid.bulk)
    for _ in range(_PATCHY_ROUNDS):
        dry = Moduli((low + high) / 2, logged.shear)
        found = saturate(dry, pores, patchiness).bulk
        low, high = np.where(found < bulk, dry.bulk, low), np.where(found < bulk, high, dry.bulk)
    return Moduli(np.where(np.abs(found / bulk - 1) < 1e-4, dry.bulk, np.nan), logged.shear)


def _per_sample(name: str, value: ArrayLike, size: int) -> np.ndarray:
    try:
        return np.broadcast_to(np.asarray(value, dtype=float), (size,))
    except (TypeError, ValueError):
        remedy = f"Give one value, or one for each of the well's {size} samples"
        raise InputError(f"{name} does not fit the well", remedy=remedy) from None


def _saturation(fluid: str, value: ArrayLike | None, size: int) -> np.ndarray:
    if fluid not in FLUIDS:
        raise InputError(f"There is no fluid '{fluid}'", remedy=suggest(str(fluid), FLUIDS))
    if value is None and fluid != "brine":
        raise InputError(f"How much {fluid} is not said", remedy="Give water_saturation")
    saturation = _per_sample("water_saturation", 1.0 if value is None else value, size)
    if ((saturation < 0) | (saturation > 1)).any() or np.isnan(saturation).all():
        raise InputError("water_saturation must lie between 0 and 1", remedy="Give a fraction")
    if fluid == "brine" and (saturation < 1).any():
        cause = "Brine alone cannot give a water_saturation below 1"
        raise InputError(cause, remedy='Set fluid to "oil", "gas" or "co2"')
    return saturation


def in_situ(shear: Calibration | Stack, well: xr.Dataset, draws: int, seed: int) -> Simulation:
    """The measured logs in every draw, with predicted Vs in the gaps."""
    size = well.sizes[sample_dimension(well)]
    logs = {c: well[c].values if c in well else np.full(size, np.nan) for c in CURVES}
    logs = {curve: np.where(log > 0, log, np.nan) for curve, log in logs.items()}
    logged = np.isfinite(logs["vp"] + logs["density"])
    if not logged.any():
        cause = "Fluid substitution needs samples with measured Vp and density"
        raise refuse(well, cause, "Name them with --curve ROLE=MNEMONIC, or use `predict`")
    shape = (draws // REPEATS_PER_DRAW * REPEATS_PER_DRAW, size)
    curves: Logs = {curve: np.broadcast_to(log, shape) for curve, log in logs.items()}
    flags = np.where(logged, 0.0, np.nan)
    if not (gaps := logged & np.isnan(logs["vs"])).any():
        return Simulation(curves, flags, [], [])
    predicted = simulate_well(shear, well, (), draws, seed)
    if "vs" not in predicted.curves:
        cause = "Vs is missing, and this model does not predict it"
        raise refuse(well, cause, "Give `shear` a calibration that does")
    # The far tail of a prediction can hold any number. Such a draw counts as unphysical.
    possible = np.where(predicted.curves["vs"] < logs["vp"], predicted.curves["vs"], np.nan)
    curves["vs"] = np.where(gaps, possible, logs["vs"])
    filled = gaps & np.isfinite(curves["vs"]).any(axis=0)
    notes = [f"Vs is predicted at {filled.sum()} samples."]
    flags = np.where(gaps, predicted.extrapolated, flags)
    return Simulation(curves, flags, notes, predicted.doubts if filled.any() else [])


def fluid_remarks(
    calibration: Calibration, fluid: str, state: PoreState | None = None
) -> list[Remark]:
    if fluid == "co2":
        return co2_remarks(calibration.recipe, state.given if state else None)
    text = f"No calibration well had {fluid}, so its properties are not calibrated."
    return [] if fluid in calibration.design.inputs else [note("uncalibrated", text)]


def _remarks(
    calibration: Calibration, of_fluid: list[Remark], unphysical: np.ndarray
) -> list[Remark]:
    tried, masked = int(np.isfinite(unphysical).sum()), int((unphysical >= 0.5).sum())
    bands = (
        "Bands carry the uncertainty of minerals, fluids and any predicted Vs. The logs and "
        "Gassmann's equation are taken as exact."
    )
    found = [
        note("interval", bands),
        *of_fluid,
        *inherited_warnings(calibration),
    ]
    if masked:
        text = f"{masked} of {tried} samples imply an unphysical dry frame, and are blank."
        found.append(
            warning("unphysical", text) if masked > 0.05 * tried else note("unphysical", text)
        )
    if not tried:
        text = "No chosen sample has every input, so nothing was substituted."
        found.append(warning("no_data", text))
    return found
