"""How far, and how smoothly, the rock strays from the background."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rpbayes._core import Remark, warning
from rpbayes.errors import InputError
from rpbayes.geostat import Structure, Variogram, best_variogram, experimental_variogram

from .._survey import LayerGrid
from ._background import Background
from ._logs import GriddedWell

# With this many wells, each can be compared with a background that was made without it.
FEWEST_TO_LEAVE_OUT = 3
_FEWEST_CELLS, _CELLS_FOR_VARIOGRAM = 12, 100
# An interval's variance is drawn towards that of the whole grid, as by this many cells.
_BORROWED = 20


@dataclass(frozen=True, kw_only=True)
class IntervalPrior:
    """The prior of one interval. What is left out is estimated from the wells and the seismic.

    Parameters
    ----------
    sd
        The standard deviation of ln impedance about the background in one cell, so 0.1 is about
        10%. For angle stacks give three: for Ip, Is and density.
    vertical, lateral
        Variograms with ranges in ms and in m. Only their shapes count, not their total sills.
    background_error
        Added variation below the background's cut-off, as a fraction of impedance. It is for fewer
        than three wells, with which that error cannot be measured.

    Examples
    --------
    >>> from rpbayes.geostat import Structure, Variogram
    >>> prior = rpbayes.seismic.IntervalPrior(sd=0.1, lateral=Variogram([Structure(range=800)]))
    >>> prior.vertical is None
    True
    """

    sd: float | Sequence[float] | None = None
    vertical: Variogram | None = None
    lateral: Variogram | None = None
    background_error: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.background_error <= 1:
            cause = f"`background_error` is {self.background_error}"
            raise InputError(cause, remedy="Give a fraction of the impedance, such as 0.05")
        if self.sd is not None and not all(0 < x <= 1 for x in np.atleast_1d(self.sd)):
            cause = f"The prior's `sd` is {self.sd}"
            raise InputError(cause, remedy="Give a fraction of the impedance, such as 0.1")


@dataclass(frozen=True)
class CellPrior:
    """A whole prior: `covariance` between the parameters of a cell, times the two correlations."""

    covariance: np.ndarray
    vertical: Variogram
    lateral: Variogram | None

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance))

    def matrix(self, layers: int, thickness: float) -> np.ndarray:
        """The covariance of one trace, ordered (layer, parameter)."""
        index = np.arange(layers)
        along = self.vertical.correlation(thickness * index)
        return np.kron(along[np.abs(index[:, None] - index)], self.covariance)

    def to_dict(self) -> dict[str, Any]:
        return {
            "covariance": self.covariance.tolist(),
            "vertical": self.vertical.to_dict(),
            "lateral": self.lateral and self.lateral.to_dict(),
        }

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> Self:
        lateral = content["lateral"] and Variogram.from_dict(content["lateral"])
        return cls(
            np.array(content["covariance"]), Variogram.from_dict(content["vertical"]), lateral
        )


def square_root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric root. It is unique, so a seed gives the same draws on any machine."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def residuals(
    columns: Sequence[GriddedWell], background: Background, parameters: int
) -> np.ndarray:
    """(well, layer, parameter): logs less the background that an unseen well would have met.

    With too few wells to leave one out, the background is the wells' own, and the residuals lack
    its error.
    """
    found = []
    for column in columns:
        leave_out = len(background.wells) >= FEWEST_TO_LEAVE_OUT
        model = background._without(column.name) if leave_out else background
        found.append(column.values[:, :parameters] - along(model, column, parameters))
    return np.array(found)


def background_warnings(background: Background, priors: Sequence[IntervalPrior]) -> list[Remark]:
    """Why intervals about this background may be too narrow."""
    if len(background.wells) >= FEWEST_TO_LEAVE_OUT or any(x.background_error for x in priors):
        return background.remarks
    text = (
        f"With fewer than {FEWEST_TO_LEAVE_OUT} tied wells, the error of the background cannot "
        "be measured. Away from the wells it may be wrong at frequencies that seismic lacks, "
        "and the intervals do not allow for that, least of all those of averages."
    )
    remedy = "Give the prior a `background_error`, such as 0.05, to widen them."
    return [warning("background", text, remedy), *background.remarks]


def along(background: Background, column: GriddedWell, parameters: int) -> np.ndarray:
    """(layer, parameter): the background on a well's path."""
    traces, index = np.unique(column.traces, return_inverse=True)
    return background._at(traces, column.times, parameters)[index, np.arange(index.size)]


def estimate_priors(
    grid: LayerGrid,
    misfit: np.ndarray,
    given: Sequence[IntervalPrior],
    lateral: Variogram | None,
    cutoff: float,
) -> list[CellPrior]:
    """One prior for each interval of the grid. One that has few logs borrows from the others."""
    priors, pooled = [], None
    layers = np.repeat(grid.thickness, grid.counts)
    source = grid.target if _cells(misfit[:, grid.target]) >= _CELLS_FOR_VARIOGRAM else slice(None)
    for span, thickness, wanted in zip(grid.spans, grid.thickness, given, strict=True):
        own = misfit[:, span]
        if wanted.vertical is not None:
            vertical = wanted.vertical
        elif np.isfinite(own[..., 0]).sum() >= _CELLS_FOR_VARIOGRAM and own.shape[1] >= 10:
            vertical = _vertical(own[..., 0], thickness)
        else:
            vertical = pooled = pooled or _vertical(misfit[:, source, 0], layers[source].mean())
        prior = CellPrior(_covariance(own, misfit, wanted.sd), vertical, wanted.lateral or lateral)
        priors.append(_widened(prior, wanted.background_error, cutoff))
    return priors


def _widened(prior: CellPrior, error: float, cutoff: float) -> CellPrior:
    """Is and density are widened in the same proportion as Ip."""
    if not error:
        return prior
    share, vertical = (error / prior.sd[0]) ** 2, prior.vertical
    slow = Structure(model="gaussian", range=1000 / cutoff, sill=share * vertical.sill)
    vertical = Variogram((*vertical.structures, slow), vertical.nugget)
    return CellPrior(prior.covariance * (1 + share), vertical, prior.lateral)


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
    """About zero, not the mean: an offset from the background is part of its error."""
    size = misfit.shape[-1]
    if sd is not None and np.size(sd) != size:
        kind = "three values, for Ip, Is and density" if size > 1 else "one value"
        raise InputError(f"The prior's `sd` is {sd}", remedy=f"For this seismic give {kind}")
    cells = misfit[np.isfinite(misfit).all(axis=-1)]
    if len(cells) < _FEWEST_CELLS and (sd is None or size > 1):
        raise _too_few("sd")
    found = cells.T @ cells / len(cells) if len(cells) >= _FEWEST_CELLS else np.eye(1)
    near = own[np.isfinite(own).all(axis=-1)]
    found = (near.T @ near + _BORROWED * found) / (len(near) + _BORROWED)
    spread = np.sqrt(np.maximum(np.diag(found), 1e-8))
    # A density made from Vp would otherwise count as known from it.
    correlation = 0.98 * found / np.outer(spread, spread)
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
    found = experimental_variogram(scaled, step=float(thickness), max_lag=float(reach))
    return best_variogram(found, models=("exponential", "spherical"), structures=2, sill=1.0)
