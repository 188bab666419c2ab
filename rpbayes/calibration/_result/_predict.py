"""Predicted logs with intervals."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from rpbayes._core import note, public, remarks, warning, with_remarks
from rpbayes.errors import InputError

from .._recipes import CURVES, frame_of
from .._rock import Prediction, mixed_bands
from ._calibration import Calibration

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
        How many values are drawn at each sample, for a `Stack` or a calibration on core plugs. One
        calibration on logs gives its percentiles in closed form.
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
    prediction = predict_well(calibration, well, ignore, draws=draws, seed=seed)
    return with_remarks(prediction.to_dataset(well), made)


def hidden_curves(ignore: Iterable[str] | str) -> list[str]:
    names = ignore.split(",") if isinstance(ignore, str) else ignore
    hidden = [name.strip().lower() for name in names if name.strip()]
    for name in hidden:
        if name not in CURVES:
            cause = f"'{name}' is not a curve that can be ignored"
            raise InputError(cause, remedy=f"Choose from {', '.join(CURVES)}")
    return hidden


def predict_well(
    calibration: Calibration | Stack,
    well: xr.Dataset,
    ignore: Iterable[str] | str = (),
    *,
    curves: Sequence[str] = CURVES,
    draws: int = 1000,
    seed: int = 0,
) -> Prediction:
    """Of a stack, each curve is a mixture of the models that can predict it in this well."""
    well = well.drop_vars(hidden_curves(ignore), errors="ignore")
    if isinstance(calibration, Calibration):
        return calibration.rock.predict(well, curves=curves, draws=draws, seed=seed)
    weights = calibration.weights
    parts: dict[str, Prediction] = {}
    refusals: dict[str, InputError] = {}
    for name in sorted(weights, key=lambda name: not weights[name]):
        member = calibration.members[name]
        given = set(frame_of(member.recipe).predicts) & set(curves)
        covered = {curve for part in parts.values() for curve in part.bands}
        if given and (weights[name] or given - covered):
            try:
                parts[name] = member.rock.predict(well, curves=curves, draws=draws, seed=seed)
            except InputError as error:
                refusals[name] = error
    if not parts:
        nothing = InputError(f"No model of the stack predicts {' or '.join(curves)}")
        raise next(iter(refusals.values()), nothing)
    bands = {}
    for curve in curves:
        if names := [name for name, part in parts.items() if curve in part.bands]:
            shares = np.array([weights[name] for name in names]) + 1e-9
            bands[curve] = mixed_bands([parts[name] for name in names], shares, curve, draws)
    used = ", ".join(f"{name} {weights[name]:.0%}" for name in parts)
    said = [note("assumption", f"Models are stacked: {used}.")]
    for name, refusal in refusals.items():
        text = f"{name} is left out of the stack: {refusal.cause}."
        said.append(warning("left_out", text, subject=name))
    said += [remark for part in parts.values() for remark in part.remarks]
    return Prediction(bands, np.fmax.reduce([part.extrapolated for part in parts.values()]), said)
