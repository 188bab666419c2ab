"""Predicted logs with intervals."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from rpbayes._core import (
    MINERAL_ROLES,
    PERCENTS,
    Remark,
    note,
    percentiles,
    public,
    remark_attributes,
    remarks,
    warning,
    with_remarks,
)
from rpbayes.errors import InputError

from .._model import (
    SCALES,
    Logs,
    WellInputs,
    depth_doubt,
    feature_values,
    is_log,
    prepare,
    refuse,
    sample_dimension,
    well_name,
)
from .._recipes import CURVES, FLUIDS, frame_of, mineral_keys
from .._simulate import UNITS, simulate, thin
from ._calibration import Calibration
from ._fitted import convergence_warnings

REPEATS_PER_DRAW = 4
# How far beyond the calibrated range, in units of `SCALES`, counts as extrapolation.
EXTRAPOLATION_MARGIN = 0.2
INTERVAL = "P10 is the low value. P10-P90 is an equal-tailed 80% predictive interval."
LABELS = {"vp": "Vp", "vs": "Vs", "density": "Density"}

type Preparation = Callable[[xr.Dataset], xr.Dataset]


@dataclass(frozen=True)
class Stack:
    """Calibrations of several models, with the weight of each in a joint prediction.

    Parameters
    ----------
    members, weights
        Both by the models' names. `validate` and `compare` give weights.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> stack = rpbayes.Stack({"krief": calibration}, {"krief": 1.0})
    >>> "vs_p50" in rpbayes.predict(stack, wells[0], ignore="vs", draws=100)
    True
    """

    members: Mapping[str, Calibration]
    weights: Mapping[str, float]
    _preparation: Preparation | None = field(default=None, init=False, repr=False, compare=False)


def with_preparation[T: Calibration | Stack](result: T, prepare: Preparation) -> T:
    """A copy with which `predict` first passes each well through `prepare`."""
    result = copy(result)
    vars(result)["_preparation"] = prepare
    if isinstance(result, Stack):
        members = {name: with_preparation(each, prepare) for name, each in result.members.items()}
        vars(result)["members"] = members
    return result


@dataclass
class Simulation:
    """Curves as (draw, row of the well), NaN where there is no prediction."""

    curves: Logs
    extrapolated: np.ndarray
    notes: list[str]
    doubts: Sequence[Remark | str]

    @property
    def remarks(self) -> list[Remark]:
        doubts = [warning("inputs", x) if isinstance(x, str) else x for x in self.doubts]
        return [*(note("assumption", line) for line in self.notes), *doubts]

    @property
    def warnings(self) -> list[str]:
        return [str(each) for each in self.doubts]


@public
def predict(
    calibration: Calibration | Stack,
    well: xr.Dataset,
    *,
    ignore: Iterable[str] | str = (),
    draws: int = 1000,
    seed: int = 0,
    prepare: bool = True,
) -> xr.Dataset:
    """P10, P50 and P90 of Vp, Vs and density along a well. P10 is the low value.

    The prediction uses whichever of those curves the well has, unless they are in `ignore`: a
    measured Vp sharpens Vs, and part of a curve fixes the well's level for the rest of it.

    Parameters
    ----------
    calibration
        From `calibrate`, `load_calibration` or `load_result`, or a `Stack` of several models.
    well
        From `read_well`, with the inputs of the model.
    ignore
        Measured curves to hide, as ``["vp", "vs"]`` or ``"vp,vs"``.
    draws
        How many logs are simulated.
    seed
        The same seed gives the same prediction.
    prepare
        A result from `load_result` first conditions and evaluates the well as its study did. Give
        False for a well that is prepared already.

    Returns
    -------
    xarray.Dataset
        `vp_p10`, `vp_p50` and `vp_p90`, likewise for `vs` and `density`, and `extrapolated`, which
        marks samples unlike any in the calibration. `remarks` gives its notes and warnings.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> prediction = rpbayes.predict(calibration, rpbayes.read_well("wells/no_shear.las"))
    >>> prediction["vs_p50"].units
    'km/s'
    """
    made = []
    if prepare and calibration._preparation is not None:
        # What the reader assumed is for `inspect` to show. What is done to the logs here is not.
        assumed = {str(each) for each in remarks(well, "note")}
        well = calibration._preparation(well.drop_vars(hidden_curves(ignore), errors="ignore"))
        made = [each for each in remarks(well) if str(each) not in assumed]
    prediction = quantile_logs(simulate_well(calibration, well, ignore, draws, seed), well)
    return with_remarks(prediction, made)


def quantile_logs(simulation: Simulation, well: xr.Dataset) -> xr.Dataset:
    dimension = sample_dimension(well)
    result = xr.Dataset(coords={dimension: well[dimension]})
    for curve, values in simulation.curves.items():
        for percent, log in zip(PERCENTS, quantiles(values), strict=True):
            meaning = f"{LABELS[curve]}, {percent}th percentile of the prediction"
            attributes = {"units": UNITS[curve], "long_name": meaning}
            result[f"{curve}_p{percent}"] = (dimension, log, attributes)
    meaning = "1 where the inputs lie outside the calibrated range"
    result["extrapolated"] = (
        dimension,
        simulation.extrapolated,
        {"units": "", "long_name": meaning},
    )
    found = [note("interval", INTERVAL), *simulation.remarks]
    return result.assign_attrs(name=well_name(well), **remark_attributes(found))


def quantiles(values: np.ndarray) -> np.ndarray:
    """Of the draws within the model's range; NaN where most are outside it."""
    return percentiles(values, rank="nearest")


