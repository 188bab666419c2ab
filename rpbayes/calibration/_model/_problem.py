"""Everything that defines a calibration, worked out before any sampling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from rpbayes._core import Settings
from rpbayes.errors import InputError, suggest

from .._recipes import CURVES, Constant, Prior, RockModel, frame_of
from ._blocks import representatives
from ._constants import keep_below_limits, keep_in_range, used_constants
from ._discrepancy import BED_LENGTH, Features, learn_features
from ._inputs import Logs, WellInputs, prepare, refuse, share_constituents
from ._options import ErrorModel, InputErrors, Variation

BLOCK_LENGTH = 5.0
FEWEST_BLOCKS, MOST_BLOCKS = 60, 800
CIRCULAR = (
    "The inputs reproduce density almost exactly, so porosity was probably computed from it. "
    "The inferred densities then only return those that were assumed."
)


class Design(Settings):
    """The part of a calibration that is stored with it, and that prediction needs."""

    recipe: RockModel
    constants: dict[str, Constant]
    errors: ErrorModel
    input_errors: InputErrors
    variation: Variation | None = None
    features: Features
    curves: tuple[str, ...]
    inputs: tuple[str, ...]
    wells: tuple[str, ...]
    origins: tuple[float, ...]

    @property
    def priors(self) -> dict[str, Prior]:
        return {k: c.value for k, c in self.constants.items() if isinstance(c.value, Prior)}

    @property
    def circular(self) -> bool:
        return "density" in self.features.centres and self.features.density_scatter < 0.003

    @property
    def coupled(self) -> bool:
        return bool(self.errors.velocity_correlation) and {"vp", "vs"} <= set(self.curves)


@dataclass
class CalibrationProblem:
    """The design, and the data as observations: core plugs, or blocks of a log.

    `picks` holds, for each well, the samples that stand for each of its observations.
    """

    design: Design
    wells: list[WellInputs]
    picks: list[np.ndarray]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def gather(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """One array per well, as one (observation, representative) array."""
        return np.concatenate([x[pick] for x, pick in zip(values, self.picks, strict=True)])

    @property
    def well_index(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.wells)), [len(pick) for pick in self.picks])

    @property
    def depth(self) -> np.ndarray:
        return self.gather([well.depth for well in self.wells]).mean(axis=1)

    @property
    def logs(self) -> Logs:
        return {key: self.gather([w.logs[key] for w in self.wells]) for key in self.design.inputs}

    def observed(self, curve: str) -> np.ndarray:
        """The mean logarithm of a curve in each observation; NaN where it was not measured."""
        each = [w.measured.get(curve, np.full(w.depth.size, np.nan)) for w in self.wells]
        return np.log(self.gather(each)).mean(axis=1)


def set_up(
    wells: Sequence[xr.Dataset],
    recipe: RockModel,
    errors: ErrorModel,
    input_errors: InputErrors,
    variation: Variation | None,
) -> CalibrationProblem:
    if not wells:
        raise InputError("No well was given", remedy="Give at least one")
    inputs = [_with_measurements(well, recipe) for well in wells]
    _number(inputs)
    share_constituents(inputs)
    notes: list[str] = []
    constants = used_constants(recipe, inputs[0].logs)
    if idle := [name for name in recipe.constants if name not in constants]:
        notes.append(f"These constants play no part with these curves: {', '.join(idle)}.")
    inputs = [
        keep_in_range(w, recipe, constants) for w in keep_below_limits(inputs, constants, notes)
    ]
    asked, errors = errors, _resolve(errors, inputs, variation)
    _describe_kind(asked, errors, inputs, notes)
    curves = [
        c for c in CURVES if any(np.isfinite(w.measured.get(c, np.nan)).any() for w in inputs)
    ]
    picks = [_pick(well, curves, errors.block or 0.0) for well in inputs]
    count = max(pick.shape[1] for pick in picks)
    picks = [pick[:, np.arange(count) * pick.shape[1] // count] for pick in picks]
    design = Design(
        recipe=recipe,
        constants=constants,
        errors=errors,
        input_errors=input_errors,
        variation=variation,
        features=learn_features(inputs, BED_LENGTH if errors.depth_correlation else 0.0),
        curves=tuple(curves),
        inputs=tuple(inputs[0].logs),
        wells=tuple(well.name for well in inputs),
        origins=tuple(float(well.depth[0]) for well in inputs),
    )
    _check_variation(design, inputs)
    problem = CalibrationProblem(design, inputs, picks, notes)
    if errors.discrepancy and design.features.depth_reference == "depth" and len(inputs) > 1:
        notes.append(
            "There is no depth trend, as measured depths do not compare between wells. For one, "
            "give each well a TVD curve, a survey, or a datum elevation if it is vertical."
        )
    if design.circular:
        notes.append(CIRCULAR)
    for well in inputs:
        prefix = f"{well.name}: " if len(inputs) > 1 else ""
        problem.notes += [prefix + note for note in well.notes]
        problem.warnings += [prefix + warning for warning in well.warnings]
    return problem


def _with_measurements(well: xr.Dataset, recipe: RockModel) -> WellInputs:
    inputs = prepare(well, recipe)
    wanted = frame_of(recipe).predicts
    keep = np.isfinite([0 * inputs.depth + np.nan, *inputs.measured.values()]).any(axis=0)
    if not keep.any():
        raise refuse(
            well,
            f"No sample has a measured {' or '.join(wanted)} together with the model's inputs",
            "See what was read with `rpbayes inspect`, and name curves with --curve ROLE=MNEMONIC",
        )
    inputs = inputs.select(keep)
    counts = ", ".join(f"{np.isfinite(x).sum()} {curve}" for curve, x in inputs.measured.items())
    inputs.notes.append(f"{keep.sum()} samples have the inputs and a measurement: {counts}.")
    return inputs


def _number(wells: list[WellInputs]) -> None:
    names = [well.name for well in wells]
    for index, well in enumerate(wells):
        well.index = index
        if names.count(well.name) > 1:
            well.name = f"{well.name} ({names[: index + 1].count(well.name)})"


def is_log(well: WellInputs) -> bool:
    """Depths may repeat in a log, if they were rounded or its rows were pasted twice."""
    if not well.depths:
        return False
    steps = np.diff(np.unique(well.depth))
    regular = steps.size >= 30 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) > 0.7
    dense = well.depth.size > 100 and steps.size >= 10 and np.median(steps) <= 1
    return bool(regular or dense)


def _follows_on(well: WellInputs) -> bool:
    """Whether each row is much like the one before, as in a log."""
    known = [values[np.isfinite(values)] for values in well.measured.values()]
    return any(x.size > 100 and np.var(np.diff(x)) < 0.4 * np.var(x) for x in known)


def _describe_kind(
    asked: ErrorModel, errors: ErrorModel, wells: list[WellInputs], notes: list[str]
) -> None:
    if asked.kind != "auto":
        return
    taken = "logs" if errors.kind == "log" else "independent core plugs"
    notes.append(f"The samples are taken as {taken}; `errors.kind` overrules that.")
    for well in wells if errors.kind == "core" else ():
        if _follows_on(well):
            well.warnings.append(
                "The rows look like a log, but their depths do not, so they are taken as "
                "independent plugs. If it is a log the intervals are far too narrow: give it "
                'depths, or set errors.kind = "log".'
            )


def _resolve(
    errors: ErrorModel, wells: list[WellInputs], variation: Variation | None
) -> ErrorModel:
    logs = errors.kind == "log" or (errors.kind == "auto" and any(map(is_log, wells)))
    parts = {key: logs if value is None else value for key, value in errors}
    parts["velocity_correlation"] = errors.velocity_correlation is not False
    parts["kind"] = "log" if logs else "core"
    if not all(well.depths for well in wells):
        if logs and any(well.depths for well in wells):
            cause = "A table without depths cannot be calibrated together with logs"
            raise InputError(cause, remedy="Give it a depth column, or calibrate it apart")
        parts["depth_correlation"] = logs = False
    if errors.block is None:
        length = sum(np.minimum(np.diff(well.depth), BLOCK_LENGTH).sum() for well in wells)
        usual = BLOCK_LENGTH if variation is None else min(BLOCK_LENGTH, variation.length / 4)
        block = np.clip(usual, length / MOST_BLOCKS, length / FEWEST_BLOCKS)
        parts["block"] = float(f"{block:.3g}") if logs else 0.0
    return ErrorModel.parse(parts)


def _pick(well: WellInputs, curves: list[str], block: float) -> np.ndarray:
    absent = np.full(well.depth.size, np.nan)
    observed = np.isfinite([well.measured.get(curve, absent) for curve in curves])
    return representatives(well.depth, observed, block)


def _check_variation(design: Design, wells: list[WellInputs]) -> None:
    if design.variation is None:
        return
    if not all(well.depths for well in wells):
        raise InputError("Constants cannot vary in a table with no depths", remedy="Add a depth")
    for name in design.variation.constants:
        if name not in design.priors:
            cause = f"'{name}' cannot vary with depth, as it is not inferred for these wells"
            raise InputError(cause, remedy=suggest(name, design.priors))
