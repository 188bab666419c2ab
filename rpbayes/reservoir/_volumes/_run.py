"""Volumes of properties, facies and geobodies from the realisations of a stochastic inversion."""

from __future__ import annotations

import json
import logging
import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import PERCENTILE_NAMES, percentiles, public, remark_attributes, warning
from rpbayes.calibration import Calibration
from rpbayes.errors import InputError
from rpbayes.seismic import Job, check_free, open_volumes, positions, restored, workers_at, working

from ._analysis import MASKS
from ._blind import blind_scores, blind_warnings
from ._cells import Wells, bin_area, cell_thickness
from ._geobodies import Bodies
from ._options import Request
from ._plan import VolumesPlan, generator, plan_volumes
from ._shape import Reshaping

logger = logging.getLogger("rpbayes")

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
        True, or options: `names`, `likelihood`, `insist`.
    geobodies
        Their `facies`, the properties whose `cutoffs` they pass, and the `wells` to connect to.
    velocity
        In km/s, to turn time into thickness. By default that of such rock in the wells.
    reshape
        Whether the Gaussian realisations are first given the logs' shape of distribution.
    calibration
        The model behind a property whose `relation` is "calibration".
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
    ...     inversion, ties, out="reservoir.zarr", properties={"porosity": {"above": "10%"}}
    ... )
    >>> volumes["porosity_net_p50"].dims
    ('inline', 'crossline', 'interval')
    """
    asked = {"properties": properties, "facies": facies, "geobodies": geobodies}
    request = Request.parse(asked | {"velocity": velocity, "reshape": reshape})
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
    with workers_at(scheduler, workers) as pool, working(path, work) as folder:
        job = Job(
            *(setup, folder, pool),
            realisations=count,
            seed=seed,
            outputs=analysis.outputs(),
            fields=analysis.fields,
            chunk=chunk,
        )
        bodies = _bodies(plan, job) if analysis.has_bodies else None
        if request.reshape:
            analysis = replace(analysis, reshaping=_reshaping(plan.wells, job, count, seed))

        def finish(store: Path) -> xr.Dataset:
            more, points = xr.Dataset(), positions(setup.source.seismic)
            if plan.blind.names:
                solution = job.sample(np.unique(plan.blind.traces))
                more = blind_scores(analysis, solution, plan, points)
                plan.warnings += blind_warnings(more)
            if bodies:
                names = [*plan.wells.names, *plan.blind.names]
                more = more.merge(_measure(bodies, job, store, names))
            return more.assign_attrs(_attributes(plan, count, points))

        return job.run(analysis, path, finish)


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
        "often lay above P90."
    )
    plan.warnings.append(warning("geobodies", text))
    if not survey.attrs.get("located", 1):
        text = "The seismic has no coordinates, so volumes assume bins of 25 m."
        plan.warnings.append(warning("geometry", text))
    bodies = Bodies(sizes, counts, paths, tuple(map(names.index, named)), job.work / "geobodies")
    bodies.fitting(job.workers)
    return bodies


def _measure(bodies: Bodies, job: Job, store: Path, names: list[str]) -> xr.Dataset:
    import zarr

    masks, probability = (
        zarr.open_array(store / name, mode="r+", zarr_format=2)
        for name in (MASKS, "connected_probability")
    )

    def keep(tile: tuple[slice, slice], found: np.ndarray) -> None:
        block = np.asarray(probability[tile])
        inner = block[..., job.setup.grid.target]
        np.copyto(inner, found, where=np.isfinite(inner))
        probability[tile] = block

    draws = bodies.measure(masks, keep, job.tiles, job.workers).T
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
        "relations": json.dumps(relations),
        "cutoffs": json.dumps({k: x.rule(k) for k, x in plan.wanted.items() if x.passing}),
        "withheld": json.dumps(plan.withheld),
        "well_places": json.dumps(dict(zip(plan.wells.names, middle, strict=True))),
    }