def hidden_curves(ignore: Iterable[str] | str) -> list[str]:
    names = ignore.split(",") if isinstance(ignore, str) else ignore
    hidden = [name.strip().lower() for name in names if name.strip()]
    for name in hidden:
        if name not in CURVES:
            cause = f"'{name}' is not a curve that can be ignored"
            raise InputError(cause, remedy=f"Choose from {', '.join(CURVES)}")
    return hidden


def simulate_well(
    calibration: Calibration | Stack,
    well: xr.Dataset,
    ignore: Iterable[str] | str,
    draws: int,
    seed: int,
) -> Simulation:
    well = well.drop_vars(hidden_curves(ignore), errors="ignore")
    generator = np.random.default_rng(seed)
    if isinstance(calibration, Calibration):
        return _simulate_one(calibration, well, draws, generator)
    return _simulate_stack(calibration, well, draws, generator)


def _simulate_stack(
    stack: Stack, well: xr.Dataset, draws: int, generator: np.random.Generator
) -> Simulation:
    """Each curve is a mixture of the models that can predict it in this well."""
    parts: dict[str, Simulation] = {}
    refusals: dict[str, InputError] = {}
    for name in sorted(stack.weights, key=lambda name: not stack.weights[name]):
        predicts = frame_of(stack.members[name].recipe).predicts
        covered = {curve for part in parts.values() for curve in part.curves}
        if stack.weights[name] or set(predicts) - covered:
            try:
                parts[name] = _simulate_one(stack.members[name], well, draws, generator)
            except InputError as error:
                refusals[name] = error
    if not parts:
        raise next(iter(refusals.values()))
    curves = {}
    for curve in CURVES:
        if names := [name for name, part in parts.items() if curve in part.curves]:
            shares = np.array([stack.weights[name] for name in names]) + 1e-9
            members = [parts[name].curves[curve] for name in names]
            curves[curve] = mixture(members, shares / shares.sum())
    used = ", ".join(f"{name} {stack.weights[name]:.0%}" for name in parts)
    notes = [f"Models are stacked: {used}.", *(n for part in parts.values() for n in part.notes)]
    warnings = [
        warning("left_out", f"{name} is left out of the stack: {error.cause}.", subject=name)
        for name, error in refusals.items()
    ]
    warnings += [each for part in parts.values() for each in remarks(part, "warning")]
    flags = np.fmax.reduce([part.extrapolated for part in parts.values()])
    return Simulation(curves, flags, list(dict.fromkeys(notes)), list(dict.fromkeys(warnings)))


def mixture(members: Sequence[np.ndarray], weights: np.ndarray) -> np.ndarray:
    """Draws from each member in proportion to its weight. All have the same number of rows."""
    ends = np.round(np.cumsum([0, *weights]) * len(members[0])).astype(int)
    return np.vstack(
        [x[start:stop] for x, start, stop in zip(members, ends, ends[1:], strict=False)]
    )


def inputs_for(calibration: Calibration, well: xr.Dataset) -> WellInputs:
    """A well's inputs, checked against those of the calibration."""
    design = calibration.design
    unknown = []
    if len(mineral_keys(dict.fromkeys(design.inputs))) == 1:
        # The constants have already absorbed whatever else was in the calibration rock.
        unknown = [role for role in dict.fromkeys(("clay", *MINERAL_ROLES)) if role in well]
    inputs = prepare(well.drop_vars(unknown), design.recipe)
    if unknown:
        inputs.notes.append(
            f"The calibration had no composition, so {', '.join(unknown)} is not used."
        )
    if set(design.inputs) & set(FLUIDS) - {"brine"} and not any(
        "saturation" in str(role) for role in well
    ):
        inputs.warnings.append(
            "The calibration wells held hydrocarbon, but this one has no saturation curve: brine "
            "is assumed."
        )
    had, has = (
        {
            key.removesuffix("_mass")
            for key in (*mineral_keys(logs), *({"toc", "kerogen"} & set(logs)))
        }
        for logs in (dict.fromkeys(design.inputs), inputs.logs)
    )
    if "clay" in had - has:
        cause = "The model was calibrated with a clay curve, and this well has none"
        raise refuse(well, cause, "Name it with --curve clay=MNEMONIC")
    if missing := sorted(had - has - ({"toc", "kerogen"} if {"toc", "kerogen"} & has else set())):
        inputs.warnings.append(f"This well has no {', '.join(missing)}; it is taken as absent.")
    if new := sorted(
        has - had | {f for f in FLUIDS if f in inputs.logs and f not in design.inputs}
    ):
        inputs.warnings.append(f"No calibration well had {', '.join(new)}: priors stand in for it.")
    if design.errors.kind == "core" and is_log(inputs):
        inputs.warnings.append(
            "The model was calibrated on core plugs. Its intervals do not allow for the difference "
            "between plugs and logs, or between wells, so are too narrow for this log."
        )
    inputs.index = _identify(calibration, inputs)
    if design.errors.discrepancy and depth_doubt(design.features, inputs):
        inputs.warnings.append(
            "The depth trend is carried over by measured depth, so the intervals are widened. "
            "Give each well a survey, or a datum elevation if it is vertical."
        )
    if design.variation is not None and inputs.index is not None:
        inputs.notes.append("This is a calibration well: its fitted constants vary as found.")
    return inputs


