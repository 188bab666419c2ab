"""The prior of each interval, estimated from what the logs leave of the background."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rpbayes._core import Remark, warning
from rpbayes.errors import InputError
from rpbayes.geostat import Variogram, best_variogram, experimental_variogram

from ..._survey import LayerGrid
from .._background import Background
from .._logs import GriddedWell
from ._bands import Evidence, background_lateral, candidates, fit_bands, well_spacing
from ._lateral import Lateral
from ._model import CellPrior, IntervalPrior
from ._spread import spread_profile

# With this many wells, each can be compared with a background that was made without it.
FEWEST_TO_LEAVE_OUT = 3
# With fewer, this fraction of impedance stands for the background's error.
BACKGROUND_ERROR = 0.05
_FEWEST_CELLS, _CELLS_FOR_VARIOGRAM = 12, 100
# An interval's variance is shrunk towards that of the whole grid, as by this many cells.
_BORROWED = 20


def _measurable(background: Background) -> bool:
    """Whether the wells give its error. Leaving one out for a test does not change the method."""
    count = len(background.wells)
    return count > 1 and count + background._left_out >= FEWEST_TO_LEAVE_OUT


def residuals(
    columns: Sequence[GriddedWell], background: Background, parameters: int
) -> np.ndarray:
    """(well, layer, parameter): logs less the background that an unseen well would have met.

    With too few wells to leave one out, the background is the wells' own, and the residuals lack
    its error.
    """
    misfits = []
    for column in columns:
        model = background._without(column.name) if _measurable(background) else background
        misfits.append(column.values[:, :parameters] - along(model, column, parameters))
    return np.array(misfits)


def background_warnings(background: Background, priors: Sequence[IntervalPrior]) -> list[Remark]:
    """Why intervals about this background may be too narrow."""
    if _measurable(background) or any(x.background_error for x in priors):
        return background.remarks
    text = (
        f"With fewer than {FEWEST_TO_LEAVE_OUT} tied wells, the error of the background cannot "
        "be measured. Away from the wells it may be wrong at frequencies that seismic lacks, "
    )
    if any(_background_error(x, background) for x in priors or [IntervalPrior()]):
        text += f"and the intervals assume that it is off by {BACKGROUND_ERROR:.0%}."
        remedy = "If the rock changes more than that across the survey, raise `background_error`."
    else:
        text += "and the intervals do not allow for that, least of all those of averages."
        remedy = "Give the prior a `background_error`, such as 0.05, to widen them."
    return [warning("background", text, remedy), *background.remarks]


def _background_error(given: IntervalPrior, background: Background) -> float:
    if given.background_error is not None:
        return given.background_error
    return 0.0 if _measurable(background) or given.sd is not None else BACKGROUND_ERROR


def places_of(columns: Sequence[GriddedWell], grid: LayerGrid, steps: np.ndarray) -> np.ndarray:
    """(well, layer, 2) in m. Along a line that bends, distances are those along it."""
    return np.stack(np.divmod([column.traces for column in columns], grid.shape[1]), -1) @ steps


def along(background: Background, column: GriddedWell, parameters: int) -> np.ndarray:
    """(layer, parameter): the background on a well's path."""
    traces, index = np.unique(column.traces, return_inverse=True)
    return background._at(traces, column.times, parameters)[index, np.arange(index.size)]


