"""Calibrating a rock model, and the result."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from rpbayes._core import logger, public, read_tree, side_by_side, write_tree
from rpbayes._sampling import Sampler
from rpbayes.errors import InputError

from .._model import (
    CalibrationProblem,
    Design,
    ErrorModel,
    InputErrors,
    Variation,
    all_evaluated,
    is_evaluated,
    set_up,
)
from .._recipes import CURVES, DEFAULT_MODEL, Constant, ModelLike, RockModel, load_model
from .._rock import CalibratedRock, Draws, LearnedParts, learn, thin
from ._arviz_groups import predictive_groups, prior_group
from ._fitted import FitRecord, Fitted, convergence_warnings
from ._stability import Reach, constants_reach
from ._summary import constants_table

if TYPE_CHECKING:
    import pymc as pm

    from rpbayes._sampling import CompiledModel


type Wells = xr.Dataset | Sequence[xr.Dataset]
type Options[T] = T | Mapping[str, Any] | None

# The posterior draws that the rock answers with: for logs, in a side calculation, and for plugs.
_ROCK_DRAWS, _FEW_ROCK_DRAWS, _PLUG_DRAWS = 128, 12, 1000


class Record(FitRecord):
    """Everything about a calibration that is not an array."""

    design: Design
    reach: Reach = Field(default_factory=dict)


class Calibration(Fitted[Record]):
    """A calibrated rock model. Made by `calibrate` or `load_calibration`.

    Attributes
    ----------
    data
        A ``DataTree`` for ArviZ, with the groups posterior, prior, posterior_predictive,
        prior_predictive, log_likelihood, observed_data and sample_stats.
    wells
        Those that it was calibrated on.
    design
        The constants, error model and curves, as they were resolved for these wells.
    learned
        The weights of what was fitted after the constants. Ask `rock` for what they give.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> calibration.recipe.name, calibration.design.curves
    ('krief', ('vp', 'vs', 'density'))
    """

    _preparation: Callable[[xr.Dataset], xr.Dataset] | None = None

    def __init__(
        self, data: xr.DataTree, wells: Sequence[xr.Dataset], record: Record, learned: LearnedParts
    ) -> None:
        super().__init__(data, record)
        self.wells = tuple(wells)
        self.learned = learned
        self.design = record.design
        self._leave_one_out: xr.Dataset | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Machine code cannot be sent to another process, and is made again when needed."""
        made_again = ("model", "_compiled", "rock")
        return {key: x for key, x in vars(self).items() if key not in made_again}

    def __repr__(self) -> str:
        wells = ", ".join(self.design.wells)
        return self._described(f"Calibration of {self.recipe.name} on {wells}", digits=3)

    @property
    def recipe(self) -> RockModel:
        """The rock model."""
        return self.design.recipe

    @property
    def title(self) -> str:
        """The model's name in words."""
        return self.recipe.title or self.recipe.name

    @cached_property
    def rock(self) -> CalibratedRock:
        """The calibrated rock, which every prediction, template and fluid case comes from."""
        state = self.learned.state
        count = None if state is None else len(state.weights)
        draws = _rock_draws(self.design, self.posterior, count)
        remarks = convergence_warnings(self, "Calibration")
        return CalibratedRock(self.design, draws, self.learned, lambda: self.problem.wells, remarks)

    @cached_property
    def model(self) -> pm.Model:
        """The PyMC model, with its data."""
        from .._model import build_pymc_model

        return build_pymc_model(self.problem)

    def summary(self) -> pd.DataFrame:
        """Median and P10-P90 of each inferred constant, and whether the data constrained it.

        An interval is widened to take in the values that single wells or depth intervals ask for,
        and `moves` says whether that was by much. `contraction` is the share of the prior's
        variance that is removed, and `prior_percentile` is where the median lies in the prior.
        `prior_sensitivity` is the shift, in standard deviations, that doubling the prior's weight
        would bring. `constrained` weighs them all, as "yes", "partly" or "no".
        """
        prior = self.data["prior"].to_dataset()
        return constants_table(*self._inferred(), prior, self.record.reach)

    def without_discrepancy(self) -> Calibration:
        """With the same constants, but only the physics and its scatter to answer with."""
        errors = self.design.errors.model_copy(update={"discrepancy": False})
        design = self.design.model_copy(update={"errors": errors})
        return _relearned(self.data, self.wells, self.record.model_copy(update={"design": design}))

    def _inferred(self) -> tuple[Mapping[str, Constant], xr.Dataset]:
        return self.design.constants, self.posterior

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes one netCDF file, which ArviZ and `load_calibration` open."""
        tree = self.data.copy()
        for index, well in enumerate(self.wells):
            tree[f"well_{index}"] = well
        layout, weights = self.learned.pack()
        tree["learned"] = xr.Dataset({"weights": ("weight", weights)})
        record = self.record.model_dump(mode="json", exclude_none=True)
        write_tree(tree, record | {"learned": layout}, path)

    @cached_property
    def problem(self) -> CalibrationProblem:
        """The wells as the model sees them: its inputs, in blocks or plugs."""
        design = self.design
        options = (design.errors, design.input_errors, design.variation)
        return set_up(self.wells, design.recipe, *options)

    @cached_property
    def _compiled(self) -> CompiledModel:
        from rpbayes._sampling import CompiledModel

        return CompiledModel(self.model, self.record.sampler.backend, reuse=True)


def _rock_draws(design: Design, posterior: xr.Dataset, count: int | None = None) -> Draws:
    return thin(posterior, count or (_PLUG_DRAWS if design.errors.kind == "core" else _ROCK_DRAWS))


def _relearned(data: xr.DataTree, wells: Sequence[xr.Dataset], record: Record) -> Calibration:
    """A calibration with this posterior, and its other parts fitted to the wells."""
    result = Calibration(data, wells, record, LearnedParts())
    draws = _rock_draws(record.design, result.posterior)
    result.learned = learn(record.design, draws, wells, result.problem.wells)
    return result


def as_list(wells: Wells) -> list[xr.Dataset]:
    return list(wells) if isinstance(wells, list | tuple) else [wells]  # type: ignore[list-item]


def ready_for(
    recipe: RockModel, wells: Sequence[xr.Dataset], scheduler: str | None = None
) -> list[xr.Dataset]:
    """The wells, with their raw logs evaluated if the model works from those."""
    raw = [index for index, well in enumerate(wells) if is_evaluated(well, recipe)]
    done = dict(zip(raw, all_evaluated([wells[index] for index in raw], scheduler), strict=True))
    return [done.get(index, well) for index, well in enumerate(wells)]


def define(
    wells: Wells,
    model: ModelLike,
    constants: Mapping[str, Any] | None = None,
    errors: Options[ErrorModel] = None,
    input_errors: Options[InputErrors] = None,
    variation: Options[Variation] = None,
) -> CalibrationProblem:
    recipe = load_model(model, constants=constants)
    return set_up(
        ready_for(recipe, as_list(wells)),
        recipe,
        ErrorModel.parse(errors or {}, at="errors"),
        InputErrors.parse(input_errors or {}, at="input_errors"),
        Variation.parse(variation, at="variation") if variation else None,
    )


@public
def build_model(
    wells: Wells,
    model: ModelLike = DEFAULT_MODEL,
    *,
    constants: Mapping[str, Any] | None = None,
    errors: Options[ErrorModel] = None,
    input_errors: Options[InputErrors] = None,
    variation: Options[Variation] = None,
) -> pm.Model:
    """The PyMC model that `calibrate` would sample, to inspect, extend or sample yourself.

    Parameters
    ----------
    wells, model, constants, errors, input_errors, variation
        As for `calibrate`.

    Returns
    -------
    pymc.Model

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> "krief_exponent" in rpbayes.build_model(wells, "krief").named_vars
    True
    """
    from .._model import build_pymc_model

    return build_pymc_model(define(wells, model, constants, errors, input_errors, variation))


@public
def calibrate(
    wells: Wells,
    model: ModelLike = DEFAULT_MODEL,
    *,
    constants: Mapping[str, Any] | None = None,
    errors: Options[ErrorModel] = None,
    input_errors: Options[InputErrors] = None,
    variation: Options[Variation] = None,
    sampler: Options[Sampler] = None,
    seed: int = 0,
    scheduler: str | None = None,
) -> Calibration:
    """Infers a rock model's constants from the Vp, Vs and density of one or more wells.

    Parameters
    ----------
    wells
        From `read_well`. Each needs any of Vp, Vs and density, and porosity unless the model
        works from raw logs.
    model
        A catalogue name, a TOML file, a `RockModel`, or a function from a `Rock` to dry `Moduli`.
        The default, ``"mixed_rock"``, works from whichever raw or interpreted logs there are.
    constants
        Replaces constants by name, each with a number, a `Prior` or ``[lower, upper]``.
    errors
        How measurements scatter about the physics: an `ErrorModel`, or a dictionary of its options.
    input_errors
        Standard deviations of errors in the inputs, one error for each plug or block:
        ``{"porosity": 0.01, "composition": 0.1}``. That of porosity is in porosity units, and that
        of composition is relative, on each constituent. Both are 0 unless given.
    variation
        Lets constants change with depth, pooled towards a common value:
        ``{"constants": ["clay_bulk"], "kind": "window", "length": 5.0}``. The kind is ``"window"``
        or ``"smooth"``, and the length, in m, is that of a window or between spline knots.
        With the kind ``"zone"``, each named zone has its own values, the same in every well.
    sampler
        A `Sampler`, or a dictionary of its options.
    seed
        The same seed gives the same draws.
    scheduler
        The address of a Dask scheduler, to have one of its workers do the sampling.

    Returns
    -------
    Calibration
        Print it for the constants and the warnings.

    Examples
    --------
    After ``rpbayes example blind_wells wells``, with a shorter run than real work needs:

    >>> wells = [rpbayes.read_well(f"wells/{name}.las") for name in "ab"]
    >>> short = {"draws": 200, "tune": 200, "chains": 2, "retries": 0}
    >>> calibration = rpbayes.calibrate(wells, "krief", sampler=short)
    >>> exponent = calibration.summary().loc["krief_exponent"]
    >>> print(1 < exponent["p10"] < exponent["p90"] < 10)
    True
    """
    settings = Sampler.parse(sampler or {}, at="sampler")
    wells = ready_for(load_model(model, constants=constants), as_list(wells), scheduler)
    problem = define(wells, model, constants, errors, input_errors, variation)
    work = partial(fit, wells, problem, settings)
    return side_by_side("sampling", work, [seed], scheduler)[0]


def fit(
    wells: Sequence[xr.Dataset],
    problem: CalibrationProblem,
    settings: Sampler,
    seed: int,
    *,
    bare: bool = False,
    curves: Sequence[str] = CURVES,
) -> Calibration:
    """A `bare` calibration, for a side calculation, has no predictive groups.

    Only these `curves` get a term in the raw logs.
    """
    from rpbayes._sampling import CompiledModel, sample_until_converged

    from .._model import build_pymc_model

    design = problem.design
    generator = np.random.default_rng(seed)
    logger.info("Calibrating %s on %d observations", design.recipe.name, problem.well_index.size)
    if settings.target_accept is None:
        # With few observations the error scale is uncertain, and so is the step that suits it.
        careful = design.errors.kind == "core" or design.variation is not None
        settings = settings.model_copy(update={"target_accept": 0.95 if careful else 0.85})
    compiled = CompiledModel(build_pymc_model(problem), settings.backend, reuse=True)
    tree, diagnostics, settings = sample_until_converged(compiled, settings, seed)
    posterior = tree["posterior"].to_dataset()
    for name, variable in posterior.items():
        units = design.constants[str(name)].units if name in design.constants else None
        variable.attrs["units"] = "m" if str(name).endswith("_length") else units or "1"
    groups = {"posterior": posterior, "prior": prior_group(design, posterior, generator)}
    groups |= {} if bare else predictive_groups(problem, groups, generator)
    groups |= {name: tree[name].to_dataset() for name in ("log_likelihood", "sample_stats")}
    # With their evaluations, so that a stored result does not depend on making those again.
    wells = ready_for(design.recipe, wells)
    record = Record(
        design=design,
        reach={} if bare else constants_reach(problem, posterior),
        diagnostics=diagnostics,
        sampler=settings,
        seed=seed,
        notes=tuple(problem.notes),
        warnings=tuple(problem.warnings),
    )
    draws = _rock_draws(design, posterior, _FEW_ROCK_DRAWS if bare else None)
    learned = learn(design, draws, wells, problem.wells, curves)
    result = Calibration(xr.DataTree.from_dict(groups), wells, record, learned)
    result.__dict__.update(problem=problem, model=compiled.model, _compiled=compiled)
    return result


def load_calibration(
    path: str | os.PathLike[str], *, frame: Callable[..., Any] | None = None
) -> Calibration:
    """Opens a file written by `Calibration.save`.

    Parameters
    ----------
    path
        The netCDF file. For a study's result folder, use `load_result`.
    frame
        The model's frame, if that was a Python function: files do not store code.

    Returns
    -------
    Calibration

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> calibration.save("krief.nc")
    >>> rpbayes.load_calibration("krief.nc").summary().equals(calibration.summary())
    True
    """
    tree, data, _ = read_tree(path)
    if "design" not in data:
        raise InputError("This is not a calibration", file=path, remedy="Give the result folder")
    if frame is not None:
        data["design"]["recipe"]["frame"] = frame
    layout = data.pop("learned", None)
    record = Record.parse(data, file=path)
    names = [f"well_{index}" for index in range(len(record.design.wells))]
    wells = [tree[name].to_dataset() for name in names]
    if layout is not None:
        learned = LearnedParts.unpack(layout, tree["learned"].dataset["weights"].values)
        return Calibration(tree.drop_nodes([*names, "learned"]), wells, record, learned)
    logger.info("This result holds no weights, so they are learned from its wells")
    return _relearned(tree.drop_nodes(names), wells, record)
