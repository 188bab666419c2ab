"""Honouring wells, by kriging what the seismic estimate leaves unexplained at them.

The error at a trace is a linear function of that trace's prior and noise draws. So its covariance
with the wells is known exactly, and the kriged correction is itself a draw of prior and noise that
passes through the trace's own gain. No matrix larger than the well data is ever formed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from rpbayes.geostat import Embedding

from .._inversion import SINGLE, Linear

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
    `groups`, unless it is -1, also share an error of `SHARED`.
    """

    traces: np.ndarray
    unknowns: np.ndarray
    values: np.ndarray | None
    uncertainty: np.ndarray
    groups: np.ndarray

    @property
    def sites(self) -> np.ndarray:
        return np.unique(self.traces)

    @property
    def deviates(self) -> int:
        """How many a realisation needs: one for each datum, then one for each group."""
        return self.traces.size + int(self.groups.max()) + 1


@dataclass(frozen=True)
class Conditioning:
    """`loads` is (site, row, 1 + realisation): first for the mean, then for each error."""

    sites: np.ndarray
    loads: np.ndarray
    blocks: Sequence[slice]
    embeddings: Sequence[Embedding]

    def draws(self, traces: np.ndarray) -> np.ndarray | None:
        """What to pass through the gains of these traces; None if no well reaches them."""
        weights = [_correlation(each, traces, self.sites) for each in self.embeddings]
        near = np.flatnonzero(np.any([(np.abs(w) > _NEGLIGIBLE).any(0) for w in weights], axis=0))
        if not near.size:
            return None
        draws = np.empty((traces.size, *self.loads.shape[1:]), SINGLE)
        flat, width = draws.reshape(traces.size, -1), self.loads.shape[-1]
        # Leaving out distant wells costs a copy, which pays only if most are distant.
        near = near if 3 * near.size < self.sites.size else slice(None)  # type: ignore[assignment]
        loads = self.loads.reshape(self.sites.size, -1)
        for rows, weight in zip(self.blocks, weights, strict=True):
            part = slice(rows.start * width, rows.stop * width)
            weight = np.where(np.abs(weight) > _NEGLIGIBLE, weight, 0).astype(SINGLE)
            np.matmul(weight[:, near], loads[near, part], out=flat[:, part])
        return draws


def _correlation(embedding: Embedding, traces: np.ndarray, sites: np.ndarray) -> np.ndarray:
    width = embedding.shape[1]
    rows, columns = np.divmod(traces[:, None], width)
    return embedding.correlation(rows - sites // width, columns - sites % width)


def condition(
    linear: Linear,
    embeddings: Sequence[Embedding],
    wells: WellData,
    live: np.ndarray,
    estimate: np.ndarray,
    draws: np.ndarray,
    log_errors: np.ndarray,
) -> Conditioning:
    """`live`, `estimate` and `draws` (of prior and noise) are those of `wells.sites`.

    `embeddings` has one entry for each block of `linear`.
    """
    sites, size = wells.sites, linear.unknowns
    site = np.searchsorted(sites, wells.traces)
    # Each datum's error, as a function of its own trace's prior and noise draws.
    rows = np.zeros((site.size, size + linear.data))
    errors = np.empty((site.size, draws.shape[-1]))
    for index in range(sites.size):
        gains, own = linear.gains(sites[[index]], live[[index]]), site == index
        gain = gains.gain[0, wells.unknowns[own]].astype(float)
        rows[own] = -np.hstack([gain @ gains.operator[0], gain])
        rows[np.flatnonzero(own), wells.unknowns[own]] += 1
        errors[own] = rows[own] @ draws[index]
    spread = np.maximum(wells.uncertainty, SHARPEST)
    system, coloured = np.diag(spread**2), np.empty_like(rows)
    for block, root, embedding in zip(linear.blocks, linear.roots, embeddings, strict=True):
        rooted = rows[:, block] @ root
        coloured[:, block] = rooted @ root.T
        lateral = _correlation(embedding, sites, sites)
        for first in range(0, site.size, 1024):
            part = slice(first, first + 1024)
            system[part] += (rooted[part] @ rooted.T) * lateral[site[part]][:, site]
    surprise = 0 * spread if wells.values is None else wells.values - estimate[site, wells.unknowns]
    errors += spread[:, None] * log_errors[: site.size]
    for group, deviates in enumerate(log_errors[site.size :]):
        members = np.flatnonzero(wells.groups == group)
        system[np.ix_(members, members)] += SHARED**2
        errors[members] += SHARED * deviates
    targets = np.column_stack([surprise, errors])
    solved = cho_solve(cho_factor(system.T, overwrite_a=True, check_finite=False), targets)
    loads = [coloured[site == index].T @ solved[site == index] for index in range(sites.size)]
    return Conditioning(sites, np.array(loads, SINGLE), linear.blocks, embeddings)
