"""How well any inversion matches the logs."""

from __future__ import annotations

import os
from collections.abc import Sequence
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import (
    Remark,
    bias,
    correlation,
    coverage,
    coverage_warnings,
    public,
    rms,
    warning,
    with_remarks,
)
from rpbayes.errors import InputError, suggest

from .._inversion import (
    FEWEST_TO_LEAVE_OUT,
    PARAMETERS,
    SYMBOLS,
    Background,
    GriddedWell,
    along,
    column_of,
    low_pass,
    profile_curves,
    sampled_column,
    samples_in,
    usable,
    usable_blind,
    window_around,
)
from .._jobs import open_volumes
from .._survey import checked, read_traces, sample_interval
from ._checks import Posterior, reopened
from ._engine import Z_SCORES, Engine

_CURVES = ("log", "background", "estimate", "p10", "p90")
_LEAST_GAIN, _FEWEST_CELLS = 0.05, 3

type Cases = dict[str, dict[str, tuple[np.ndarray, np.ndarray]]]
"""By case and well: the times of the cells, and logarithms as (curve, cell, parameter)."""


@public
def score_inversion(
    result: xr.Dataset | xr.DataTree | Background | str | os.PathLike[str],
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    background: Background | None = None,
    *,
    blind_ties: Sequence[xr.Dataset] = (),
    compare: Sequence[float | None] = (),
    log_cutoff: float = 60.0,
    work: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """How well an inversion matches the logs, at blind wells and at those it was made from.

    It warns if P10-P90 holds too little or too much of the logs, or if the inversion is hardly
    closer to them than the background. A stochastic inversion is scored at its own wells with none
    of them honoured, and a background with each well left out in turn.

    Parameters
    ----------
    result
        What `invert`, `infer_impedance`, `invert_stochastic` or `background_model` returned, or
        the path of a store.
    seismic, ties, background
        Those that it was made from. Only a stochastic inversion needs the background.
    blind_ties
        Ties of wells that had no part in it.
    compare
        For a stochastic inversion: other values of `well_uncertainty` to score at the blind wells.
    log_cutoff
        For the result of `invert`: the log is low-passed at this frequency, in Hz.
    work
        For a stochastic inversion: the `work` that it was given. Without it, its random numbers
        are drawn again in a temporary folder.

    Returns
    -------
    xarray.Dataset
        On (case, parameter): `cells`, `rms_percent` and `correlation`; the same of the background,
        as `background_rms_percent` and `background_correlation`; and
        `correlation_without_background`, which shows what the seismic adds. With intervals also
        `coverage`, `coverage_percent` and `width_percent`. With `well_` before it, each score is
        by well too. The curves are `log`, `background`, `estimate`, `p10` and `p90`. The attribute
        `headline` names the case to quote, which is at blind wells if there are any.

    Examples
    --------
    Continuing the example of `invert_stochastic`:

    >>> scores = rpbayes.score_inversion(inversion, seismic, ties, background)
    >>> found = scores.sel(case=scores.attrs["headline"], parameter="impedance")
    >>> bool(found["rms_percent"] < found["background_rms_percent"])
    True
    """
    seismic, ties = checked(seismic), usable(ties)
    blind, doubts = usable_blind(blind_ties, ties)
    headline = ""
    if isinstance(result, str | os.PathLike):
        result = open_volumes(result)
    if isinstance(result, Background):
        method, cases = None, _left_out(result, seismic, ties, blind)
    elif isinstance(result, xr.DataTree) and "closed_form" in result.children:
        method, cases = "MCMC profile", _profiles(result, seismic, [*ties, *blind])
    elif isinstance(result, xr.Dataset) and "residual" in result:
        method = "deterministic inversion"
        cases = {
            case: {x.attrs["name"]: _best_fit(result, seismic, x, log_cutoff) for x in group}
            for case, group in (("Blind wells", blind), ("Tied wells", ties))
        }
    elif isinstance(result, xr.Dataset) and "rpbayes_inversion" in result.attrs:
        if background is None:
            cause = "A stochastic inversion is scored against its background"
            raise InputError(cause, remedy="Give the `background` that it was made from")
        with TemporaryDirectory() as spare:
            posterior = reopened(result, seismic, ties, background, compare, work or spare)
            method, cases = "stochastic inversion", _stochastic(posterior, blind, doubts)
        headline = f"Blind wells, {posterior.chosen}"
    else:
        remedy = "Give the result of invert, infer_impedance or invert_stochastic"
        raise InputError("This is not an inversion", remedy=remedy)
    scores = _scored(cases, [tie.attrs["name"] for tie in blind], headline)
    return with_remarks(scores, doubts + (_warnings(scores, method) if method else []))


def _left_out(
    background: Background, seismic: xr.Dataset, ties: list[xr.Dataset], blind: list[xr.Dataset]
) -> Cases:
    if not blind and len(background.wells) < FEWEST_TO_LEAVE_OUT:
        cause = f"With fewer than {FEWEST_TO_LEAVE_OUT} wells, none can be left out"
        raise InputError(cause, remedy="Give `blind_ties`")
    samples = samples_in(seismic, ties, window_around(background._surfaces.T))

    def curves(tie: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
        well = sampled_column(tie, seismic, seismic["time"].values[samples])
        models = (along(x, well, 1) for x in (background, background._without(well.name)))
        return well.times, np.array([well.values[:, :1], *models])

    groups = {"Blind wells": blind, "Tied wells, left out": ties}
    if len(background.wells) < FEWEST_TO_LEAVE_OUT:
        del groups["Tied wells, left out"]
    return {case: {x.attrs["name"]: curves(x) for x in group} for case, group in groups.items()}


def _best_fit(
    result: xr.Dataset, seismic: xr.Dataset, tie: xr.Dataset, cutoff: float
) -> tuple[np.ndarray, np.ndarray]:
    """Within the tie's window, since times beyond it have not been checked."""
    if not cutoff > 0:
        raise InputError(f"`log_cutoff` is {cutoff:g}", remedy="Give it in Hz, such as 60")
    if result["live"].shape != seismic["live"].shape:
        raise InputError("This inversion is not of this seismic", remedy="Give the whole of both")
    well = sampled_column(tie, seismic, result["time"].values)
    traces, index = np.unique(well.traces, return_inverse=True)
    models = (
        np.log(read_traces(result[name], traces)[index, np.arange(index.size)], dtype=float)
        for name in ("background", "impedance")
    )
    curves = np.array([low_pass(well.values[:, 0], cutoff, sample_interval(seismic)), *models])
    first, last = tie["time"].values[[0, -1]]
    tied = (well.times > first - 1e-3) & (well.times < last + 1e-3)
    return well.times, np.where(tied, curves, np.nan)[..., None]


def _profiles(tree: xr.DataTree, seismic: xr.Dataset, ties: list[xr.Dataset]) -> Cases:
    at, wells = tree.attrs.get("at", ""), {tie.attrs["name"]: tie for tie in ties}
    if at not in wells:
        cause = f"The profile is at '{at}', which is none of these wells"
        raise InputError(cause, remedy=suggest(at, wells))
    well = sampled_column(wells[at], seismic, tree["posterior"].dataset["time"].values)
    curves = {
        method: np.array([well.values[:, 0], *(np.log(each[key].values) for key in _CURVES[1:])])
        for method, each in profile_curves(tree).items()
    }
    return {method: {at: (well.times, each[..., None])} for method, each in curves.items()}


def _stochastic(posterior: Posterior, blind_ties: list[xr.Dataset], doubts: list[Remark]) -> Cases:
    problem, job, target = posterior.problem, posterior.job, posterior.problem.grid.target

    def curves(well: GriddedWell, engine: Engine) -> tuple[np.ndarray, np.ndarray]:
        traces, index = np.unique(well.traces, return_inverse=True)
        found, path = job.sample(traces, 0, engine), (index[target], np.arange(index.size)[target])
        mean, sd, level = (x[path].astype(float) for x in (found.mean, found.sd, found.background))
        low, high = (mean + Z_SCORES[key] * sd for key in ("p10", "p90"))
        log = well.values[target, : mean.shape[-1]]
        return well.times[target], np.array([log, level, mean, low, high])

    blind = [column_of(tie, problem.grid) for tie in blind_ties]
    doubts += [x for well in blind for x in problem.hardly_blind(well.name, well.traces[target])]
    groups = {f"Blind wells, {key}": (blind, engine) for key, engine in posterior.engines.items()}
    groups["Tied wells, not honoured"] = (list(problem.columns), job.honouring(None))
    return {
        case: {well.name: curves(well, engine) for well in wells}
        for case, (wells, engine) in groups.items()
    }


def _score(curves: np.ndarray) -> dict[str, float]:
    """Of (curve, ...) logarithms, over all their logged cells."""
    log, background, estimate, *band = curves[:, np.isfinite(curves[0] + curves[2])]
    found = {
        "cells": log.size,
        "correlation": correlation(log, estimate),
        "correlation_without_background": correlation(log - background, estimate - background),
        "background_correlation": correlation(log, background),
        "rms_percent": 100 * rms(estimate - log),
        "background_rms_percent": 100 * rms(background - log),
    }
    if band:
        held, width = coverage(band[0], band[1], log), bias(band[1] - band[0])
        found |= {"coverage": held, "coverage_percent": 100 * held, "width_percent": 100 * width}
    return found


def _scored(cases: Cases, blind: list[str], headline: str) -> xr.Dataset:
    """Cases and wells with no log are left out. If `headline` is not a case, the first serves."""
    times = {name: time for wells in cases.values() for name, (time, _) in wells.items()}
    shape = next(x.shape for wells in cases.values() for _, x in wells.values())
    none = (None, np.full(shape, np.nan))
    table = np.array([[wells.get(name, none)[1] for name in times] for wells in cases.values()])
    table = table.transpose(2, 0, 1, 4, 3)
    table[0][np.isfinite(table[0] + table[2]).sum(axis=-1) < _FEWEST_CELLS] = np.nan
    dims, units = ("case", "well", "parameter", "cell"), {"units": "km/s*g/cc; density in g/cc"}
    found = xr.Dataset(
        {name: (dims, np.exp(x), units) for name, x in zip(_CURVES, table, strict=False)},
        {
            "case": list(cases),
            "well": list(times),
            "parameter": list(PARAMETERS[: shape[-1]]),
            "blind": ("well", [name in blind for name in times]),
            "time": (("well", "cell"), list(times.values()), {"units": "ms"}),
        },
    )
    pooled = table.transpose(0, 1, 3, 2, 4).reshape(*table.shape[:2], shape[-1], -1)
    for prefix, kept, curves in (("", dims[::2], pooled), ("well_", dims[:3], table)):
        each = [_score(curves[:, *at]) for at in np.ndindex(curves.shape[1:-1])]
        for key in each[0]:
            values = np.reshape([x[key] for x in each], curves.shape[1:-1])
            found[prefix + key] = (kept, values, {"units": "%" if "percent" in key else "1"})
    logged = found["well_cells"].values[..., 0] > 0
    found = found.isel(case=logged.any(axis=1), well=logged.any(axis=0))
    left = found["case"].values.tolist()
    return found.assign_attrs(headline=headline if headline in left else next(iter(left), ""))


def scores_of(scores: xr.Dataset, case: str, well: str | None = None) -> dict[str, dict[str, Any]]:
    """As plain numbers by parameter and name: those of one well, or of all together."""
    prefix, part = ("", scores) if well is None else ("well_", scores.sel(well=well))
    keys = [str(key) for key in scores if f"well_{key}" in scores]
    found = {
        str(name): {key: part[prefix + key].loc[case, name].item() for key in keys}
        for name in scores["parameter"].values
    }
    return {name: each for name, each in found.items() if each["cells"]}


def impedance_scores(scores: xr.Dataset) -> dict[str, dict[str, Any]]:
    """By well, where each is in one case only: its scores, and whether it is `blind`."""
    cases, wells = (scores[name].values.tolist() for name in ("case", "well"))
    return {
        well: found["impedance"] | {"blind": scores["blind"].loc[well].item()}
        for case in cases
        for well in wells
        if "impedance" in (found := scores_of(scores, case, well))
    }


def _warnings(scores: xr.Dataset, method: str) -> list[Remark]:
    if not scores.attrs["headline"]:
        return [warning("unscored", f"No well has logs within the {method}, so it is not scored.")]
    found = []
    for name, each in scores_of(scores, scores.attrs["headline"]).items():
        found += coverage_warnings(
            each.get("coverage", np.nan),
            f"the logs of {SYMBOLS[name]} in the {method}",
            subject=name,
            if_narrow="Raise the prior's `sd`, or the noise.",
        )
        if each["rms_percent"] > (1 - _LEAST_GAIN) * each["background_rms_percent"]:
            text = (
                f"{SYMBOLS[name]} of the {method} is hardly closer to the logs than the background "
                "is, so the seismic tells little about it"
            )
            end = ", or the ties are wrong." if name == "impedance" else "."
            found.append(warning("no_gain", text + end, subject=name))
    return found