def _identify(calibration: Calibration, well: WellInputs) -> int | None:
    """Which calibration well this is, by its porosity log: names are too often alike."""
    for index, known in enumerate(calibration.problem.wells):
        _, mine, theirs = np.intersect1d(well.depth, known.depth, return_indices=True)
        same = np.allclose(well.logs["porosity"][mine], known.logs["porosity"][theirs], atol=1e-4)
        if 2 * mine.size >= min(well.depth.size, known.depth.size) and same:
            return index
    return None


def _simulate_one(
    calibration: Calibration, well: xr.Dataset, count: int, generator: np.random.Generator
) -> Simulation:
    design, inputs = calibration.design, inputs_for(calibration, well)
    draws = thin(calibration.posterior, max(count // REPEATS_PER_DRAW, 1))
    resolution = calibration.record.resolution
    logarithms = simulate(design, resolution, draws, inputs, generator, repeats=REPEATS_PER_DRAW)
    size = well.sizes[sample_dimension(well)]
    curves = {}
    for curve, values in logarithms.items():
        curves[curve] = np.full((len(values), size), np.nan, dtype=np.float32)
        curves[curve][:, inputs.rows] = np.exp(values)
    warnings = [warning("inputs", line, subject=inputs.name) for line in inputs.warnings]
    warnings += convergence_warnings(calibration, "Calibration")
    assumed = "No calibration well measured {}, so its interval is an assumption, not a finding."
    warnings += [
        warning("uncalibrated", assumed.format(c)) for c in curves if c not in design.curves
    ]
    invalid = np.max([np.isnan(values).mean(axis=0) for values in logarithms.values()], axis=0)
    if lost := int((invalid >= 0.5).sum()):
        text = f"{lost} samples lie outside the range of {design.recipe.name} and are blank."
        warnings.append(warning("out_of_range", text, subject=inputs.name))
    flagged = invalid > 0.1
    for name, distance in feature_values(design.features, inputs)[1].items():
        if name == "depth" and design.errors.kind == "core":
            continue
        if (
            outside := np.abs(distance) > EXTRAPOLATION_MARGIN * (5 if name == "density" else 1)
        ).any():
            flagged |= outside
            lines = extrapolation_warnings(name, design.features.ranges[name], inputs, outside)
            warnings += [warning("extrapolation", line, subject=inputs.name) for line in lines]
    extrapolated = np.full(size, np.nan)
    extrapolated[inputs.rows] = flagged
    used = [curve for curve, values in inputs.measured.items() if np.isfinite(values).any()]
    notes = [f"Predicted at {inputs.rows.size} of {size} samples; the rest lack an input."] * (
        inputs.rows.size < size
    )
    if "vp" in used and "vs" in curves:
        notes.append("Pair the predicted Vs with the measured Vp, not with the predicted one.")
    notes += [f"Conditioned on the measured {', '.join(used)}."] * bool(used)
    return Simulation(curves, extrapolated, [*notes, *inputs.notes], warnings)


def extrapolation_warnings(
    name: str, limits: tuple[float, float], well: WellInputs, outside: np.ndarray
) -> list[str]:
    if outside.mean() < 0.01:
        return []
    where = well.depth[outside]
    span = f" between {where.min():.0f} and {where.max():.0f} m" if well.depths else ""
    digits = 0 if SCALES[name] > 1 else 2
    what = (
        f"{name.replace('_', ' ')} lies outside the calibrated {limits[0]:.{digits}f} to "
        f"{limits[1]:.{digits}f}"
    )
    if name == "density":
        what = "density is unlike that of the calibration wells at the same porosity"
    return [f"Extrapolating in {outside.mean():.0%} of samples{span}: {what}."]
