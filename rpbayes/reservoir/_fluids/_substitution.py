"""Gassmann fluid substitution of measured logs, once for each posterior draw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from rpbayes._core import (
    Remark,
    Settings,
    listing,
    note,
    percentiles,
    public,
    sample_dimension,
    warning,
)
from rpbayes.calibration import (
    CURVES,
    FLUIDS,
    CalibratedRock,
    Calibration,
    Constant,
    Logs,
    Prediction,
    Stack,
    drawn,
    predict_well,
    refuse,
)
from rpbayes.errors import InputError, suggest
from rpbayes.physics import Elastic

type FluidName = Literal["brine", "oil", "gas", "hydrocarbon", "co2"]
Fraction = Annotated[float, Field(ge=0, le=1)]

# Rock with less water than this holds hydrocarbon. An evaluation leaves a trace even in wet rock.
WET = 0.8
_CELLS_AT_ONCE = 200_000
# The fluids are described from about this many samples.
_DESCRIBED = 25


class PoreState(Settings):
    """The temperature in degC, the pore pressure in MPa, and how patchy the new fluid lies.

    Each is a number, a range or a prior. One left at None is as in the calibration.
    """

    temperature: Constant | None = None
    pore_pressure: Constant | None = None
    patchiness: Constant | None = None

    limits: ClassVar[dict[str, tuple[float, float, str]]] = {
        "temperature": (-20, 250, " degC"),
        "pore_pressure": (0.1, 200, " MPa"),
        "patchiness": (0, 1, ""),
    }

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name, values in self.drawn(200, np.random.default_rng(0)).items():
            low, high, unit = self.limits[name]
            if values.min() < low or values.max() > high:
                raise ValueError(f"{name} must lie between {low} and {high}{unit}")
        return self

    @property
    def state(self) -> dict[str, Constant]:
        """The temperature and pore pressure that are given, as the calibrated rock takes them."""
        own = {"temperature": self.temperature, "pore_pressure": self.pore_pressure}
        return {name: each for name, each in own.items() if each is not None}

    def drawn(self, count: int, generator: np.random.Generator) -> Logs:
        """Each quantity that is given, as (draw, 1)."""
        own = {name: getattr(self, name) for name in self.limits}
        return {name: drawn(x, count, generator) for name, x in own.items() if x is not None}


class FluidCase(NamedTuple):
    fluid: FluidName
    water_saturation: ArrayLike | None
    state: PoreState = PoreState()


@dataclass(frozen=True)
class Substitution:
    """Vp, Vs and density as (draw, row of the well), before and after. Draws correspond.

    Where the logs imply an impossible frame, `nearest` changes by the same share as the nearest
    rock that can exist, and `after` is NaN. Both are NaN where a chosen sample lacks an input.
    `impossible` is 1 in such draws, 0 in the others, and NaN at samples that were not substituted.
    """

    before: Logs
    nearest: Logs
    impossible: np.ndarray
    extrapolated: np.ndarray
    remarks: list[Remark]

    @cached_property
    def after(self) -> Logs:
        return {c: np.where(self.impossible == 1, np.nan, x) for c, x in self.nearest.items()}

    @property
    def unphysical(self) -> np.ndarray:
        return self.impossible.mean(axis=0, dtype=float)

    def to_dataset(self, well: xr.Dataset) -> xr.Dataset:
        logs = {curve: percentiles(x, rank="nearest") for curve, x in self.after.items()}
        result = Prediction(logs, self.extrapolated, self.remarks).to_dataset(well)
        meaning = "Share of draws in which the implied dry frame is unphysical"
        attributes = {"units": "v/v", "long_name": meaning}
        result["unphysical"] = (result["vp_p50"].dims, self.unphysical, attributes)
        return result.assign_attrs(
            substituted=int(np.isfinite(self.unphysical).sum()),
            masked=int((self.unphysical >= 0.5).sum()),
        )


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

    What is taken out is what the well's saturation curves, or the evaluation of its raw logs, say
    is there. The notes name it, and there is a warning if samples in bad hole are substituted.

    Parameters
    ----------
    calibration
        Gives the minerals and fluids, draw by draw; of a `Stack`, its heaviest member does.
    well
        With measured Vp and density, and the raw or interpreted logs that the model takes.
    fluid
        What fills the pore space that brine does not: "oil", "gas", "co2", or "hydrocarbon", which
        a calibration infers when it is not told whether the wells hold oil or gas.
    water_saturation
        The new saturation, as a number or one per sample. By default it is 1 for "brine", and
        otherwise stays as it is, for which the chosen samples must hold some hydrocarbon.
    where
        True at the samples to substitute, such as the sands. The others keep their logs.
    shear
        Predicts Vs where the well has none; by default `calibration` does.
    temperature, pore_pressure
        In degC and MPa, for CO2 and for fluids by Batzle and Wang. Each is a number,
        ``[lower, upper]`` or a `Prior`. By default they are the calibration's constants if it was
        given any, or else follow the well's curves, or else its depth below the mudline.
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
    (result,) = substitution_draws(
        calibration, well, cases, where=where, shear=shear, draws=draws, seed=seed
    )
    return result.to_dataset(well)


def substitution_draws(
    calibration: Calibration | Stack,
    well: xr.Dataset,
    cases: Sequence[FluidCase],
    *,
    where: ArrayLike | None = None,
    shear: Calibration | Stack | None = None,
    draws: int = 400,
    seed: int = 0,
) -> list[Substitution]:
    """One result for each case. All share their draws and `before`."""
    if not isinstance(draws, int | np.integer) or draws < 1:
        raise InputError(f"draws is {draws!r}", remedy="Give a whole number from 1 up")
    main = calibration
    if isinstance(main, Stack):
        main = main.members[max(main.weights, key=main.weights.__getitem__)]
    rock = main.rock
    samples = rock.samples(well)
    size = well.sizes[sample_dimension(well)]
    chosen = _per_sample("where", True if where is None else where, size) > 0
    before, extrapolated, shared = in_situ(shear or calibration, well, chosen, draws, seed)
    complete = np.isfinite([log[0] for log in before.values()]).all(axis=0)
    samples = samples[(chosen & complete)[samples["row"]]]
    results = []
    for fluid, saturation, options in cases:
        water = _new_saturation(fluid, saturation, samples, size)
        tried = samples[np.isfinite(water[samples["row"]])]
        patchiness = options.drawn(draws, np.random.default_rng([seed, 2])).get("patchiness")
        after = {curve: np.where(chosen, np.nan, log) for curve, log in before.items()}
        impossible = np.full((draws, size), np.nan, np.float16)
        width = max(_CELLS_AT_ONCE // draws, 1)
        for part in (tried.iloc[first : first + width] for first in range(0, len(tried), width)):
            rows = part["row"].to_numpy()
            pores = rock.pores(part, draws=draws, seed=seed, state=options.state)
            logged = Elastic(*(before[curve][:, rows] for curve in CURVES))
            fill = {fluid: 1 - water[rows]} | {"brine": water[rows]}
            new = pores.substitute(logged, fill, patchiness=patchiness, impossible="nearest")
            for curve in CURVES:
                after[curve][:, rows] = getattr(new, curve)
            # A sample whose fluid stays as it is needs no frame.
            frameless = np.isnan(pores.drain(logged).bulk + new.vp)
            impossible[:, rows] = frameless & (new.vp != logged.vp)
        said = [*_remarks(impossible), *pore_remarks(rock, well, tried, fluid, options), *shared]
        results.append(Substitution(before, after, impossible, extrapolated, said))
    return results


def _per_sample(name: str, value: ArrayLike, size: int) -> np.ndarray:
    try:
        return np.broadcast_to(np.asarray(value, dtype=float), (size,))
    except (TypeError, ValueError):
        remedy = f"Give one value, or one for each of the well's {size} samples"
        raise InputError(f"{name} does not fit the well", remedy=remedy) from None


def check_saturation(fluid: str, value: ArrayLike | None, samples: pd.DataFrame) -> None:
    """It may be left out only if the samples have hydrocarbon whose place the fluid can take."""
    if value is None and fluid in FLUIDS[1:] and not (samples["brine"] < WET).any():
        raise InputError(f"How much {fluid} is not said", remedy="Give water_saturation")


def _new_saturation(
    fluid: str, value: ArrayLike | None, samples: pd.DataFrame, size: int
) -> np.ndarray:
    """The water saturation at the well's `size` rows. By default the `samples` keep theirs."""
    if fluid not in FLUIDS:
        raise InputError(f"There is no fluid '{fluid}'", remedy=suggest(str(fluid), FLUIDS))
    check_saturation(fluid, value, samples)
    if value is None and fluid != "brine":
        return samples.set_index("row")["brine"].reindex(range(size)).to_numpy()
    saturation = _per_sample("water_saturation", 1.0 if value is None else value, size)
    if ((saturation < 0) | (saturation > 1)).any() or np.isnan(saturation).all():
        raise InputError("water_saturation must lie between 0 and 1", remedy="Give a fraction")
    if fluid == "brine" and (saturation < 1).any():
        cause = "Brine alone cannot give a water_saturation below 1"
        raise InputError(cause, remedy='Set fluid to "oil", "gas" or "co2"')
    return saturation


