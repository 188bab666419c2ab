"""Model-based inversion: damped Gauss-Newton from the background."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.linalg import cho_factor, cho_solve

from rpbayes._core import free_memory, logger, public, remark_attributes, workers_at
from rpbayes.errors import InputError

from .. import _store
from .._store import Output, in_bytes
from .._survey import reflectivity, tiles, traces_of
from .._tie import wavelets_without
from ._background import Background, filter_matrix
from ._linear import SINGLE
from ._logs import UNITS, left_out_with
from ._sampled import Sampled, sampled, sampled_column

# Steps stop once they change ln impedance by less than this.
_TOLERANCE, _MOST_STEPS = 1e-3, 30
_SETTINGS = "rpbayes_best_fit"
_OUTPUTS = {
    "impedance": (UNITS["impedance"], "P impedance by model-based inversion"),
    "background": (UNITS["impedance"], "Low-frequency model of P impedance"),
    "residual": ("1", "Seismic less the synthetic of the impedance"),
}


class Solver:
    """Gauss-Newton steps on the misfit of the exact reflection coefficient.

    The Jacobian is held at that of zero contrast, so all traces and steps share one matrix. With
    the true Jacobian and little damping, the steps would also fit noise by exploiting the
    coefficient's curvature, with contrasts that alternate from sample to sample.
    """

    def __init__(self, problem: Sampled, prewhitening: float | None) -> None:
        convolution, cells = problem.convolution, np.eye(problem.times.size)
        operator = convolution @ np.diff(cells, axis=0) / 2
        if prewhitening is None:
            # The background is trusted below its cut-off, so only what lies above may change.
            above = cells - filter_matrix(problem.background.cutoff, problem.step, len(cells))
            cross = operator @ above @ problem.covariance @ above.T
            noise = problem.signal.noise[0] ** 2 * problem.noise_correlation
        else:
            cross = operator
            noise = prewhitening * (operator**2).sum(axis=0).max() * np.eye(len(operator))
        gain = cho_solve(cho_factor(cross @ operator.T + noise), cross)
        self.convolution, self._gain = convolution.T.astype(SINGLE), gain.astype(SINGLE)
        self._resolution = (convolution.T @ gain).astype(SINGLE)

    def __call__(self, data: np.ndarray, background: np.ndarray) -> np.ndarray:
        """ln impedance, (trace, cell). A trace with samples missing keeps its background."""
        model = background.astype(SINGLE)
        active = np.flatnonzero(np.isfinite(data).all(axis=-1) & data.any(axis=-1))
        now = model[active]
        linear = now + data[active] @ self._gain - np.diff(now) / 2 @ self._resolution
        now = linear
        for _ in range(_MOST_STEPS):
            model[active] = new = linear - (reflectivity(now) - np.diff(now) / 2) @ self._resolution
            if not (moving := np.abs(new - now).max(axis=-1, initial=0) > _TOLERANCE).any():
                break
            active, linear, now = active[moving], linear[moving], new[moving]
        return model


@dataclass(frozen=True)
class _Tiles:
    problem: Sampled
    solver: Solver
    tiles: Sequence[tuple[slice, slice]]
    target: Path | xr.Dataset

    def __call__(self, index: int) -> None:
        problem, tile = self.problem, self.tiles[index]
        data, background = problem.read(traces_of(tile, problem.seismic["live"].shape))
        model = self.solver(data, background)
        arrays = {
            "impedance": np.exp(model[:, problem.inside]),
            "background": np.exp(background[:, problem.inside], dtype=SINGLE),
            "residual": data - reflectivity(model) @ self.solver.convolution,
        }
        _store.write(self.target, tile, arrays)


@public
def invert(
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    wavelet: xr.Dataset,
    background: Background,
    *,
    window: tuple[float, float] | None = None,
    prewhitening: float | None = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    """The best-fitting P impedance of every trace, on the seismic's samples. It has no intervals.

    Parameters
    ----------
    seismic, ties, wavelet, background
        From `read_seismic`, `tie_wells` and `background_model`. Of angle stacks, the nearest is
        inverted.
    window
        Top and base in ms. By default 200 ms more than the logs at each end.
    prewhitening
        By default the damping is that of the tie's noise and of the logs' variogram, so nothing is
        tuned. This damps in the classical way instead: this share of the diagonal of the normal
        equations, such as 0.01, is added to it.
    out
        A Zarr store, written a chunk at a time. Without it the result is held in memory.
    scheduler
        The address of a Dask cluster that shares the disk.

    Returns
    -------
    xarray.Dataset
        `impedance`, `background` and `residual` on (inline, crossline, time). A missing trace
        keeps the background, and its residual is NaN. See `score_inversion`.

    Examples
    --------
    Continuing the example of `background_model`:

    >>> best = rpbayes.invert(seismic, ties, wavelet, background)
    >>> best["impedance"].dims
    ('inline', 'crossline', 'time')
    """
    if prewhitening is not None and not 1e-5 <= prewhitening <= 100:
        cause = f"`prewhitening` is {prewhitening:g}"
        raise InputError(cause, remedy="Give a fraction, such as 0.01 for 1%")
    problem = sampled(seismic, ties, wavelet, background, window)
    solver, times = Solver(problem, prewhitening), problem.times[problem.inside]
    outputs = {name: Output.of({"time": times.size}, *words) for name, words in _OUTPUTS.items()}
    kept = wavelet[[name for name in ("wavelet", "noise") if name in wavelet]]
    settings = {"wavelet": kept.to_dict(), "prewhitening": prewhitening}
    attrs = remark_attributes(background.remarks) | {_SETTINGS: json.dumps(settings, default=float)}
    empty = _store.frame(seismic, {"time": ("time", times, {"units": "ms"})}, **attrs)
    parts = tiles(seismic["live"].shape, max(2**19 // times.size, 1))
    size = seismic["live"].size * sum(output.bytes for output in outputs.values())
    logger.info("Inverting %s traces of %d samples", f"{seismic['live'].size:,}", times.size)
    if out is None:
        remedy = "Give `out`, to write it to disk"
        if scheduler:
            cause = "The workers of a cluster cannot write to this process's memory"
            raise InputError(cause, remedy=remedy)
        if size > (free := free_memory()):
            cause = f"The result needs {in_bytes(size)} of memory, and {in_bytes(free)} is free"
            raise InputError(cause, remedy=remedy)
        result = _store.in_memory(empty, outputs)
        with workers_at(None) as workers:
            workers.run("inverting", _Tiles(problem, solver, parts, result), range(len(parts)))
        return result
    path = Path(out).absolute()
    _store.check_free(path)
    _store.check_disk(path, size, "The inversion", "Shorten `window`, or choose a larger disk")
    work = _store.work_folder(path)
    try:
        with _store.writing(path), workers_at(scheduler) as workers:
            _store.create(store := work / "volumes.zarr", empty, outputs, parts[0])
            workers.check(work)
            workers.run("inverting", _Tiles(problem, solver, parts, store), range(len(parts)))
            _store.publish(store, path)
    finally:
        shutil.rmtree(work, ignore_errors=True)
    return _store.open_volumes(path)


def refitted_without(
    result: xr.Dataset, seismic: xr.Dataset, ties: Sequence[xr.Dataset], background: Background
) -> dict[str, np.ndarray]:
    """By well, as (2, sample) logarithms: the background and the best fit that the others give."""
    if len(ties) < 2 or _SETTINGS not in result.attrs:
        return {}
    settings, times = json.loads(result.attrs[_SETTINGS]), result["time"].values
    groups, by_well = list(left_out_with(ties).values()), {}
    wavelets = wavelets_without(xr.Dataset.from_dict(settings["wavelet"]), ties, groups)
    for tie, group, wavelet in zip(ties, groups, wavelets, strict=True):
        others = [other for other in ties if other.attrs["name"] not in group]
        unseen = background._without(*group)
        try:
            problem = sampled(seismic, others, wavelet, unseen, (times[0], times[-1]))
        except InputError:
            continue
        traces, index = np.unique(sampled_column(tie, seismic, times).traces, return_inverse=True)
        data, level = problem.read(traces)
        models = np.array([level, Solver(problem, settings["prewhitening"])(data, level)])
        by_well[tie.attrs["name"]] = models[..., problem.inside][:, index, np.arange(index.size)]
    return by_well
