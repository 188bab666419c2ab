"""Conditioning on wells, by kriging what the seismic estimate leaves unexplained at them.

The error at a trace is a linear function of that trace's prior and noise draws. So its covariance
with the wells is known exactly, and the kriged correction is itself a draw of prior and noise that
passes through the trace's own gain. No matrix larger than the well data is ever formed.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from .._inversion import SINGLE, Linear
from ._fields import Fields

# The least uncertainty of a log, which keeps the system well posed.
SHARPEST = 1e-3
# The error of the level of a density that is made from Vp.
SHARED = 0.04
# A correlation that small is lost in the rounding of the deviates.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class WellData:
    """Each datum is one unknown of one trace, with its logged value and standard deviation.

    There are no `values` when the mean has them in it already. Data with the same entry in
    `groups`, unless it is -1, also share an error of `SHARED`. They are `complete` if no well of
    the background was left out of the conditioning.
    """

    traces: np.ndarray
    unknowns: np.ndarray
    values: np.ndarray | None
    uncertainty: np.ndarray
    groups: np.ndarray
    complete: bool = False

    @property
    def sites(self) -> np.ndarray:
        return np.unique(self.traces)

    @property
    def deviates(self) -> int:
        """How many a realisation needs: one for each datum, then one for each group."""
        return self.traces.size + int(self.groups.max()) + 1


@dataclass(frozen=True)
class Conditioning:
    """`loads` is (row, site, 1 + realisation): first for the mean, then for each error."""

    sites: np.ndarray
    loads: np.ndarray
    fields: Fields

    def deviates(self, traces: np.ndarray) -> np.ndarray | None:
        """What to colour and pass through the gains of these traces; None if no well is near."""
        weights = self.fields.as_drawn(traces, self.sites)
        if not (near := np.abs(weights) > _NEGLIGIBLE).any():
            return None
        weights = np.where(near, weights, 0).astype(SINGLE)[self.fields.index]
        return (weights @ self.loads).swapaxes(0, 1)


def error_rows(
    linear: Linear, traces: np.ndarray, unknowns: np.ndarray, live: np.ndarray
) -> np.ndarray:
    """(datum, row): the error of the seismic's estimate of each, in the deviates of its own trace.

    `live` is that of the distinct traces, in rising order.
    """
    rows = np.zeros((traces.size, linear.unknowns + linear.data))
    for index, trace in enumerate(np.unique(traces)):
        gains, own = linear.gains(trace[None], live[[index]]), np.flatnonzero(traces == trace)
        gain = gains.gain[0, unknowns[own]].astype(float)
        rows[own] = -np.hstack([gain @ gains.operator[0], gain])
        rows[own, unknowns[own]] += 1
    for block, root in zip(linear.blocks, linear.roots, strict=True):
        rows[:, block] = rows[:, block] @ root
    return rows


class Kriging:
    """The equations of the well data, solved once. `live` is that of `wells.sites`.

    `correlation` is a method of `fields`.
    """

    def __init__(
        self,
        linear: Linear,
        fields: Fields,
        correlation: Callable[[np.ndarray, np.ndarray], np.ndarray],
        wells: WellData,
        live: np.ndarray,
    ) -> None:
        self.wells, self.site = wells, np.searchsorted(wells.sites, wells.traces)
        self._fields, self._correlation = fields, correlation
        self._rows = error_rows(linear, wells.traces, wells.unknowns, live)
        self._spread = np.maximum(wells.uncertainty, SHARPEST)
        system = self.covariance(wells.traces, self._rows)
        system[np.diag_indices_from(system)] += self._spread**2
        for group in range(int(wells.groups.max()) + 1):
            members = np.flatnonzero(wells.groups == group)
            system[np.ix_(members, members)] += SHARED**2
        self._factor = cho_factor(system.T, overwrite_a=True, check_finite=False)

    def covariance(self, traces: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Between the errors that have these `error_rows` and those at the well data."""
        distinct, cross = np.unique(traces), np.empty((traces.size, self.site.size))
        lateral = self._correlation(distinct, self.wells.sites)
        for index, trace in enumerate(distinct):
            weights = lateral[self._fields.index, index].T[self.site]
            cross[traces == trace] = rows[traces == trace] @ (weights * self._rows).T
        return cross

    def solve(self, values: np.ndarray) -> np.ndarray:
        return cho_solve(self._factor, values, check_finite=False)

    def surprise(self, estimate: np.ndarray) -> np.ndarray:
        """The logs less the seismic's `estimate`, which is (site, unknown)."""
        if self.wells.values is None:
            return np.zeros(self.site.size)
        return self.wells.values - estimate[self.site, self.wells.unknowns]

    def measured(self, errors: np.ndarray, deviates: np.ndarray) -> np.ndarray:
        """(datum, realisation): `errors` at the sites as logs would show them, given `deviates`."""
        wells, size = self.wells, self.site.size
        logged = errors[self.site, wells.unknowns] + self._spread[:, None] * deviates[:size]
        grouped = wells.groups >= 0
        logged[grouped] += SHARED * deviates[size + wells.groups[grouped]]
        return logged

    def conditioning(self, targets: np.ndarray) -> Conditioning:
        """For the kriging of each column of `targets`."""
        sites, solved = self.wells.sites, self.solve(targets)
        loads = [self._rows[self.site == k].T @ solved[self.site == k] for k in range(sites.size)]
        return Conditioning(sites, np.stack(loads, axis=1).astype(SINGLE), self._fields)