def in_situ(
    shear: Calibration | Stack, well: xr.Dataset, chosen: np.ndarray, draws: int, seed: int
) -> tuple[Logs, np.ndarray, list[Remark]]:
    """The measured logs in every draw, with predicted Vs in the gaps, and where it extrapolates."""
    if "vp" not in well or "density" not in well or not (well["vp"] * well["density"] > 0).any():
        cause = "Fluid substitution needs samples with measured Vp and density"
        raise refuse(well, cause, "Name them with --curve ROLE=MNEMONIC, or use `predict`")
    measured = {c: well.get(c, np.nan * well["vp"]).values for c in CURVES}
    measured = {curve: np.where(log > 0, log, np.nan) for curve, log in measured.items()}
    logged = np.isfinite(measured["vp"] + measured["density"])
    logs = {curve: np.broadcast_to(log, (draws, log.size)) for curve, log in measured.items()}
    extrapolated = np.where(logged, 0.0, np.nan)
    gaps = np.flatnonzero(logged & np.isnan(measured["vs"]))
    if not gaps.size:
        return logs, extrapolated, []
    prediction = predict_well(shear, well, curves=["vs"], seed=seed)
    if "vs" not in prediction.bands:
        cause = "Vs is missing, and this model does not predict it"
        raise refuse(well, cause, "Give `shear` a calibration that does")
    # Plugs have no depth, so they are set too far apart to share their errors.
    depth = well["depth"].values if "depth" in well.coords else 1e4 * np.arange(logged.size)
    vs = prediction.draw("vs", depth, gaps, draws, seed)
    logs["vs"] = logs["vs"].copy()
    # The far tail of a prediction can hold any number, but Poisson's ratio stays positive.
    logs["vs"][:, gaps] = np.minimum(vs, measured["vp"][gaps] / np.sqrt(2))
    extrapolated[gaps] = prediction.extrapolated[gaps]
    said = [note("assumption", f"Vs is predicted at {np.isfinite(vs[0]).sum()} samples.")]
    said += [x for x in prediction.remarks if x.severity == "warning" and x.kind != "extrapolation"]
    share = np.nansum(extrapolated[chosen]) / max(np.sum(chosen & logged), 1)
    if share >= 0.01:
        text = f"Vs is extrapolated beyond the calibration in {share:.0%} of the chosen samples."
        said.append(warning("extrapolation", text))
    return logs, extrapolated, said


