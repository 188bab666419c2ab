"""Geostatistical inversion of a line or a cube."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from inspect import signature
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from rpbayes._core import Remark, public, remark_attributes, to_plain, warning, workers_at
from rpbayes.errors import InputError
from rpbayes.geostat import TOLERANCE, Variogram

from .._inversion import WHITE_SHARE, Background, IntervalPrior, background_warnings
from .._store import check_free, working
from .._survey import steps
from ._analysis import ElasticStatistics
from ._assumptions import Assumptions
from ._conditioning import SHARED
from ._job import Job
from ._left_out import as_variables, leave_out, widened
from ._problem import InversionProblem, define_inversion

_ENERGY_LIMIT, _UNLOGGED_LIMIT = 1.5, 0.2


@public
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
    continuity: Variogram | None = None,
    neighbours: bool = True,
    assumptions: xr.Dataset | str | os.PathLike[str] | None = None,
    realisations: int = 100,
    seed: int = 0,
    chunk: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    work: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """The posterior of impedance on a stratigraphic grid, written to the Zarr store `out`.

    One stack gives P impedance; several angles give P and S impedance and density. Each well is
    first predicted from the others, which sets the width of the intervals. If the run is
    interrupted, the same call resumes it.

    Parameters
    ----------
    seismic, ties, wavelet, background
        From `read_seismic`, `tie_wells` and `background_model`.
    out
        The path of the store.
    horizons, window
        Two or more horizons, from `map_horizons`, bound the grid. With one, `window` gives its top
        and base in ms from that horizon; with none, in two-way time, by default that of the logs.
    thickness, margin
        The mean thickness of a layer, and the room added above and below, in ms. The default
        margin is the wavelet's length.
    prior
        One for all intervals or one for each. By default it comes from the wells and the seismic.
        If all have `sd`, `vertical` and `lateral`, the wavelet and noise are taken as exact too.
    well_uncertainty
        How closely logs are honoured, as a fraction of impedance in each cell: one value, or values
        for the wells named. None leaves the wells out.
    noise_share
        The noise, as a share of trace energy, for all angles or each. By default it is the misfit
        at the wells, over the whole grid.
    noise_spectrum, white_share, noise_lateral
        Whether the noise has the spectrum of the ties' misfit or of the wavelet; the share of it
        that is white instead; and its lateral variogram, by default learned from the wells.
    wavelet_scale
        "tie" keeps the scale found at the wells. "energy" matches the energy of the survey.
    continuity
        The seismic's lateral variogram, from which the wells learn that of each band of vertical
        frequency. By default it is that of `lateral_variogram`.
    neighbours
        Whether a dead trace borrows from those around it, and a live one is mixed with them when
        that fits the wells better.
    assumptions
        Another inversion, its store, or a file from `save_assumptions`. Its wavelet, noise and
        prior are used here in place of this survey's own.
    realisations, seed
        How many realisations the summaries are made from, and what fixes them.
    chunk, workers, scheduler
        Traces to a task, local threads, or the address of a Dask cluster that shares the disk.
        None of them changes the result.
    work
        A folder in which the random numbers are kept, so that `score_inversion` and
        `reservoir_volumes` need not draw them again. By default they lie beside `out` until the
        call has finished.

    Returns
    -------
    xarray.Dataset
        Read lazily from `out`, on (inline, crossline, layer): `impedance_mean`, `_std`, `_p10`
        (the low value), `_p50` and `_p90`, and the map `seismic_residual`. See `to_time`,
        `realisation` and `score_inversion`.

    Examples
    --------
    Continuing the example of `background_model`:

    >>> inversion = rpbayes.invert_stochastic(
    ...     seismic, ties, wavelet, background, horizons=horizons, out="inversion.zarr",
    ...     thickness=4, realisations=10,
    ... )
    >>> inversion["impedance_p50"].dims
    ('inline', 'crossline', 'layer')
    """
    arguments = locals()
    check_free(path := Path(out))
    given = [prior] if isinstance(prior, IntervalPrior) else list(prior or [])
    if assumptions is not None and any(each != IntervalPrior() for each in given):
        raise InputError("The assumptions have a prior of their own", remedy="Give them or `prior`")
    stated = {name: arguments[name] for name in signature(define_inversion).parameters}
    if assumptions is not None:
        stated["assumptions"] = Assumptions.read(assumptions)
    problem = define_inversion(**stated)
    left_out = leave_out(problem, well_uncertainty)
    # A spread or a noise that the user stated is not overruled.
    if assumptions is None and noise_share is None and all(each.sd is None for each in given):
        problem, left_out = widened(problem, left_out)
    analysis = ElasticStatistics.of(problem.linear)
    with workers_at(scheduler, workers) as pool, working(path, work) as folder:
        job = Job(problem, folder, pool, realisations, seed, analysis.outputs(), chunk=chunk)
        said = background_warnings(background, given) if assumptions is None else background.remarks
        said += _warnings(problem, max(each.error for each in job.engine.fields.embeddings))
        levels = dict(well_uncertainty) if isinstance(well_uncertainty, Mapping) else None
        attrs = remark_attributes(said) | {
            "rpbayes_inversion": json.dumps(job.recipe),
            "well_uncertainty": json.dumps(levels or well_uncertainty, default=float),
            "energy_ratio": problem.energy.tolist(),
            "neighbours": json.dumps(to_plain(problem.source.neighbours)),
        }
        more = as_variables(left_out, problem.columns).assign_attrs(attrs)
        return job.run(analysis, path, lambda _: more)


def _warnings(problem: InversionProblem, embedding_error: float) -> list[Remark]:
    grid, said = problem.grid, []
    worst = problem.energy[np.argmax(np.abs(np.log(problem.energy)))]
    if not 1 / _ENERGY_LIMIT < worst < _ENERGY_LIMIT:
        text = (
            f"The seismic is {worst:.2g} times as strong as the wavelet, prior and noise predict, "
            "so the wells may not be typical of the survey."
        )
        said.append(warning("energy", text, 'Try wavelet_scale = "energy", or give `sd`.'))
    traces = np.unique(np.linspace(0, np.prod(grid.shape) - 1, 200).astype(int))
    logged = problem.source.background._logged(traces, grid.edges(traces)[:, grid.target])
    if (share := 1 - logged.mean()) > _UNLOGGED_LIMIT:
        text = (
            f"{share:.0%} of the grid lies above or below every log. There the background is only "
            "their last value, and the intervals do not allow for that."
        )
        said.append(warning("extrapolation", text))
    for well in problem.columns:
        if well.estimated_density[grid.target].mean() > 0.5:
            text = (
                f"{well.name} has no density log in most of the grid, so its impedance rests on "
                f"Gardner's relation, and its level is trusted only to {SHARED:.0%}."
            )
            said.append(warning("missing_log", text, subject=well.name))
    spacing = np.hypot(*steps(problem.source.seismic).T).max()
    for prior, _, step in problem.linear.intervals[1:-1]:
        for variogram, cell, unit in ((prior.vertical, step, "ms"), (prior.lateral, spacing, "m")):
            ranges = [each.range for each in variogram.structures] if variogram else []
            if ranges and max(ranges) < cell / 2:
                text = (
                    f"A variogram's range of {max(ranges):g} {unit} is far less than one cell, "
                    f"{cell:.3g} {unit}, so neighbouring cells are unrelated."
                )
                said.append(warning("variogram", text, f"Ranges are in {unit}."))
    if embedding_error > 3 * TOLERANCE:
        text = (
            "A lateral range is so long that realisations miss its correlation by up to "
            f"{embedding_error:.2f}."
        )
        said.append(warning("variogram", text, "Shorten it, or use an exponential model."))
    return said
