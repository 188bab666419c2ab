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

from rpbayes.calibration import Calibration
from rpbayes.errors import InputError
from rpbayes.seismic import (
    QUANTILES,
    Engine,
    Job,
    LayerGrid,
    Workers,
    check_disk,
    check_free,
    open_volumes,
    positions,
    publish,
    restored,
    steps,
    usable,
    work_folder,
    workers_at,
    writing,
)

from ._analysis import MASKS, Reservoir, statistics
from ._blind import blind_scores, blind_warnings
from ._cells import Wells, cell_thickness
from ._geobodies import Bodies
from ._options import Request, title
from ._plan import VolumesPlan, check_request, generator
from ._shape import Reshaping

logger = logging.getLogger("rpbayes")

MEASURES = ("total", "largest", "connected")
_SAMPLED_TRACES, _SAMPLED_DRAWS = 400, 20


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
) -> xr.Dataset:
    """Properties, facies and geobodies in each realisation, summarised in the Zarr store `out`.

    `inversion` is what `invert_stochastic` returned, or its path. Its seed and its number of
    realisations serve here too.

    Parameters
    ----------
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
    chunk, workers, scheduler
        As for `invert_stochastic`. None of them changes the result.

    Returns
    -------
    xarray.Dataset
        Read lazily from `out`. What impedance predicts poorly is left out: read the attributes
        `withheld` (reasons by name, as JSON) and `warnings`.
    """
    asked = {"properties": properties, "facies": facies, "geobodies": geobodies}
    request = Request.parse(asked | {"velocity": velocity, "reshape": reshape})
    check_free(path := Path(out))
    if path.is_dir() and any(path.iterdir()) and "rpbayes_inversion" in open_volumes(path).attrs:
        raise InputError("This is the store of an inversion", file=path, remedy="Give a new path")
    with workers_at(scheduler, workers) as pool:
        work = work_folder(path)
        plan, made = run_volumes(
            inversion, ties, blind_ties, request, calibration, path, work, pool, chunk
        )
    shutil.rmtree(work, ignore_errors=True)
    if made is None:
        raise InputError(" ".join(reasons(plan)))
    for text in (*reasons(plan), *plan.warnings):
        logger.warning("%s", text)
    return made


def reasons(plan: VolumesPlan) -> list[str]:
    return [f"No volume of {title(name)} is given: {why}." for name, why in plan.withheld.items()]


def run_volumes(
    inversion: xr.Dataset | str | os.PathLike[str],
    ties: Sequence[xr.Dataset],
    blind_ties: Sequence[xr.Dataset],
    request: Request,
    calibration: Calibration | None,
    path: Path,
    work: Path,
    workers: Workers,
    chunk: int | None,
) -> tuple[VolumesPlan, xr.Dataset | None]:
    """Writes the store, unless everything is withheld."""
    setup, recipe = restored(inversion)
    grid, survey, ties = setup.grid, setup.source.seismic, usable(ties)
    blind_ties = [blind_ties] if isinstance(blind_ties, xr.Dataset) else list(blind_ties)
    untied = [x for x in blind_ties if isinstance(x, xr.Dataset) and x.attrs.get("usable") == 0]
    # Checked together, so that no well is both trained on and scored.
    blind_ties = usable([*ties, *blind_ties])[len(ties) :]
    wanted = check_request(request, ties, blind_ties)
    if request.geobodies:
        check_area(survey)
    renamed = request.facies.names if request.facies else {}
    wells, blind = (
        Wells.of(each, grid, setup.linear.parameters, list(wanted), renamed)
        for each in (ties, blind_ties)
    )
    plan, seed, count = VolumesPlan(request, wanted, wells), recipe["seed"], recipe["realisations"]
    plan.warnings += [f"{x.attrs['name']} is not scored, since its tie is poor." for x in untied]
    plan.warnings += [
        f"{name} shares its trace with a well that the inversion honoured, so it is hardly blind."
        for name, traces in zip(blind.names, blind.traces, strict=True)
        if setup.wells and np.isin(traces, setup.wells.traces).mean() > 0.5
    ]
    logger.info("Relating the wells' properties to impedance")
    plan.learn(calibration, seed)
    analysis = plan.analysis(grid, count, seed)
    if not analysis.outputs():
        return plan, None
    bodies = _bodies(plan, blind, grid, survey, work.absolute()) if analysis.has_bodies else None
    if bodies:
        bodies.fitting(workers)
    job = Job(setup, work, workers, realisations=count, seed=seed, analysis=analysis, chunk=chunk)
    if bodies:
        needed = 2 * job.outputs[MASKS].bytes * job.deviates.traces + job.needs["volumes"]
        check_disk(job.work, needed, "Finding geobodies", "Put the result on a larger disk")
    job.draw()
    engine = job.honouring(setup.wells)
    if request.reshape:
        analysis = replace(analysis, reshaping=_reshaping(wells, job, engine, count, seed))
        job.analysis = analysis
    store, more = job.fill(engine), xr.Dataset()
    if blind.names:
        solution = job.sample(engine, np.unique(blind.traces))
        more = blind_scores(analysis, solution, blind, plan, positions(survey))
        plan.warnings += blind_warnings(more)
    with writing(path):
        if bodies:
            more = more.merge(_measure(bodies, analysis, job, store, [*wells.names, *blind.names]))
        # From here on the store is no longer one that a job could resume.
        (store.parent / "made").unlink()
        attrs = open_volumes(store).attrs | _attributes(plan, count)
        shutil.rmtree(store / MASKS, ignore_errors=True)
        more.assign_attrs(attrs).to_zarr(store, mode="a", zarr_format=2)
        publish(store, path)
    return plan, open_volumes(path)