def pore_remarks(
    rock: CalibratedRock, well: xr.Dataset, samples: pd.DataFrame, fluid: str, options: PoreState
) -> list[Remark]:
    """What these samples hold, the state of that and of the new `fluid`, and any bad hole."""
    if samples.empty:
        text = "No chosen sample has every input, so nothing was substituted."
        return [warning("no_data", text)]
    held = {name: samples[samples[name] > 1 - WET] for name in FLUIDS[1:] if name in samples}
    held = {name: rows for name, rows in held.items() if len(rows)}
    parts = [f"{x} in {len(y)} (mean saturation {y[x].mean():.2f})" for x, y in held.items()]
    text = f"The fluid taken out of {len(samples)} samples is {listing(['brine', *parts])}."
    said = [note("substitution", text)]
    for name, rows in ({"brine": samples} | held | {fluid: samples}).items():
        said += rock.fluid_remarks(name, rows.iloc[:: len(rows) // _DESCRIBED + 1], options.state)
    bad = samples["bad_hole"].to_numpy() >= 0.5
    if "flag_bad_hole" in well:
        bad |= well["flag_bad_hole"].values[samples["row"]] == 1
    if bad.any():
        depth = samples["measured_depth"][bad]
        text = (
            f"{bad.sum()} of the {bad.size} substituted samples are in bad hole, between "
            f"{depth.min():.0f} and {depth.max():.0f} m. Their density and porosity are in doubt."
        )
        said.append(warning("bad_hole", text, "Leave them out, or edit the logs first."))
    return [*said, *samples.attrs["remarks"], *rock.remarks]


def _remarks(impossible: np.ndarray) -> list[Remark]:
    share = impossible.mean(axis=0, dtype=float)
    tried = np.isfinite(share).sum()
    text = (
        "Bands carry the uncertainty of minerals, fluids and any predicted Vs. The logs and "
        "Gassmann's equation are taken as exact."
    )
    said = [note("interval", text)]
    if masked := (share >= 0.5).sum():
        say = warning if masked > 0.05 * tried else note
        text = f"{masked} of {tried} samples imply an unphysical dry frame, and are blank."
        said.append(say("unphysical", text))
    return said
