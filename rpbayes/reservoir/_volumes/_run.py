"""Volumes of properties, facies and geobodies from the realisations of a stochastic inversion."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from rpbayes._core import (
    PERCENTILE_NAMES,
    logger,
    percentiles,
    public,
    remark_attributes,
    warning,
    workers_at,
)
from rpbayes.calibration import Calibration
from rpbayes.errors import InputError
from rpbayes.seismic import (
    Job,
    Setup,
    Solution,
    Stored,
    check_free,
    open_array,
    open_volumes,
    positions,
    restored,
    usable,
    working,
)

from ._analysis import MASKS, SUMS, Reservoir
from ._blind import blind_scores, blind_warnings
from ._cells import Wells, bin_area, cell_thickness
from ._geobodies import Bodies
from ._joint import Joint, JointSolution, LogConditioning, joint_engine
from ._options import Request
from ._plan import VolumesPlan, generator, plan_volumes
from ._shape import Reshaping
from ._volumetrics import Volumes

MEASURES = ("total", "largest", "connected")
_SAMPLED_TRACES, _SAMPLED_DRAWS = 400, 20


@public
def reservoir_volumes(
    inversion: xr.Dataset | str | os.PathLike[str],
    ties: Sequence[xr.Dataset],
    *,
    out: str | os.PathLike[str],
    properties: Sequence[str] | Mapping[str, Mapping[str, Any]] | None = None,
    facies: bool | Mapping[str, Any] = False,
    geobodies: Mapping[str, Any] | None = None,
    velocity: float | None = None,
    reshape: bool = True,
    volumes: bool | Mapping[str, Any] = False,
    keep: int = 3,
    calibration: Calibration | None = None,
    blind_ties: Sequence[xr.Dataset] = (),
    chunk: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    work: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """Properties, facies and geobodies in each realisation, summarised in the Zarr store `out`.

    Parameters
    ----------
    inversion
        What `invert_stochastic` returned, or its path. Its seed and its number of realisations
        serve here too.
    ties
        The tied wells, whose logs relate each property to impedance.
    out
        The path of the store.
    properties
        Log roles, or options by role, such as ``{"toc": {"above": "2%"}}``: `relation`,
        `by_interval`, `above`, `below`, `insist`. By default porosity, TOC and water saturation.
    facies
        True, or options: `names`, `method`, `added`, `typical_wells`, `sweeps`, `likelihood`,
        `insist`. The method "joint" inverts for facies and impedance together; "two_step" reads
        facies off the Gaussian realisations.
    geobodies
        Their `facies`, the properties whose `cutoffs` they pass, and the `wells` to connect to.
    velocity
        In km/s, to turn time into thickness. By default that of such rock in the wells.
    reshape
        Whether Gaussian realisations are first given the logs' shape of distribution. Joint ones
        have it already.
    volumes
        True, or options, for the bulk, net, pore and hydrocarbon pore volume of the geobodies'
        rock: `intervals`, `polygon`, `contact` or `contact_depth`, `contact_error`,
        `velocity_error` and `water_saturation`.
    keep
        How many realisations are stored whole.
    calibration
        The model behind a property whose `relation` is "calibration", or an added facies' `fluid`.
    blind_ties
        Wells that had no part in the inversion, to score the volumes on.
    chunk, workers, scheduler, work
        As for `invert_stochastic`. None of them changes the result.

    Returns
    -------
    xarray.Dataset
        Read lazily from `out`. What impedance predicts poorly is left out, with a warning; the
        attribute `withheld` has the reasons by name, as JSON. `rpbayes.plot.volumes` draws it.

    Examples
    --------
    Continuing the example of `invert_stochastic`:

    >>> volumes = rpbayes.reservoir_volumes(
    ...     inversion, ties, out="reservoir.zarr", properties={"porosity": {"above": "10%"}},
    ...     geobodies={"cutoffs": "porosity"}, volumes={"contact": 1600},
    ... )
    >>> volumes["porosity_net_p50"].dims
    ('inline', 'crossline', 'interval')
    """
    arguments = locals()
    request = Request.parse({key: arguments[key] for key in Request.model_fields})
    check_free(path := Path(out))
    if path.is_dir() and any(path.iterdir()) and "rpbayes_inversion" in open_volumes(path).attrs:
        raise InputError("This is the store of an inversion", file=path, remedy="Give a new path")
    setup, recipe = restored(inversion)
    seed, count = recipe["seed"], recipe["realisations"]
    logger.info("Relating the wells' properties to impedance")
    plan = plan_volumes(setup, ties, blind_ties, request, calibration, seed)
    if plan.is_empty:
        raise InputError(" ".join(map(str, plan.reasons)))
    analysis = plan.analysis(setup.grid, count, seed)
    analysis = replace(analysis, volumes=_volumes(plan, setup, ties, analysis, seed))
    if plan.joint:
        setup = replace(setup, source=Stored(setup.source.seismic, with_data=True))
    with workers_at(scheduler, workers) as pool, working(path, work) as folder:
        outputs = analysis.outputs()
        job = Job(setup, folder, pool, count, seed, outputs, fields=analysis.fields, chunk=chunk)
        bodies = _bodies(plan, job) if analysis.has_bodies else None
        engine, extra = None, xr.Dataset()
        if plan.joint:
            random = generator(seed, "proportions")
            engine, shares = joint_engine(plan.joint, plan.wells, job, random)
            at_wells = job.sample(np.unique(plan.wells.traces), engine=engine)
            analysis = _conditioned(analysis, plan, at_wells, setup)
            extra = _proportions(plan.joint, shares)
        elif request.reshape:
            analysis = replace(analysis, reshaping=_reshaping(plan.wells, job, count, seed))

        def finish(store: Path) -> xr.Dataset:
            more, points = extra, positions(setup.source.seismic)
            if plan.blind.names:
                solution = job.sample(np.unique(plan.blind.traces), engine=engine)
                more = more.merge(blind_scores(analysis, solution, plan, points))
                plan.warnings += blind_warnings(more)
            if bodies:
                names = [*plan.wells.names, *plan.blind.names]
                more = more.merge(_measure(bodies, job, store, names))
            if analysis.volumes:
                more = more.merge(analysis.volumes.summary(_summed(store, job)))
            return more.assign_attrs(_attributes(plan, count, points))

        return job.run(analysis, path, finish, engine)


def _volumes(
    plan: VolumesPlan, setup: Setup, ties: Sequence[xr.Dataset], analysis: Reservoir, seed: int
) -> Volumes | None:
    if not (plan.request.volumes and plan.geobodies):
        return None
    everywhere = plan.wells.velocity(plan.wells.drilled, plan.request.velocity)
    count, random = analysis.realisations, generator(seed, "volumes")
    # Evenly spread, so that few realisations give the stated errors.
    deviates = np.array([ndtri((random.permutation(count) + 0.5) / count) for _ in range(2)])
    names = [model.name for model in analysis.properties]
    velocities = np.array([everywhere, plan.body_velocity()])
    survey, wanted = setup.source.seismic, plan.request.volumes
    return Volumes.of(wanted, setup.grid, survey, usable(ties), names, velocities, deviates)


def _summed(store: Path, job: Job) -> np.ndarray:
    sums = open_array(store, SUMS)
    return np.sum([sums[tile].sum(axis=(0, 1), dtype=float) for tile in job.tiles], axis=0)


def _conditioned(analysis: Reservoir, plan: VolumesPlan, seen: Solution, setup: Setup) -> Reservoir:
    """The elastic values, and then the properties that rest on them. `seen` is at the wells."""
    assert plan.joint is not None
    assert isinstance(seen, JointSolution)
    own = plan.joint.conditioned
    if not own.any():
        return analysis
    wells, rows = plan.wells, np.searchsorted(seen.traces, plan.wells.traces[own])
    path, variogram = (rows, np.arange(wells.interval.size)), setup.linear.priors[1].lateral

    def through(log: np.ndarray, drawn: np.ndarray, spreads: np.ndarray) -> LogConditioning:
        misfit = log[own][..., None] - drawn[path]
        return LogConditioning(misfit, seen.facies[path], spreads, seen.places[rows], variogram)

    drawn, spreads = np.log(analysis.rock(seen).elastic), plan.joint.prior.spreads
    kriged = {
        x: through(np.log(wells.elastic[..., k]), drawn[k], spreads[:, k])
        for k, x in enumerate(analysis.elastic)
    }
    values = replace(analysis, conditioning=kriged).rock(seen).values
    for model in analysis.properties:
        kriged[model.name] = through(wells.logs[model.name], values[model.name], model.spreads)
    return replace(analysis, conditioning=kriged)


def _proportions(joint: Joint, drawn: np.ndarray) -> xr.Dataset:
    dims, one = ("percentile", "interval", "facies"), {"units": "1"}
    variables = {
        "facies_proportion": (dims, percentiles(drawn, 0, "predictive"), one),
        "facies_proportion_prior": (dims[1:], joint.prior.shares, one),
    }
    return xr.Dataset(variables, {"percentile": list(PERCENTILE_NAMES)})


def _reshaping(wells: Wells, job: Job, count: int, seed: int) -> Reshaping:
    grid, live = job.setup.grid, np.flatnonzero(job.setup.source.seismic["live"].values)
    traces = live[np.unique(np.linspace(0, live.size - 1, _SAMPLED_TRACES).astype(int))]
    sample = job.sample(traces, _SAMPLED_DRAWS)
    drawn = sample.draws[:, grid.target, 0][cell_thickness(grid, traces) > 0]
    usual = np.median(sample.sd[:, grid.target, 0], axis=0)
    cells = wells.cells(wells.elastic[..., 0])
    return Reshaping.of(cells, drawn, usual, count, generator(seed, "shape"))


def _bodies(plan: VolumesPlan, job: Job) -> Bodies:
    """They are refused now if they would not fit in memory."""
    grid, survey = job.setup.grid, job.setup.source.seismic
    counts, wells, blind = grid.counts[1:-1], plan.wells, plan.blind
    starts, rows = np.cumsum(counts) - counts, np.arange(np.prod(grid.shape)).reshape(grid.shape)
    thickness = np.array([cell_thickness(grid, row)[:, starts] for row in rows])
    sizes = thickness * plan.body_velocity()[starts] / 2 * bin_area(survey)
    layers, names = np.arange(sum(counts)), [*wells.names, *blind.names]
    paths = tuple(
        (traces * layers.size + layers)[drilled]
        for group in (wells, blind)
        for traces, drilled in zip(group.traces, group.drilled, strict=True)
    )
    named = (plan.geobodies and plan.geobodies.wells) or names
    text = (
        "Take P10 to P90 of the geobodies' volumes as the least uncertainty that there is. They "
        "assume that the wells are typical of the survey, and on synthetic fields the true volume "
        'often lay above P90. Those of facies hold better with facies.method = "joint".'
    )
    if not plan.joint:
        plan.warnings.append(warning("geobodies", text))
    if not survey.attrs.get("located", 1):
        text = "The seismic has no coordinates, so volumes assume bins of 25 m."
        plan.warnings.append(warning("geometry", text))
    bodies = Bodies(sizes, counts, paths, tuple(map(names.index, named)), job.work / "geobodies")
    bodies.fitting(job.workers)
    return bodies


def _measure(bodies: Bodies, job: Job, store: Path, names: list[str]) -> xr.Dataset:
    probability = open_array(store, "connected_probability")

    def keep(tile: tuple[slice, slice], connected: np.ndarray) -> None:
        block = np.asarray(probability[tile])
        inner = block[..., job.setup.grid.target]
        np.copyto(inner, connected, where=np.isfinite(inner))
        probability[tile] = block

    draws = bodies.measure(open_array(store, MASKS), keep, job.tiles, job.workers).T
    shutil.rmtree(bodies.folder)
    levels, first, units = percentiles(draws, -1, "predictive").T, len(MEASURES), {"units": "m3"}
    return xr.Dataset(
        {
            "body_volume": (("measure", "percentile"), levels[:first], units),
            "well_volume": (("well", "percentile"), levels[first:], units),
            "body_volume_draws": (("measure", "realisation"), draws[:first], units),
            "well_volume_draws": (("well", "realisation"), draws[first:], units),
        },
        {"measure": list(MEASURES), "well": names, "percentile": list(PERCENTILE_NAMES)},
    )


def _attributes(plan: VolumesPlan, realisations: int, points: np.ndarray) -> dict[str, Any]:
    relations = {
        name: {"relation": x.form, "explained": x.trial.explained, "tested_on": x.tested}
        for name, x in plan.learned.items()
    }
    middle = points[plan.wells.traces[:, plan.wells.interval.size // 2]].tolist()
    return remark_attributes([*plan.warnings, *plan.reasons]) | {
        "realisations": realisations,
        "method": "joint" if plan.joint else "two_step",
        "relations": json.dumps(relations),
        "cutoffs": json.dumps({k: x.rule(k) for k, x in plan.wanted.items() if x.passing}),
        "withheld": json.dumps(plan.withheld),
        "well_places": json.dumps(dict(zip(plan.wells.names, middle, strict=True))),
    }
