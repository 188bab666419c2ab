"""The seismic as an inversion reads it: each trace, with the help of its neighbours.

Two kinds of trace are better known from their neighbours. A dead one borrows their mean, and counts
as a trace with more noise. A live one is mixed with them, if the wells show that its noise changes
faster from trace to trace than its signal. Neighbours are first shifted along the horizons.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy import fft, sparse

from rpbayes.geostat import Variogram, separations

from .._inversion import PARAMETERS, SINGLE, Background, Linear
from .._survey import boundaries_of, read_amplitudes, read_traces, steps

_AROUND = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3) if i or j])
_TOUCHING = np.abs(_AROUND).max(axis=1) == 1
# A borrowed trace that is worth less than this share of a live one is not used.
_LEAST_WEIGHT = 0.03


@dataclass(frozen=True)
class Observed:
    """What is known at some traces. With no `data`, the background is the posterior mean.

    `live` says where a trace has seismic of its own. `weight` is the `live` of `Linear.gains`, and
    the data have been multiplied by its square root.
    """

    traces: np.ndarray
    data: np.ndarray | None  # (trace, angle, sample), zero where there is none
    live: np.ndarray  # (trace, angle)
    weight: np.ndarray  # (trace, angle)
    background: np.ndarray  # (trace, layer, parameter)

    def __getitem__(self, part: slice | np.ndarray) -> Observed:
        sliced: list[Any] = [None if x is None else x[part] for x in vars(self).values()]
        return Observed(*sliced)


@dataclass(frozen=True)
class Stored:
    """A finished inversion as the source of its own realisations.

    `with_data`, it also gives the samples that it inverted, for another method to invert again.
    """

    seismic: xr.Dataset
    with_data: bool = False
    fingerprint = None

    def read(self, linear: Linear, traces: np.ndarray) -> Observed:
        medians = [self.seismic[f"{name}_p50"] for name in PARAMETERS[: linear.parameters]]
        mean = np.log(np.stack([read_traces(each, traces) for each in medians], axis=-1))
        live = np.isfinite(read_traces(self.seismic["seismic_residual"], traces))
        data = read_traces(self.seismic["seismic_used"], traces) if self.with_data else None
        weight = read_traces(self.seismic["seismic_weight"], traces)
        return Observed(traces, data, live, weight, mean)


type TraceSource = Measured | Stored
"""Where a worker reads its traces. Its `seismic` gives the geometry."""


@dataclass(frozen=True)
class Neighbours:
    """A live trace takes a `share` from the mean of those that touch it, and then has `weight`.

    Dead traces borrow if there is a `variogram` of the amplitudes, of whose energy `noise` is
    noise.
    """

    share: float = 0.0
    weight: float = 1.0
    variogram: Variogram | None = None
    noise: float = 0.5

    def stencils(
        self, own: np.ndarray, alive: np.ndarray, moves: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Factors on each trace and on its (trace, neighbour), and the weight of their sum.

        `own` and `alive` say which of them are live, and `moves` leads to the neighbours, in m.
        """
        near, weight = np.zeros(alive.shape), own.astype(float)
        touching = alive & _TOUCHING
        mixed = own & touching.any(axis=1) & bool(self.share)
        near[mixed] = self.share * touching[mixed] / touching[mixed].sum(axis=1, keepdims=True)
        weight[mixed] = self.weight
        if self.variogram and (dead := ~own & alive.any(axis=1)).any():
            shares = alive[dead] / np.maximum(np.hypot(*moves.T), 1e-3) ** 4
            shares /= shares.sum(axis=1, keepdims=True)
            seen = np.maximum(shares @ self.variogram.correlation(*moves.T), 1e-3)
            among = self.variogram.correlation(*separations(moves, moves))
            # The mean over `seen` holds the signal that is missing; all its other energy is noise.
            worth = self.noise / (np.vecdot(shares @ among, shares) / seen**2 - 1 + self.noise)
            near[dead] = shares / seen[:, None]
            weight[dead] = np.where(worth > _LEAST_WEIGHT, np.minimum(worth, 1), 0)
        return own - self.share * mixed, near, weight


