"""Everything that defines a calibration, worked out before any sampling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from rpbayes._core import Settings
from rpbayes.errors import InputError, check_name

from .._recipes import CURVES, Constant, Prior, RockModel, all_constants, co2_remarks, frame_of
from ._angles import angle_warnings
from ._blocks import SAMPLES_PER_BLOCK, representatives
from ._constants import keep_below_limits, keep_in_range, used_constants
from ._curves import DEPTH_NAMES, NAME_THE_CURVES, Logs, refuse, rows_of
from ._inputs import WellInputs, are_log_depths, prepare, share_constituents
from ._options import ErrorModel, InputErrors, Variation
from ._rock_state import Ranges, is_circular, state_ranges

BLOCK_LENGTH = 5.0
# Over all wells, and in any one.
FEWEST_BLOCKS, MOST_BLOCKS = 60, 800
# From raw logs the detail is learned afterwards, and the constants need less of it.
RAW_BLOCK_LENGTH, RAW_SAMPLES_PER_BLOCK = 10.0, 3
CIRCULAR = (
    "The inputs reproduce density almost exactly, so porosity was probably computed from it. "
    "The inferred densities then only return those that were assumed."
)


class Design(Settings):
    """The part of a calibration that is stored with it, and that prediction needs.

    The constants are fitted to the `curves`. Beside those, `measured` has any density that the
    inputs were evaluated from. `ranges` are those of the rock state in the wells, and
    `depth_reference` is the best kind of depth that they all have. If density is `circular`,
    porosity was computed from it.
    """

    recipe: RockModel
    constants: dict[str, Constant]
    errors: ErrorModel
    input_errors: InputErrors
    variation: Variation | None = None
    ranges: Ranges
    depth_reference: str | None = None
    circular: bool
    curves: tuple[str, ...]
    measured: tuple[str, ...]
    inputs: tuple[str, ...]
    wells: tuple[str, ...]
    origins: tuple[float, ...]

    @property
    def priors(self) -> dict[str, Prior]:
        return {k: c.value for k, c in self.constants.items() if isinstance(c.value, Prior)}

    @property
    def needs_depth(self) -> bool:
        """Whether what is fitted after the constants is a function of depth."""
        learns = self.errors.kind == "log" or bool(self.errors.discrepancy)
        return learns and "depth" in self.inputs

    @property
    def coupled(self) -> bool:
        return bool(self.errors.velocity_correlation) and {"vp", "vs"} <= set(self.curves)


@dataclass
class CalibrationProblem:
    """The design, and the data as observations: core plugs, or blocks of a log.

    `picks` holds, for each well, the samples that stand for each of its observations. The general
    notes and warnings are those that belong to no one well.
    """

    design: Design
    wells: list[WellInputs]
    picks: list[np.ndarray]
    general_notes: list[str] = field(default_factory=list)
    general_warnings: list[str] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        own = [self._about(well, text) for well in self.wells for text in well.notes]
        return self.general_notes + own

    @property
    def warnings(self) -> list[str]:
        own = [self._about(well, text) for well in self.wells for text in well.warnings]
        return self.general_warnings + own

    def _about(self, well: WellInputs, text: str) -> str:
        return f"{well.name}: {text}" if len(self.wells) > 1 else text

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

    @property
    def from_raw_logs(self) -> bool:
        return all(well.from_raw_logs for well in self.wells)

    @property
    def relative_errors(self) -> np.ndarray:
        """Each observation's error as a multiple of the usual one.

        If the inputs were evaluated, half of the usual variance is put down to the evaluation, and
        follows its spread.
        """
        if not self.from_raw_logs:
            return np.ones(self.well_index.size)
        variance = (self.gather([well.context["spread"] for well in self.wells]) ** 2).mean(axis=1)
        return np.sqrt((1 + variance / max(np.median(variance), 1e-9)) / 2)

    def observed(self, curve: str) -> np.ndarray:
        """The mean logarithm of a curve in each observation; NaN where it was not measured."""
        return np.log(self.gather([well.curve(curve) for well in self.wells])).mean(axis=1)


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
    if not _are_logs(errors, inputs):
        recipe = _in_the_laboratory(recipe, inputs[0].logs)
    constants = used_constants(recipe, inputs[0].logs)
    if idle := [name for name in recipe.constants if name not in constants]:
        notes.append(f"These constants play no part with these curves: {', '.join(idle)}.")
    inputs = keep_below_limits(inputs, constants, notes)
    inputs = [keep_in_range(well, recipe, constants) for well in inputs]
    told_kind = errors.kind != "auto"
    errors = _resolve(errors, inputs, variation)
    if not told_kind:
        _describe_kind(errors, inputs, notes)
    measured = [c for c in CURVES if any(np.isfinite(well.curve(c)).any() for well in inputs)]
    curves = [
        c for c in CURVES if any(np.isfinite(_targets(w).get(c, np.nan)).any() for w in inputs)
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
        ranges=state_ranges(inputs),
        depth_reference=next((x for x in DEPTH_NAMES if all(x in w.depths for w in inputs)), None),
        circular="density" in curves and is_circular(inputs),
        curves=tuple(curves),
        measured=tuple(measured),
        inputs=tuple(inputs[0].logs),
        wells=tuple(well.name for well in inputs),
        origins=tuple(float(well.depth[0]) for well in inputs),
    )
    _check_variation(design, inputs)
    problem = CalibrationProblem(design, inputs, picks, notes)
    if "co2" in design.inputs:
        _check_co2(problem)
    if "bedding_angle" in design.inputs:
        problem.general_warnings += angle_warnings([well.logs["bedding_angle"] for well in inputs])
    if design.circular:
        notes.append(CIRCULAR)
    return problem


def _in_the_laboratory(recipe: RockModel, logs: Logs) -> RockModel:
    """The oil or gas in a plug is not in the state of the depth that it came from."""
    if recipe.fluid_properties != "auto":
        return recipe
    names = [f"{x}_{field}" for x in ("oil", "gas") if x in logs for field in ("bulk", "density")]
    stated = {name: all_constants(recipe)[name] for name in names}
    return recipe.model_copy(update={"constants": recipe.constants | stated})


def _check_co2(problem: CalibrationProblem) -> None:
    logs = {key: values[:, 0] for key, values in problem.logs.items()}
    charged = rows_of(logs, logs["co2"] >= min(logs["co2"].max(), 0.01))
    recipe = problem.design.recipe
    for each in co2_remarks(recipe, all_constants(recipe) | problem.design.constants, charged):
        if each.kind == "phase_boundary":
            raise InputError(
                "The priors of temperature and pore_pressure span the boiling curve of CO2, and "
                "a sampler cannot cross the jump there",
                remedy="Keep them to one phase, and calibrate the other apart",
            )
        lines = problem.general_notes if each.severity == "note" else problem.general_warnings
        lines.append(str(each))


def _targets(well: WellInputs) -> Logs:
    """Density is no test of a model whose inputs were evaluated from it."""
    circular = "density" if well.from_raw_logs else None
    return {curve: values for curve, values in well.measured.items() if curve != circular}


def _with_measurements(well: xr.Dataset, recipe: RockModel) -> WellInputs:
    inputs = prepare(well, recipe)
    wanted = frame_of(recipe).predicts
    if inputs.from_raw_logs:
        wanted = tuple(curve for curve in wanted if curve != "density")
    keep = np.isfinite([0 * inputs.depth + np.nan, *_targets(inputs).values()]).any(axis=0)
    if not keep.any():
        cause = f"No sample has a measured {' or '.join(wanted)} together with the model's inputs"
        raise refuse(well, cause, NAME_THE_CURVES)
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
    return bool(well.depths) and are_log_depths(well.depth)


def _follows_on(well: WellInputs) -> bool:
    """Whether each row is much like the one before, as in a log."""
    known = [values[np.isfinite(values)] for values in well.measured.values()]
    return any(x.size > 100 and np.var(np.diff(x)) < 0.4 * np.var(x) for x in known)


def _describe_kind(errors: ErrorModel, wells: list[WellInputs], notes: list[str]) -> None:
    taken = "logs" if errors.kind == "log" else "independent core plugs"
    notes.append(f"The samples are taken as {taken}; `errors.kind` overrules that.")
    for well in wells:
        if errors.kind == "core" and _follows_on(well):
            well.warnings.append(
                "The rows look like a log, but their depths do not, so they are taken as "
                "independent plugs. If it is a log the intervals are far too narrow: give it "
                'depths, or set errors.kind = "log".'
            )


def _are_logs(errors: ErrorModel, wells: list[WellInputs]) -> bool:
    return errors.kind == "log" or (errors.kind == "auto" and any(map(is_log, wells)))


def _resolve(
    errors: ErrorModel, wells: list[WellInputs], variation: Variation | None
) -> ErrorModel:
    logs = _are_logs(errors, wells)
    parts = {key: logs if value is None else value for key, value in errors}
    parts["velocity_correlation"] = errors.velocity_correlation is not False
    if errors.depth_correlation is None and wells[0].from_raw_logs:
        # These blocks are long, and errors that persisted would let the physics miss the level.
        parts["depth_correlation"] = False
    parts["kind"] = "log" if logs else "core"
    if not all(well.depths for well in wells):
        if logs and any(well.depths for well in wells):
            cause = "A table without depths cannot be calibrated together with logs"
            raise InputError(cause, remedy="Give it a depth column, or calibrate it apart")
        parts["depth_correlation"] = logs = False
    if errors.block is None:
        lengths = [np.minimum(np.diff(well.depth), BLOCK_LENGTH).sum() for well in wells]
        usual = RAW_BLOCK_LENGTH if wells[0].from_raw_logs else BLOCK_LENGTH
        if variation is not None and variation.kind != "zone":
            usual = min(BLOCK_LENGTH, variation.length / 4)
        block = np.clip(usual, max(lengths) / MOST_BLOCKS, sum(lengths) / FEWEST_BLOCKS)
        parts["block"] = float(f"{block:.3g}") if logs else 0.0
    return ErrorModel.parse(parts)


def _pick(well: WellInputs, curves: list[str], block: float) -> np.ndarray:
    observed = np.isfinite([well.curve(curve) for curve in curves])
    most = RAW_SAMPLES_PER_BLOCK if well.from_raw_logs else SAMPLES_PER_BLOCK
    return representatives(well.depth, observed, block, most)


def _check_variation(design: Design, wells: list[WellInputs]) -> None:
    if design.variation is None:
        return
    if not all(well.depths for well in wells):
        raise InputError("Constants cannot vary in a table with no depths", remedy="Add a depth")
    if design.variation.kind == "zone" and not any("zone" in well.context for well in wells):
        remedy = "Give each well its `tops`, or use rpbayes.wells.add_zones"
        raise InputError("Constants cannot vary by zone, as no well has zones", remedy=remedy)
    for name in design.variation.constants:
        cause = f"'{name}' cannot vary with depth, as it is not inferred for these wells"
        check_name(name, design.priors, cause)
