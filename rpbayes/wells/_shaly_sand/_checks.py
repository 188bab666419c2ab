"""How an evaluation compares with what it was not made from."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpbayes._core import (
    PERCENTILE_NAMES,
    Remark,
    bias,
    correlation,
    coverage,
    coverage_warnings,
    public,
    rms,
    warning,
)
from rpbayes.io import join_wells

from .._edits import fault, has, name_of
from .._minerals import plug_band
from ._evaluate import LITHOTYPES, check_evaluated, is_mineral

type Agreement = dict[str, float]
_BAND = [f"total_porosity_{name}" for name in PERCENTILE_NAMES]


@dataclass(frozen=True)
class EvaluationCheck:
    """What `check_evaluation` found."""

    logs: dict[str, dict[str, Agreement]]
    core: dict[str, Agreement]
    plugs: xr.Dataset | None
    remarks: list[Remark]


@public
def check_evaluation(
    well: xr.Dataset,
    evaluation: xr.Dataset,
    *,
    core: xr.Dataset | None = None,
    tolerance: float = 0.3,
    others: Sequence[xr.Dataset] = (),
) -> EvaluationCheck:
    """Scores an evaluation against the logs that it was not made from, and against core.

    Parameters
    ----------
    well, evaluation
        What `evaluate_logs` was given, and what it returned.
    core
        Plugs of the same well, with `porosity`.
    tolerance
        The farthest that a plug may lie from a sample of the log, in m.
    others
        Evaluations of other wells. There is a warning if their clay is not on the same scale.

    Returns
    -------
    EvaluationCheck
        A score holds `count`, `correlation`, and the `bias` and `rms` of the estimate less its
        reference. `logs` has one for each check curve, by lithotype or for `all`. `core` has that
        of the `evaluated` total porosity, with `coverage_percent`. If the well has a porosity of
        its own, `file` and `evaluated_beside_file` compare the two at the same plugs. `plugs` holds
        the core beside the evaluation, and `remarks` the warnings.

    Examples
    --------
    Continuing the example of `wells.evaluate_logs`:

    >>> check = rpbayes.wells.check_evaluation(well, evaluation)
    >>> check.logs["neutron_density_shale"]["all"]["correlation"] > 0.8
    True
    """
    check_evaluated(well, evaluation)
    if is_mineral(evaluation):
        logs, warnings = {}, []
        evaluation = evaluation.rename({name.removeprefix("total_"): name for name in _BAND})
    else:
        logs = _log_scores(well, evaluation)
        picks = [json.loads(x.attrs["parameters"]) for x in (evaluation, *others)]
        warnings = unlike_shales([each["gamma_ray_shale"] for each in picks])
    if core is None:
        return EvaluationCheck(logs, {}, None, warnings)
    plugs = _at_plugs(core, well, evaluation, tolerance)
    scores = {"evaluated": _core_score(plugs)}
    if has(plugs, "file_porosity"):
        beside = plugs.dropna(next(iter(plugs.dims)), subset=["file_porosity"])
        scores["evaluated_beside_file"] = _core_score(beside)
        scores["file"] = _agreement(plugs["file_porosity"].values, plugs["porosity"].values)
    warnings += coverage_warnings(
        scores["evaluated"]["plug_coverage_percent"] / 100,
        "the porosities of the core plugs",
        subject=name_of(well),
        if_narrow="Check the depths of the core, and the end points.",
        independent_cases=plugs["porosity"].size,
    )
    return EvaluationCheck(logs, scores, plugs, warnings)


def unlike_shales(picks: Sequence[tuple[float, float, str]]) -> list[Remark]:
    """A model carries over badly if the same rock is given more clay in one well than another.

    `picks` has the lower end, upper end and origin of each well's `gamma_ray_shale`.
    """
    readings = [(lower + upper) / 2 for lower, upper, _ in picks]
    if all(origin == "given" for *_, origin in picks) or max(readings) < 1.3 * min(readings):
        return []
    text = (
        f"Gamma ray in shale is taken as {min(readings):.0f} gAPI in one well and "
        f"{max(readings):.0f} in another. Unless the tools differ that much, clay is not on one "
        "scale and predictions between these wells will be biased."
    )
    return [warning("clay_scale", text, "Give gamma_ray_shale.")]


def _agreement(estimate: np.ndarray, reference: np.ndarray) -> Agreement:
    errors = estimate - reference
    return {
        "count": int(np.isfinite(errors).sum()),
        "bias": bias(errors),
        "rms": rms(errors),
        "correlation": correlation(estimate, reference),
    }


def _log_scores(well: xr.Dataset, evaluation: xr.Dataset) -> dict[str, dict[str, Agreement]]:
    """Each check curve against the log that it should match, overall or by lithotype."""
    scores = {}
    if "neutron_density_shale" in evaluation:
        pair = evaluation["neutron_density_shale"].values, evaluation["shale_volume_p50"].values
        scores["neutron_density_shale"] = {"all": _agreement(*pair)}
    references = {
        "resistivity_porosity": evaluation["effective_porosity_p50"].values,
        "resistivity_density": well["density"].values,
    }
    for check, reference in references.items():
        if check in evaluation:
            scores[check] = {
                name: _agreement(evaluation[check].values[rows], reference[rows])
                for code, name in enumerate(LITHOTYPES)
                if (rows := evaluation["lithotype"].values == code).any()
            }
    return scores


def _at_plugs(
    core: xr.Dataset, well: xr.Dataset, evaluation: xr.Dataset, tolerance: float
) -> xr.Dataset:
    """Core porosity beside the nearest evaluated total porosity, and the file's own if any."""
    if not has(core, "porosity"):
        remedy = 'Name it in `curves`, such as porosity = "CPOR"'
        raise fault(core, "The core table has no porosity", remedy)
    logs = evaluation[_BAND]
    if has(well, "porosity"):
        logs["file_porosity"] = well["porosity"]
    plugs = join_wells(core[["porosity"]], logs.assign_attrs(well.attrs), tolerance=tolerance)
    plugs = plugs.dropna(next(iter(plugs.dims)), subset=["porosity", "total_porosity_p50"])
    if not plugs["porosity"].size:
        cause = "No plug with a porosity lies in the evaluated interval"
        raise fault(core, cause, "Check the well and the depths")
    return plugs


def _core_score(plugs: xr.Dataset) -> Agreement:
    low, median, high, truth = (plugs[name].values for name in (*_BAND, "porosity"))
    held = 100 * coverage(low, high, truth)
    band = plug_band(low, median, high)
    of_plugs = 100 * coverage(band[10], band[90], truth)
    coverages = {"coverage_percent": held, "plug_coverage_percent": of_plugs}
    return _agreement(median, truth) | coverages