def estimate_priors(
    grid: LayerGrid,
    columns: Sequence[GriddedWell],
    misfit: np.ndarray,
    given: Sequence[IntervalPrior],
    background: Background,
    *,
    steps: np.ndarray,
    highest: float,
    lateral: Variogram | None = None,
) -> list[CellPrior]:
    """One prior for each interval of the grid. One that has few logs borrows from the others.

    `steps` is that of the survey. Its seismic reaches `highest` Hz, and shows the variogram
    `lateral`.
    """
    layers = np.repeat(grid.thickness, grid.counts)
    pairs = zip(grid.spans, given, strict=True)
    covariances = [_covariance(misfit[:, span], misfit, wanted.sd) for span, wanted in pairs]
    sd = np.repeat([np.sqrt(np.diag(x)) for x in covariances], grid.counts, axis=0)
    free = np.repeat([x.sd is None for x in given], grid.counts)[:, None]
    standardised = np.where(free, misfit / sd, np.nan)
    profiles = [spread_profile(each, layers) for each in np.moveaxis(standardised, -1, 0)]
    spread = np.where(free, np.transpose(profiles), 1)
    for span in grid.spans:
        spread[span] /= np.sqrt(np.mean(spread[span] ** 2, axis=0))
    stationary = misfit / spread
    source = grid.target if _cells(misfit[:, grid.target]) >= _CELLS_FOR_VARIOGRAM else slice(None)
    places = places_of(columns, grid, steps)
    priors, evidence, pooled = [], [], None
    for span, thickness, wanted, covariance in zip(
        grid.spans, grid.thickness, given, covariances, strict=True
    ):
        own = stationary[:, span, 0]
        if wanted.vertical is not None:
            vertical = wanted.vertical
        elif np.isfinite(own).sum() >= _CELLS_FOR_VARIOGRAM and own.shape[1] >= 10:
            vertical = _vertical(own, thickness)
        else:
            vertical = pooled = pooled or _vertical(stationary[:, source, 0], layers[source].mean())
        priors.append(
            CellPrior(
                *(covariance, vertical, wanted.lateral or lateral),
                spread=spread[span] if np.ptp(spread[span], axis=0).max() > 1e-9 else None,
                slow=_background_error(wanted, background),
                cutoff=background.cutoff,
            )
        )
        correlation = vertical.correlation(thickness * np.arange(own.shape[1]))
        evidence.append(Evidence(own / sd[span, 0], places[:, span], thickness, correlation))
    if all(x.vertical and x.lateral for x in given):
        return priors
    middle = places[:, grid.layers // 2]
    choices = candidates(lateral, well_spacing(middle), np.hypot(*steps.T).max())
    bands = fit_bands(evidence, choices, background.cutoff, highest)
    extent = float(np.hypot(*(np.array(grid.shape) @ np.abs(steps))))
    slow, left = background_lateral(choices, middle, extent, background._own_variance)
    # Left-out wells measure the error that kriging leaves, which is less than the whole variance.
    whole = 1 / left if _measurable(background) else 1.0
    bands = [(replace(first, lateral=slow, unkriged=whole), *rest) for first, *rest in bands]
    priors = [replace(prior, bands=own) for prior, own in zip(priors, bands, strict=True)]
    return list(map(_with_bands, priors, given, grid.counts, grid.thickness))


def _with_bands(prior: CellPrior, given: IntervalPrior, layers: int, thickness: float) -> CellPrior:
    """What was given stays as it is, and the bands' levels leave the variance as it was."""
    if given.vertical and given.lateral:
        return replace(prior, bands=())
    plain = CellPrior(np.eye(1), prior.vertical, None, prior.bands)
    total = np.diag(plain.matrix(layers, thickness)).mean()
    bands = (
        replace(
            band,
            level=1.0 if given.vertical else band.level / total,
            lateral=Lateral(given.lateral) if given.lateral else band.lateral,
            unkriged=1.0 if given.lateral or given.sd is not None else band.unkriged,
        )
        for band in prior.bands
    )
    return replace(prior, bands=tuple(bands))


def _cells(misfit: np.ndarray) -> int:
    return int(np.isfinite(misfit).all(axis=-1).sum())


def _too_few(what: str) -> InputError:
    return InputError(
        f"The logs cover too little of the interval to estimate the prior's `{what}`",
        remedy=f"Give `{what}`, or choose an interval that the wells have logged",
    )


def _covariance(
    own: np.ndarray, misfit: np.ndarray, sd: float | Sequence[float] | None
) -> np.ndarray:
    """(X'X + m pooled) / (n + m), for the interval's `own` n cells X and m borrowed ones.

    It is about zero, not the mean: an offset from the background is part of its error.
    """
    size = misfit.shape[-1]
    if sd is not None and np.size(sd) != size:
        kind = "three values, for Ip, Is and density" if size > 1 else "one value"
        raise InputError(f"The prior's `sd` is {sd}", remedy=f"For this seismic give {kind}")
    cells = misfit[np.isfinite(misfit).all(axis=-1)]
    if len(cells) < _FEWEST_CELLS and (sd is None or size > 1):
        raise _too_few("sd")
    pooled = cells.T @ cells / len(cells) if len(cells) >= _FEWEST_CELLS else np.eye(1)
    near = own[np.isfinite(own).all(axis=-1)]
    shrunk = (near.T @ near + _BORROWED * pooled) / (len(near) + _BORROWED)
    spread = np.sqrt(np.maximum(np.diag(shrunk), 1e-8))
    # A density made from Vp would otherwise count as known from it.
    correlation = 0.98 * shrunk / np.outer(spread, spread)
    np.fill_diagonal(correlation, 1)
    spread = spread if sd is None else np.atleast_1d(sd)
    return correlation * np.outer(spread, spread)


def _vertical(misfit: np.ndarray, thickness: float) -> Variogram:
    series = [row for row in misfit if np.isfinite(row).sum() > 2]
    if sum(np.isfinite(row).sum() for row in series) < _FEWEST_CELLS or misfit.shape[1] < 6:
        raise _too_few("vertical")
    sill = max(float(np.nanmean(misfit**2)), 1e-8)
    reach = min(max(misfit.shape[1] // 2, 4) * thickness, max(80.0, 4 * thickness))
    scaled = [row / math.sqrt(sill) for row in series]
    measured = experimental_variogram(scaled, step=float(thickness), max_lag=float(reach))
    return best_variogram(measured, models=("exponential", "spherical"), structures=2, sill=1.0)
