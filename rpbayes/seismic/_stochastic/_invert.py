"""Geostatistical inversion of a line or a cube."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import xarray as xr

from rpbayes.geostat import Variogram

from .._inversion import WHITE_SHARE, Background, IntervalPrior
from .._jobs import Workers, check_free, open_volumes, publish, work_folder, workers_at, writing
from ._analysis import ElasticStatistics
from ._engine import Engine
from ._job import Job
from ._problem import InversionProblem, define_inversion


def invert_stochastic(
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    wavelet: xr.Dataset,
    background: Background,
    *,
    out: str | os.PathLike[str],
    horizons: xr.Dataset | None = None,
    window: tuple[float, float] | None = None,
    thickness: float = 2.0,
    margin: float | None = None,
    prior: IntervalPrior | Sequence[IntervalPrior] | None = None,
    well_uncertainty: float | Mapping[str, float] | None = 0.05,
    noise_share: float | Sequence[float] | None = None,
    noise_spectrum: Literal["tie", "wavelet"] = "tie",
    white_share: float = WHITE_SHARE,
    noise_lateral: Variogram | None = None,
    wavelet_scale: Literal["tie", "energy"] = "tie",
    realisations: int = 100,
    seed: int = 0,
    chunk: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    """The posterior of impedance on a stratigraphic grid, written to the Zarr store `out`.

    One stack gives P impedance; several angles give P and S impedance and density. If the run is
    interrupted, the same call resumes it.

    Parameters
    ----------
    horizons, window
        Two or more horizons, from `map_horizons`, bound the grid. With one, `window` gives its top
        and base in ms from that horizon; with none, in two-way time, by default that of the logs.
    thickness, margin
        The mean thickness of a layer, and the room added above and below, in ms. The default
        margin is the wavelet's length.
    prior
        One for all intervals or one for each. By default it comes from the wells and the seismic.
    well_uncertainty
        How closely logs are honoured, as a fraction of impedance in each cell: one value, or values
        for the wells named. None leaves the wells out.
    noise_share
        The noise, as a share of trace energy, for all angles or each. By default it is the tie's.
    noise_spectrum, white_share, noise_lateral
        Whether the noise has the spectrum of the ties' misfit or of the wavelet; the share of it
        that is white instead; and its lateral variogram, by default the thickest interval's.
    wavelet_scale
        "tie" keeps the scale found at the wells. "energy" matches the energy of the survey.
    chunk, workers, scheduler
        Traces to a task, local threads, or the address of a Dask cluster that shares the disk.
        None of them changes the result.

    Returns
    -------
    xarray.Dataset
        Read lazily from `out`, on (inline, crossline, layer): `impedance_mean`, `_std`, `_p10`
        (the low value), `_p50` and `_p90`, and the map `seismic_residual`. See `to_time` and
        `realisation`.
    """
    check_free(path := Path(out))
    problem = define_inversion(
        *(seismic, ties, wavelet, background),
        horizons=horizons,
        window=window,
        thickness=thickness,
        margin=margin,
        prior=prior,
        well_uncertainty=well_uncertainty,
        noise_share=noise_share,
        noise_spectrum=noise_spectrum,
        white_share=white_share,
        noise_lateral=noise_lateral,
        wavelet_scale=wavelet_scale,
    )
    with workers_at(scheduler, workers) as pool:
        run_stochastic(problem, path, work := work_folder(path), pool, realisations, seed, chunk)
    shutil.rmtree(work, ignore_errors=True)
    return open_volumes(path)


def run_stochastic(
    problem: InversionProblem,
    path: Path,
    work: Path,
    workers: Workers,
    realisations: int,
    seed: int,
    chunk: int | None,
) -> tuple[Job, Engine]:
    """Writes the store. Until `work` is removed, the job can sample any traces."""
    analysis = ElasticStatistics.of(problem.linear)
    job = Job(
        problem, work, workers, realisations=realisations, seed=seed, analysis=analysis, chunk=chunk
    )
    job.draw()
    engine = job.honouring(problem.wells)
    store = job.fill(engine, rpbayes_inversion=json.dumps(job.recipe))
    with writing(path):
        publish(store, path)
    return job, engine
