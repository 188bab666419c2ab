"""Everything that defines a calibration, worked out before any sampling."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.errors import InputError, suggest
from rpbayes.physics import Value

from ._blocks import representatives
from ._catalogue import all_constants
from ._discrepancy import BED_LENGTH, Features, learn_features
from ._forward import CURVES, forward
from ._inputs import Logs, WellInputs, prepare, refuse, share_constituents
from ._priors import Prior, quantile
from ._recipe import Constant, RockModel, frame_of
from ._settings import ErrorModel, InputErrors, Settings, Variation
from ._variation import SHEAR_LIMIT

BLOCK_LENGTH = 5.0
FEWEST_BLOCKS, MOST_BLOCKS = 60, 800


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
    def coupled(self) -> bool:
        return bool(self.errors.velocity_correlation) and {"vp", "vs"} <= set(self.curves)


@dataclass
class Problem:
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
) -> Problem:
    if not wells:
        raise InputError("No well was given", remedy="Give at least one")
    inputs = [_with_measurements(well, recipe) for well in wells]
    _number(inputs)
    share_constituents(inputs)
    notes: list[str] = []
    constants = used_constants(recipe, inputs[0].logs)
    if idle := [name for name in recipe.constants if name not in constants]:
        notes.append(f"These constants play no part with these curves: {', '.join(idle)}.")
    inputs = _keep_below_limits(inputs, constants, notes)
    errors = _resolve(errors, inputs, variation)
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
    problem = Problem(design, inputs, picks, notes)
    if errors.discrepancy and design.features.depth_reference == "depth" and len(inputs) > 1:
        notes.append(
            "There is no depth trend, as measured depths do not compare between wells. For one, "
            "give each well a TVD curve, a survey, or a datum elevation if it is vertical."
        )
    if "density" in design.features.centres and design.features.density_scatter < 0.003:
        notes.append(
            "The inputs reproduce density almost exactly, so porosity was probably computed from "
            "it. The fit to density is then circular: it returns the densities that were assumed."
        )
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


class _Recorder(Mapping[str, float]):
    """Central values of the constants, noting which are asked for."""

    def __init__(self, recipe: RockModel) -> None:
        self.name, self.known = recipe.name, all_constants(recipe)
        self.asked: set[str] = set()

    def __getitem__(self, name: str) -> float:
        if name not in self.known:
            cause = f"The model '{self.name}' needs the constant '{name}'"
            raise InputError(cause, remedy="Give it a number or a prior under `constants`")
        self.asked.add(name)
        value = self.known[name].value
        return float(quantile(value, 0.5)) if isinstance(value, Prior) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self.known)

    def __len__(self) -> int:
        return len(self.known)


def used_constants(recipe: RockModel, logs: Logs) -> dict[str, Constant]:
    """The constants that the recipe reads with these logs: its own first."""
    recorder = _Recorder(recipe)
    try:
        forward(recipe, recorder, {key: values[:1] for key, values in logs.items()})
    except InputError as error:
        if error.cause.startswith("The "):
            raise
        raise InputError(
            f"The constants of '{recipe.name}' are not physical: {error.cause}",
            remedy="Check their values; moduli are in GPa, densities in g/cc, fractions in 0..1",
        ) from None
    order = dict.fromkeys([*recipe.constants, *recorder.known])
    return {name: recorder.known[name] for name in order if name in recorder.asked}


def realise(constants: Mapping[str, Constant], make: Any) -> dict[str, Value]:
    """Values for all constants; `make(prior, name, ceiling)` gives those that have a prior.

    A solid's shear modulus is capped by its bulk modulus, so that Poisson's ratio stays positive.
    """
    values: dict[str, Value] = {}
    for name in sorted(constants, key=lambda name: name.endswith("_shear")):
        value, ceiling = constants[name].value, None
        if not isinstance(value, Prior):
            values[name] = value
            continue
        bulk = name.removesuffix("shear") + "bulk"
        if name.endswith("_shear") and bulk in constants:
            softest = constants[bulk].value
            least = quantile(softest, 1e-9) if isinstance(softest, Prior) else softest
            if (value.lower or 0) < SHEAR_LIMIT * least < (value.upper or np.inf):
                ceiling = SHEAR_LIMIT * values[bulk]
        values[name] = make(value, name, ceiling)
    return {name: values[name] for name in constants}


def _keep_below_limits(
    wells: list[WellInputs], constants: dict[str, Constant], notes: list[str]
) -> list[WellInputs]:
    """Reconciles constants such as critical porosity with the porosities in the data."""
    for name, constant in constants.items():
        if constant.above is None:
            continue
        value = constant.value
        limit = 0.95 * (value.upper or 1.0) if isinstance(value, Prior) else value
        kept = []
        for well in wells:
            keep = well.logs["porosity"] < limit
            if not keep.any():
                cause = (
                    f"Every porosity in {well.name} is above {limit:.3g}, the most that {name} "
                    "allows"
                )
                raise InputError(cause, remedy=f"Raise {name}, or choose another model")
            kept.append(well.select(keep))
            if not keep.all():
                kept[-1].warnings.append(
                    f"{(~keep).sum()} samples with porosity above {limit:.3g} are left out, "
                    f"as {name} does not allow them."
                )
        wells = kept
        highest = max(float(well.logs["porosity"].max()) for well in wells)
        if isinstance(value, Prior) and (value.lower or 0) < highest:
            value = value.model_copy(update={"lower": highest})
            constants[name] = constant.model_copy(update={"value": value})
            notes.append(f"The prior of {name} starts at the highest porosity, {highest:.3f}.")
    return wells


def _is_log(well: WellInputs) -> bool:
    steps = np.diff(well.depth)
    if not well.depths or steps.size < 30:
        return False
    usual = np.median(steps)
    regular = usual > 0 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.7
    return bool(regular or (steps.size >= 100 and 0 < usual < 1))


def _resolve(
    errors: ErrorModel, wells: list[WellInputs], variation: Variation | None
) -> ErrorModel:
    logs = errors.kind == "log" or (errors.kind == "auto" and any(map(_is_log, wells)))
    parts = {key: logs if value is None else value for key, value in errors}
    parts["velocity_correlation"] = errors.velocity_correlation is not False
    parts["kind"] = "log" if logs else "core"
    if not all(well.depths for well in wells):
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
