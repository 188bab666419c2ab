"""A calibration as a PyMC model."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from rpbayes._sampling import unhindered

from .._recipes import forward, variable
from ._constants import realise
from ._error_priors import FAR, degrees_of_freedom, error_priors, markov_step
from ._problem import CalibrationProblem
from ._rock_state import rock_state
from ._variation import SPREAD, nodes_of, perturb, uncertain_logs, vary

# The standard deviation of log velocity between wells in shale of at least this much clay.
_SHALE_OFFSET, _FULL_SHALE = {"vp": 0.005, "vs": 0.007}, 0.6


@unhindered()
def build_pymc_model(problem: CalibrationProblem) -> pm.Model:
    design = problem.design
    wells = problem.well_index
    depth = problem.depth
    coords = {"well": list(design.wells), "observation": np.arange(wells.size)}
    with pm.Model(coords=coords) as model:
        constants = _vary(problem, realise(design.constants, variable))
        elastic = forward(design.recipe, constants, _true_logs(problem))
        values = {name: variable(prior, name) for name, prior in error_priors(design).items()}
        shape = wells.size, problem.picks[0].shape[1]
        vp_misfit = vp_offset = None
        for curve in design.curves:
            observed = problem.observed(curve)
            seen = np.flatnonzero(np.isfinite(observed))
            model.add_coord(f"{curve}_observation", seen)
            physics = pt.broadcast_to(pt.as_tensor(getattr(elastic, curve)), shape)
            mean = pt.log(physics).sum(axis=1)[seen] / np.float64(shape[1])
            coupled = curve == "vs" and design.coupled
            inherited = values["vs_on_vp"] * vp_offset if coupled and vp_offset is not None else 0.0
            offset = None
            if design.errors.well_offset:
                offset = _offsets(problem, curve, values, seen, mean, inherited)
                mean = mean + offset[wells[seen]]
            if "bedding_angle" in design.inputs and design.errors.well_offset:
                mean = mean + _shale_offsets(problem, curve, seen)
            scale = _well_scales(problem, curve, values)[wells[seen]]
            if coupled:
                mean = mean + values["vs_on_vp"] * pt.as_tensor(vp_misfit)[seen]
                alone = np.isnan(problem.observed("vp")[seen])
                if alone.any():
                    from_vp = values["vs_on_vp"] * values["vp_error"]
                    scale = pt.sqrt(scale**2 + alone * from_vp**2)
            if problem.from_raw_logs:
                scale = scale * problem.relative_errors[seen]
            misfit = observed[seen] - mean
            if curve == "vp":
                vp_misfit = pt.zeros(wells.size)[seen].inc(misfit)
                vp_offset = offset
            follows = np.r_[False, np.diff(wells[seen]) == 0]
            gap = np.where(follows, np.diff(depth[seen], prepend=0.0).clip(0.01), FAR)
            correlation, step = markov_step(values, curve, scale, gap)
            if design.errors.depth_correlation:
                mean = mean + correlation * misfit[np.maximum(np.arange(seen.size) - 1, 0)]
            data = {"observed": observed[seen], "dims": f"{curve}_observation"}
            freedom = degrees_of_freedom(values, curve)
            if freedom is None:
                pm.Normal(f"log_{curve}", mean, step, **data)
            else:
                pm.StudentT(f"log_{curve}", freedom, mu=mean, sigma=step, **data)
    return model


def _vary(problem: CalibrationProblem, constants: dict[str, Any]) -> dict[str, Any]:
    design = problem.design
    if design.variation is None:
        return constants
    nodes = []
    weights = []
    for index, (well, pick) in enumerate(zip(problem.wells, problem.picks, strict=True)):
        names, position, weight = nodes_of(well, design.origins[index], design.variation)
        nodes.append(names[position[pick.ravel()]])
        weights.append(weight[pick.ravel()])
    labels, position = np.unique(np.concatenate(nodes), return_inverse=True)
    pm.modelcontext(None).add_coord("node", labels.tolist())
    fields = {}
    for name in design.variation.constants:
        spread = variable(SPREAD, f"{name}_spread")
        deviates = spread * pm.Normal(f"{name}_node", dims="node")
        field = (deviates[position] * np.concatenate(weights)).sum(axis=1)
        fields[name] = field.reshape((problem.well_index.size, problem.picks[0].shape[1]))
    return vary(constants, design.priors, fields)


def _true_logs(problem: CalibrationProblem) -> dict[str, Any]:
    logs = problem.logs
    errors = problem.design.input_errors
    deviates = {
        key: pm.Normal(f"{key}_deviate", dims="observation")[:, None]
        for key in uncertain_logs(logs, errors)
    }
    return perturb(logs, errors, deviates)


def _shale_offsets(problem: CalibrationProblem, curve: str, seen: np.ndarray) -> Any:
    """A well's shale may be a little faster or slower for reasons other than the hole's angle."""
    if curve not in _SHALE_OFFSET:
        return 0.0
    clay = problem.gather([rock_state(well.logs)["clay"] for well in problem.wells]).mean(axis=1)
    offsets = pm.Normal(f"{curve}_shale_deviate", dims="well")[problem.well_index[seen]]
    return offsets * (_SHALE_OFFSET[curve] * np.minimum(clay[seen] / _FULL_SHALE, 1))


def _well_scales(problem: CalibrationProblem, curve: str, values: dict[str, Any]) -> Any:
    typical = values[f"{curve}_error"]
    if not problem.design.errors.well_scale:
        return typical * np.ones(len(problem.wells))
    spread = values["error_spread"]
    logarithm = pm.Normal(f"{curve}_well_error_log", pt.log(typical), spread, dims="well")
    return pm.Deterministic(f"{curve}_well_error", pt.exp(logarithm), dims="well")


def _offsets(
    problem: CalibrationProblem,
    curve: str,
    values: dict[str, Any],
    seen: np.ndarray,
    physics: Any,
    inherited: Any,
) -> Any:
    """Each well's offset.

    The data fix the level of physics and offset together, and say little about either alone. So
    that total is what is sampled, and the offset is what the physics leaves over. The model is the
    same, without a narrow curved ridge in it.
    """
    membership = np.eye(len(problem.wells))[problem.well_index[seen]].T
    averaging = membership / np.maximum(membership.sum(axis=1, keepdims=True), 1)
    levels = pt.dot(averaging, physics - problem.observed(curve)[seen])
    spread = values[f"{curve}_offset_scale"]
    total = pm.Normal(f"{curve}_total_well_level", levels + inherited, spread, dims="well")
    offsets = total - levels
    if problem.design.errors.discrepancy and not problem.design.recipe.raw_logs:
        # A model that misfits would otherwise trade its level for an offset common to all wells,
        # so that common part levels off at 3%.
        common = offsets.mean()
        offsets = offsets - common + 0.03 * pt.tanh(common / 0.03)
    return pm.Deterministic(f"{curve}_offset", offsets, dims="well")
