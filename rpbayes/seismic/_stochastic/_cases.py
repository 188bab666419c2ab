"""The curves that each kind of inversion is scored by, at blind wells and at tied ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from rpbayes._core import Remark
from rpbayes.errors import InputError, check_name

from .._inversion import (
    FEWEST_TO_LEAVE_OUT,
    Background,
    GriddedWell,
    WellsAlone,
    along,
    column_of,
    left_out_with,
    low_pass,
    profile_curves,
    refitted_without,
    sampled_column,
    samples_in,
    window_around,
)
from .._survey import read_traces, sample_interval
from ._checks import Posterior
from ._engine import Z_SCORES, Engine

CURVES = ("log", "background", "estimate", "wells_alone", "p10", "p90")
BLIND, LEFT_OUT, NOT_HONOURED = "Blind wells", "Tied wells, left out", "Tied wells, not honoured"

type Curves = tuple[np.ndarray, np.ndarray]
"""The times of a well's cells, and the logarithms of `CURVES` as (curve, cell, parameter)."""
type Cases = dict[str, dict[str, Curves]]
type Ties = Sequence[xr.Dataset]


def of_background(background: Background, seismic: xr.Dataset, ties: Ties, blind: Ties) -> Cases:
    together = left_out_with(ties)
    count = len({tuple(together.get(name, [name])) for name in background.wells})
    if not blind and count < FEWEST_TO_LEAVE_OUT:
        cause = f"With fewer than {FEWEST_TO_LEAVE_OUT} wells, none can be left out"
        raise InputError(cause, remedy="Give `blind_ties`")
    times = seismic["time"].values[samples_in(seismic, ties, window_around(background._surfaces.T))]
    alone = WellsAlone.on_samples(seismic, ties, background, times)

    def curves(tie: xr.Dataset) -> Curves:
        well = sampled_column(tie, seismic, times)
        own = along(background, well, 1)
        unseen = along(background._without(*together.get(well.name, [well.name])), well, 1)
        return times, np.array([well.values[:, :1], own, unseen, unseen + alone.detail(tie, times)])

    groups = {BLIND: blind, LEFT_OUT: ties if count >= FEWEST_TO_LEAVE_OUT else []}
    return {case: {x.attrs["name"]: curves(x) for x in group} for case, group in groups.items()}


def of_best_fit(
    result: xr.Dataset,
    seismic: xr.Dataset,
    ties: Ties,
    blind: Ties,
    background: Background | None,
    cutoff: float,
) -> Cases:
    """Within each tie's window, since times beyond it have not been checked.

    But a window that was searched for is the best part of the well, so all of that well is scored.
    """
    if not cutoff > 0:
        raise InputError(f"`log_cutoff` is {cutoff:g}", remedy="Give it in Hz, such as 60")
    if result["live"].shape != seismic["live"].shape:
        raise InputError("This inversion is not of this seismic", remedy="Give the whole of both")
    times, step = result["time"].values, sample_interval(seismic)
    alone = WellsAlone.on_samples(seismic, ties, background, times)

    def curves(tie: xr.Dataset, models: np.ndarray | None = None) -> Curves:
        well = sampled_column(tie, seismic, times)
        if models is None:
            traces, index = np.unique(well.traces, return_inverse=True)
            stored = [read_traces(result[name], traces) for name in ("background", "impedance")]
            models = np.log(stored, dtype=float)[:, index, np.arange(index.size)]
        log = low_pass(well.values[:, 0], cutoff, step)
        detail = low_pass(alone.detail(tie, times)[:, 0], cutoff, step)
        first, last = tie["time"].values[[0, -1]]
        tied = (times > first - 1e-3) & (times < last + 1e-3) | ("whole_correlation" in tie.attrs)
        return times, np.where(tied, [log, *models, models[0] + detail], np.nan)[..., None]

    unseen = refitted_without(result, seismic, ties, background) if background else {}
    by_name = {tie.attrs["name"]: tie for tie in ties}
    return {
        BLIND: {tie.attrs["name"]: curves(tie) for tie in blind},
        LEFT_OUT: {name: curves(by_name[name], models) for name, models in unseen.items()},
        "Tied wells": {name: curves(tie) for name, tie in by_name.items()},
    }


def of_profiles(
    tree: xr.DataTree, seismic: xr.Dataset, ties: Ties, blind: Ties, background: Background | None
) -> Cases:
    at, wells = tree.attrs.get("at", ""), {tie.attrs["name"]: tie for tie in (*ties, *blind)}
    check_name(at, wells, f"The profile is at '{at}', which is none of these wells")
    times, cases = tree["posterior"].dataset["time"].values, {}
    alone = WellsAlone.on_samples(seismic, ties, background, times)
    known = {"log": sampled_column(wells[at], seismic, times).values[:, 0]}
    for method, each in profile_curves(tree).items():
        curves = known | {str(key): np.log(curve.values) for key, curve in each.items()}
        curves["wells_alone"] = curves["background"] + alone.detail(wells[at], times)[:, 0]
        cases[method] = {at: (times, np.array([curves[key] for key in CURVES])[..., None])}
    return cases


def of_stochastic(
    result: xr.Dataset, posterior: Posterior, ties: Ties, blind: Ties
) -> tuple[Cases, list[Remark]]:
    problem, job, grid = posterior.problem, posterior.job, posterior.problem.grid
    source, size, target = problem.source, problem.linear.parameters, grid.target
    alone = WellsAlone(source.seismic, ties, source.background, grid, size)
    unseen = [column_of(tie, grid) for tie in blind]
    wells = zip((*ties, *blind), (*problem.columns, *unseen), strict=True)
    detail = {well.name: alone.detail(tie, well.times) for tie, well in wells}

    def curves(well: GriddedWell, level: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> Curves:
        low, high = (mean + Z_SCORES[key] * sd for key in ("p10", "p90"))
        rows = [well.values[:, :size], level, mean, level + detail[well.name], low, high]
        return well.times[target], np.array(rows, float)[:, target]

    def sampled(well: GriddedWell, engine: Engine) -> Curves:
        traces, index = np.unique(well.traces, return_inverse=True)
        drawn, path = job.sample(traces, 0, engine), (index, np.arange(index.size))
        return curves(well, drawn.background[path], drawn.mean[path], drawn.sd[path])

    cases = {
        f"{BLIND}, {key}": {well.name: sampled(well, engine) for well in unseen}
        for key, engine in posterior.engines.items()
    }
    if "left_out" in result:
        stored = result["left_out"].compute()
        cases[LEFT_OUT] = {
            x.name: curves(x, *stored.sel(left_out_well=x.name).values)
            for x in problem.columns
            if x.name in stored["left_out_well"]
        }
    # The error that is assumed for the background of one or two wells is not there at those wells.
    own = replace(problem.linear, priors=[replace(x, slow=0.0) for x in problem.linear.priors])
    engine = replace(job.conditioned(None), linear=own)
    cases[NOT_HONOURED] = {x.name: sampled(x, engine) for x in problem.columns}
    said = [x for well in unseen for x in problem.hardly_blind(well.name, well.traces[target])]
    return cases, said