@dataclass(frozen=True)
class Measured:
    seismic: xr.Dataset
    background: Background
    neighbours: Neighbours = Neighbours()

    @property
    def fingerprint(self) -> object:
        """What else, beyond the data that are read, a resumed run must share."""
        return [getattr(self.background, name) for name in Background.__dataclass_fields__]

    def read(self, linear: Linear, traces: np.ndarray) -> Observed:
        edges = linear.grid.edges(traces)
        first, count = linear.window(edges)
        block, live, low = self._block(linear, traces)
        weight = live.astype(SINGLE)
        helped = ~live.all(axis=1) & bool(self.neighbours.variogram) | bool(self.neighbours.share)
        if helped.any():
            block[helped], weight[helped] = self._mixed(
                linear, traces[helped], block[helped], live[helped]
            )
        offsets = np.arange(linear.samples)
        index = np.minimum(first[:, None] - low + offsets, block.shape[-1] - 1)
        data = np.take_along_axis(block, index[:, None], axis=-1)
        data = np.where(offsets < count[:, None, None], data, 0) * np.sqrt(weight)[..., None]
        background = self.background._at(traces, boundaries_of(edges), linear.parameters)
        return Observed(traces, data, live, weight, background)

    def _block(self, linear: Linear, traces: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        """Amplitudes, with zero for none; which (trace, angle) are live; and the first sample.

        The samples are the same for any traces, so that no result depends on the chunks.
        """
        (first, count), span = linear.window(linear.grid.at(traces)), linear.span
        block = read_amplitudes(self.seismic, traces, span)
        offsets = np.arange(span.start, span.stop) - first[:, None, None]
        used, finite = (offsets >= 0) & (offsets < count[:, None, None]), np.isfinite(block)
        live = (finite | ~used).all(axis=-1) & ((block != 0) & used).any(axis=-1)
        return np.where(finite & live[..., None], block, 0).astype(SINGLE), live, span.start

    def _mixed(
        self, linear: Linear, traces: np.ndarray, block: np.ndarray, live: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        shape = linear.grid.shape
        cells = np.stack(np.divmod(traces, shape[1]), axis=-1)[:, None] + _AROUND
        numbers = cells.clip(0, np.subtract(shape, 1)) @ [shape[1], 1]
        wanted = ((cells >= 0) & (cells < shape)).all(axis=-1) & self._alive[numbers]
        wanted &= _TOUCHING | ~live.all(axis=1, keepdims=True)
        weight = live.astype(SINGLE)
        if not wanted.any():
            return block, weight
        others = np.unique(numbers[wanted])
        index = np.searchsorted(others, numbers).clip(max=others.size - 1)
        around, alive, _ = self._block(linear, others)
        size = fft.next_fast_len(block.shape[-1] + 16, real=True)

        def flattening(of: np.ndarray) -> np.ndarray:
            level = linear.grid.at(of).mean(axis=1, keepdims=True)
            return np.exp(2j * np.pi * fft.rfftfreq(size, linear.axis[1]) * level).astype("c8")

        spectra = fft.rfft(around, size) * flattening(others)[:, None]
        back = flattening(traces).conj()
        for angle in range(live.shape[1]):
            own, near, weight[:, angle] = self.neighbours.stencils(
                live[:, angle], wanted & alive[index, angle], self._moves
            )
            rows, columns = np.nonzero(near)
            entries = near[rows, columns].astype(SINGLE), (rows, index[rows, columns])
            total = sparse.csr_array(entries, shape=(traces.size, others.size)) @ spectra[:, angle]
            block[:, angle] *= own[:, None]
            block[:, angle] += fft.irfft(total * back, size)[:, : block.shape[-1]]
        return block, weight

    @cached_property
    def _alive(self) -> np.ndarray:
        return self.seismic["live"].values.ravel()

    @cached_property
    def _moves(self) -> np.ndarray:
        return _AROUND @ steps(self.seismic)
