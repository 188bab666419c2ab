"""Predicted logs with intervals."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from rpbayes._core import (
    PERCENTS,
    note,
    percentiles,
    public,
    remark_attributes,
    remarks,
    sample_dimension,
    warning,
    with_remarks,
)
from rpbayes.errors import InputError

from .._model import (
    well_name,
)
from .._recipes import CURVES, frame_of
from .._simulate import UNITS
from ._calibration import Calibration
from ._from_logs import simulate_one
from ._from_physics import Simulation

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
        return simulate_one(calibration, well, draws, generator)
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
                parts[name] = simulate_one(stack.members[name], well, draws, generator)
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