def _reshaping(wells: Wells, job: Job, engine: Engine, count: int, seed: int) -> Reshaping:
    grid, live = job.setup.grid, np.flatnonzero(job.setup.source.seismic["live"].values)
    traces = live[np.unique(np.linspace(0, live.size - 1, _SAMPLED_TRACES).astype(int))]
    sample = job.sample(engine, traces, _SAMPLED_DRAWS)
    drawn = sample.draws[:, grid.target, 0][cell_thickness(grid, traces) > 0]
    usual = np.median(sample.sd[:, grid.target, 0], axis=0)
    cells = wells.cells(wells.elastic[..., 0])
    return Reshaping.of(cells, drawn, usual, count, generator(seed, "shape"))


def check_area(survey: xr.Dataset) -> float:
    """Of one bin, in square metres."""
    if not (area := abs(float(np.linalg.det(steps(survey))))) > 0:
        raise InputError("A line has no volume", remedy="Leave out the geobodies, or use a cube")
    return area


def _bodies(
    plan: VolumesPlan, blind: Wells, grid: LayerGrid, survey: xr.Dataset, work: Path
) -> Bodies:
    counts, wells = grid.counts[1:-1], plan.wells
    starts, rows = np.cumsum(counts) - counts, np.arange(np.prod(grid.shape)).reshape(grid.shape)
    thickness = np.array([cell_thickness(grid, row)[:, starts] for row in rows])
    sizes = thickness * plan.body_velocity()[starts] / 2 * check_area(survey)
    layers, names = np.arange(sum(counts)), [*wells.names, *blind.names]
    paths = tuple(
        (traces * layers.size + layers)[drilled]
        for group in (wells, blind)
        for traces, drilled in zip(group.traces, group.drilled, strict=True)
    )
    named = (plan.geobodies and plan.geobodies.wells) or names
    plan.warnings.append(
        "Take P10 to P90 of the geobodies' volumes as the least uncertainty that there is. They "
        "assume that the wells are typical of the survey, and on synthetic fields the true volume "
        "often lay above P90."
    )
    if not survey.attrs.get("located", 1):
        plan.warnings.append("The seismic has no coordinates, so volumes assume bins of 25 m.")
    return Bodies(sizes, counts, paths, tuple(map(names.index, named)), work / "geobodies")


def _measure(
    bodies: Bodies, analysis: Reservoir, job: Job, store: Path, names: list[str]
) -> xr.Dataset:
    import zarr

    masks, probability = (
        zarr.open_array(store / name, mode="r+", zarr_format=2)
        for name in (MASKS, "connected_probability")
    )

    def keep(tile: tuple[slice, slice], found: np.ndarray) -> None:
        block = np.asarray(probability[tile])
        inner = block[..., analysis.grid.target]
        np.copyto(inner, found, where=np.isfinite(inner))
        probability[tile] = block

    draws = bodies.measure(masks, keep, job.tiles, job.workers).T
    shutil.rmtree(bodies.folder)
    summary = statistics(draws)
    levels, first, units = (
        np.stack([summary[x] for x in QUANTILES], -1),
        len(MEASURES),
        {"units": "m3"},
    )
    return xr.Dataset(
        {
            "body_volume": (("measure", "percentile"), levels[:first], units),
            "well_volume": (("well", "percentile"), levels[first:], units),
            "body_volume_draws": (("measure", "realisation"), draws[:first], units),
            "well_volume_draws": (("well", "realisation"), draws[first:], units),
        },
        {"measure": list(MEASURES), "well": names, "percentile": list(QUANTILES)},
    )


def _attributes(plan: VolumesPlan, realisations: int) -> dict[str, Any]:
    relations = {
        name: {"relation": x.form, "explained": x.trial.explained, "tested_on": x.tested}
        for name, x in plan.learned.items()
    }
    return {
        "realisations": realisations,
        "relations": json.dumps(relations),
        "cutoffs": json.dumps({k: x.rule(k) for k, x in plan.wanted.items() if x.passing}),
        "withheld": json.dumps(plan.withheld),
        "warnings": "\n".join(plan.warnings),
    }
