"""The one object that answers every question about elastic properties."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes._core import Remark, note
from rpbayes.errors import InputError
from rpbayes.physics import Elastic

from .._model import (
    DEPTH_NAMES,
    POROSITY_LOGS,
    SETTING,
    CalibrationProblem,
    Design,
    Logs,
    WellInputs,
    evaluated,
    is_evaluated,
    places_of,
    present_curves,
    refuse,
)
from .._recipes import (
    CURVES,
    FLUIDS,
    RockModel,
    all_constants,
    co2_remarks,
    constant_properties,
    drawn,
    frame_of,
    load_model,
    mineral_keys,
)
from ._draws import Draws, chosen_draws, count_of, from_prior
from ._error_model import draw_errors
from ._expected import Expected, logarithms, part_of, slices
from ._in_wells import (
    LIMITS,
    outside_ranges,
    predict_logs,
    predict_plugs,
    true_inputs,
    uncalibrated_warnings,
)
from ._learning import LearnedParts
from ._pores import Pores
from ._prediction import UNITS, Prediction
from ._samples import Rocks, as_inputs, sample_table
from ._table import with_brine
from ._well_inputs import checked_inputs

type Parts = Literal["physics", "expected", "all"]
type State = Mapping[str, Any]


class CalibratedRock:
    """The rock that a calibration found. It is `Calibration.rock`.

    It has three parts, each fitted to what the last one left:

    1. The physics, with its constants drawn from the posterior.
    2. A discrepancy in rock state. It acts on the dry frame, so Gassmann's equation stays true.
    3. A term in the raw logs, which only a well can supply. Without logs it becomes scatter.

    Predicted logs, templates, maps, fluid cases and depth trends all come from it.

    Attributes
    ----------
    remarks
        Warnings that every answer inherits, such as a sampler that did not converge.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> sands = {"porosity": [0.15, 0.25], "clay": 0.1, "gas": 0.8, "depth": 2100}
    >>> vp = calibration.rock.simulate(sands, draws=200)["vp"].median("draw")
    >>> bool(vp[0] > vp[1])
    True
    """

    def __init__(
        self,
        design: Design,
        draws: Draws,
        learned: LearnedParts,
        wells: Callable[[], Sequence[WellInputs]],
        remarks: Sequence[Remark] = (),
    ) -> None:
        self._design = design
        self._learned = learned
        self._wells = wells
        self._expected = Expected(design, draws, learned.state)
        self.remarks = list(remarks)

    def __repr__(self) -> str:
        return f"CalibratedRock({self.recipe.name!r}, wells={list(self._design.wells)})"

    @property
    def recipe(self) -> RockModel:
        """The rock model."""
        return self._design.recipe

    @property
    def curves(self) -> tuple[str, ...]:
        """Those of Vp, Vs and density that it was fitted to."""
        return self._design.measured

    @property
    def minerals(self) -> list[str]:
        """The columns of `samples` that share out the solid, apart from any organic matter."""
        return mineral_keys(dict.fromkeys(self._design.inputs))

    @property
    def setting(self) -> list[str]:
        """The columns of `samples` that belong to the place and not to the rock, such as depth."""
        further = (*SETTING, *frame_of(self.recipe).needs)
        return [key for key in self._design.inputs if key in further and key not in CURVES]

    @property
    def on_plugs(self) -> bool:
        """Whether it was fitted to independent core plugs, and not to logs."""
        return self._design.errors.kind == "core"

    @property
    def posterior_draws(self) -> int:
        """How many different draws of the constants it has. More `draws` than that repeat them."""
        scalars = [x for name, x in self._expected.draws.items() if x.ndim == 1 and name != "node"]
        return len(np.unique(np.column_stack(scalars), axis=0))

    @property
    def from_raw_logs(self) -> bool:
        """Whether the wells' porosity and minerals were evaluated from their logs."""
        return all(well.from_raw_logs for well in self._wells())

    @property
    def circular(self) -> bool:
        """Whether the wells' porosity was computed from their density."""
        return self._design.circular or self.curves != self._design.curves

    @property
    def depth_name(self) -> str | None:
        """The kind of depth that the calibration wells share, in words."""
        return DEPTH_NAMES.get(self._design.depth_reference or "")

    @property
    def follows_depth(self) -> bool:
        """Whether the same dry rock differs with depth."""
        frame = frame_of(self.recipe)
        stated = "effective_pressure" in (*self._design.inputs, *self.recipe.constants)
        pressed = "effective_pressure" in frame.needs and not stated
        return "depth" in self._design.inputs and (
            frame.buried or pressed or bool(self._design.errors.discrepancy)
        )

    def samples(self, well: xr.Dataset | None = None) -> pd.DataFrame:
        """The rock in a well, or by default the samples that the calibration was fitted to.

        The inputs are `porosity`, the `minerals`, any `kerogen` or `toc`, the saturation of each
        fluid under its name, and the `setting`. Beside them are the measured `vp`, `vs` and
        `density`, `total_clay`, `water_saturation`, `well`, `zone`, `measured_depth` and
        `bad_hole`. `row` is the place in the well, and `block` numbers the plugs or the stretches
        of log that count as one observation. ``attrs["remarks"]`` says what was assumed.
        """
        wells = self._wells() if well is None else [self._inputs(well)]
        return sample_table(self._design, wells)

    def places(self, well: xr.Dataset) -> pd.DataFrame:
        """The `measured_depth` and setting of each row of a well, without reading its rock."""
        places = pd.DataFrame(places_of(well, self.recipe))
        if "depth" in self.setting and not self.on_plugs and "depth" not in places:
            cause = "The calibration follows depth, and this table has no depths"
            raise refuse(well, cause, "Add a depth column")
        return places

    def _inputs(self, well: xr.Dataset) -> WellInputs:
        return checked_inputs(self._design, well, self._wells)

    def outside(self, rocks: Rocks) -> Logs:
        """For porosity, clay, depth and the like: which rocks lie beyond the calibrated range."""
        return outside_ranges(self._design, as_inputs(self._design, rocks).logs)

    def _draw(
        self, well: WellInputs, draws: int, seed: int, state: State | None
    ) -> tuple[np.ndarray, Pores]:
        """Rows of the posterior, and the pores with their constants."""
        _check_draws(draws)
        generator = np.random.default_rng([seed, 0])
        count = count_of(self._expected.draws)
        rows = (np.arange(draws) * count // draws + generator.integers(count)) % count
        constants = self._expected.constants(well, rows, generator)
        recipe = self._stating(state)
        stated = [name for name in state or () if name in recipe.constants]
        constants |= {name: drawn(recipe.constants[name], draws, generator) for name in stated}
        return rows, Pores(recipe, constants, well.logs, self._hydrocarbon)

    def _stating(self, state: State | None) -> RockModel:
        """The model with these constants, and without those that are None."""
        state = state or {}
        given = {name: value for name, value in state.items() if value is not None}
        withdrawn = state.keys() - given.keys()
        recipe = load_model(self.recipe, constants=given)
        kept = {name: value for name, value in recipe.constants.items() if name not in withdrawn}
        return recipe.model_copy(update={"constants": kept})

    @property
    def _hydrocarbon(self) -> str:
        """The fluid that "hydrocarbon" stands for: an unnamed one, or else that of the wells."""
        if self.recipe.hydrocarbon != "unknown":
            return self.recipe.hydrocarbon
        held = [name for name in ("hydrocarbon", "gas", "oil") if name in self._design.inputs]
        usual = "oil" if self.recipe.fluid_properties == "batzle_wang" else "hydrocarbon"
        return held[0] if held else usual

    def pores(
        self, rocks: Rocks, *, draws: int = 200, seed: int = 0, state: State | None = None
    ) -> Pores:
        """The minerals and fluids of some rocks, draw by draw, for substitution in measured logs.

        The arguments are as for `simulate`, and with the same `seed` so are the draws.
        """
        return self._draw(as_inputs(self._design, rocks), draws, seed, state)[1]

    def simulate(
        self,
        rocks: Rocks,
        *,
        parts: Parts = "all",
        shared_errors: bool = False,
        state: State | None = None,
        draws: int = 200,
        seed: int = 0,
    ) -> xr.Dataset:
        """Draws of Vp, Vs and density for rocks that no log has seen.

        Parameters
        ----------
        rocks
            Columns as in `samples`, each a number or an array by sample or by (draw, sample).
            `porosity` is needed, and for a calibration on logs so is the vertical `depth`. The
            matrix fills the rest of the solid, and brine the rest of the pores.
        parts
            ``"physics"`` alone; ``"expected"``, with the discrepancy in rock state; or ``"all"``,
            with the scatter of a log sample in a well that the calibration has not seen.
        shared_errors
            Gives all the rocks of a draw the same standard errors, so that percentiles along a
            curve are smooth.
        state
            Constants as `calibrate` takes them, such as `temperature` and `pore_pressure`.
            None takes back one that the model states, so that it follows the rocks' setting.
        draws, seed
            With the same seed, a draw has the same constants and errors whatever the fluids.

        Returns
        -------
        xarray.Dataset
            `vp`, `vs` and `density` by draw and sample, NaN outside the model's range.
        """
        if parts not in ("physics", "expected", "all"):
            raise InputError(f"parts is {parts!r}", remedy="Give physics, expected or all")
        well = as_inputs(self._design, rocks)
        size = well.depth.size
        rows, pores = self._draw(well, draws, seed, state)
        design = self._design.model_copy(update={"recipe": pores.recipe})
        discrepancy = None if parts == "physics" else self._learned.state
        expected = Expected(design, self._expected.draws, discrepancy)
        values = np.empty((len(CURVES), draws, size))
        for part in slices(draws, size):
            constants = part_of(pores.constants, part, size)
            logs = part_of(well.logs, part, size)
            shape = values[0, :, part].shape
            if parts == "all":
                generator = np.random.default_rng([seed, 1, 0 if shared_errors else part.start])
                error_shape = (draws, 1) if shared_errors else shape
                here = replace(pores, constants=constants, logs=logs)
                elastic = self._scattered(expected, here, rows, error_shape, generator)
            else:
                elastic = expected.evaluate(constants, logs, rows)
            values[..., part] = np.exp(logarithms(elastic, shape))
        result = xr.Dataset()
        for curve, simulated in zip(CURVES, values, strict=True):
            if curve in frame_of(self.recipe).predicts:
                result[curve] = (("draw", "sample"), simulated, {"units": UNITS[curve]})
        return result

    def _scattered(
        self,
        expected: Expected,
        pores: Pores,
        rows: np.ndarray,
        shape: tuple[int, ...],
        generator: np.random.Generator,
    ) -> Elastic:
        """Errors are added to the rock with brine, and Gassmann then gives it other fluids."""
        scatter = self._learned.scatter
        logs = pores.logs
        if scatter is None:
            logs = true_inputs(self._design, logs, shape, generator)
        saturations = {name: logs[name] for name in FLUIDS if name in logs}
        substitutes = len(saturations) > 1 and set(frame_of(self.recipe).predicts) == set(CURVES)
        if substitutes:
            logs = with_brine(logs)
        mean = expected.evaluate(pores.constants, logs, rows)
        if scatter is None:
            far_apart = 1e4 * np.arange(shape[1])
            draws = chosen_draws(expected.draws, rows)
            errors = draw_errors(self._design, draws, far_apart, generator)
        else:
            errors = scatter.draw(logs, expected.standard_deviations(logs), shape, generator)
        vp, vs, density = (
            np.clip(getattr(mean, c) * np.exp(errors.get(c, 0.0)), *LIMITS[c]) for c in CURVES
        )
        # Poisson's ratio stays positive.
        wet = Elastic(vp, np.minimum(vs, vp / np.sqrt(2)), density)
        if not substitutes:
            return wet
        return replace(pores, logs=logs).substitute(wet, saturations, impossible="nearest")

    def predict(
        self,
        well: xr.Dataset,
        *,
        curves: Sequence[str] = CURVES,
        rows: np.ndarray | None = None,
        draws: int = 1000,
        seed: int = 0,
    ) -> Prediction:
        """What `rpbayes.predict` gives, as a distribution that logs can be drawn from.

        Only these `curves` are predicted, and with a mask of `rows`, little more than those.
        """
        _check_draws(draws)
        curves = [curve for curve in curves if curve in frame_of(self.recipe).predicts]
        term = self._learned.logs
        if term is None:
            result = predict_plugs(self._expected, well, self._inputs(well), curves, draws, seed)
        else:
            if isinstance(well, xr.Dataset) and is_evaluated(well, self.recipe):
                well = evaluated(well)
            inputs = self._inputs_if_any(well)
            result = predict_logs(self._expected, term, well, inputs, curves, rows)
        return replace(result, remarks=[*result.remarks, *self.remarks])

    def _inputs_if_any(self, well: xr.Dataset) -> WellInputs | None:
        """None if no log tells of porosity, but others may still predict."""
        if not isinstance(well, xr.Dataset) or "depth" not in well.coords:
            return self._inputs(well)
        if self.recipe.raw_logs:
            return self._inputs(well) if present_curves(well, POROSITY_LOGS) else None
        sheared = "vs" in self._design.curves and present_curves(well, ["vp"])
        return None if sheared and not present_curves(well, ["porosity"]) else self._inputs(well)

    def expected_logs(self, parts: Parts = "expected") -> pd.DataFrame:
        """Vp, Vs and density at the posterior mean, for each row of the calibration's `samples`."""
        expected = replace(self._expected, state=None) if parts == "physics" else self._expected
        centres = map(expected.centre, self._wells())
        return np.exp(pd.concat(map(pd.DataFrame, centres), ignore_index=True))

    def curve_remarks(self, curves: Sequence[str]) -> list[Remark]:
        """The `remarks`, and a warning for each of these curves that it was not fitted to."""
        return [*self.remarks, *uncalibrated_warnings([c for c in curves if c not in self.curves])]

    def fluid_remarks(self, name: str, rocks: Rocks, state: State | None = None) -> list[Remark]:
        """What is assumed of a fluid in these rocks. CO2 with no properties there is an error."""
        name = self._hydrocarbon if name == "hydrocarbon" else name
        recipe = self._stating(state)
        well = as_inputs(self._design, rocks)
        if name == "co2":
            return co2_remarks(recipe, all_constants(recipe), well.logs)
        if len(constant_properties(recipe, name)) == 2:
            stated = name in self._design.inputs or f"{name}_bulk" in recipe.constants
            text = f"No calibration well had {name}, so its properties are not calibrated."
            return [] if stated else [note("uncalibrated", text)]
        return [note("fluid", self.pores(rocks, state=state).describe(name))]


def _check_draws(draws: int) -> None:
    if not isinstance(draws, int | np.integer) or draws < 1:
        raise InputError(f"draws is {draws!r}", remedy="Give a whole number from 1 up")


def prior_rock(problem: CalibrationProblem) -> CalibratedRock:
    """The physics under its priors, to find faults in a question before anything is sampled."""
    draws = from_prior(problem.design, 10, np.random.default_rng(0))
    return CalibratedRock(problem.design, draws, LearnedParts(), lambda: problem.wells)
