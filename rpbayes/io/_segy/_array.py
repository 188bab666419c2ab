"""Amplitudes that stay on disk until they are asked for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from rpbayes._core import batches

from ._file import Layout


@dataclass(frozen=True)
class TraceStack:
    """One angle or offset: the mean of the traces numbered in (inline, crossline, fold)."""

    layout: Layout
    table: np.ndarray

    def read(self, rows: np.ndarray, columns: np.ndarray, window: slice) -> np.ndarray:
        numbers = self.table[np.ix_(rows, columns)].reshape(-1, self.table.shape[2])
        if numbers.shape[1] == 1:
            return self.layout.read(numbers[:, 0], window)
        length = len(range(self.layout.samples)[window])
        mean = np.empty((len(numbers), length), np.float32)
        for batch in batches(len(numbers), self.layout.chunk // numbers.shape[1]):
            part = numbers[batch]
            traces = self.layout.read(part.ravel()).reshape(*part.shape, -1)
            known = np.isfinite(traces)
            # Zeros above a mute are no data, and would dim the far stack if they were counted.
            counted = known & np.logical_or.accumulate(known & (traces != 0), axis=-1)
            stack = np.nansum(traces, axis=1, dtype=float) / np.maximum(counted.sum(axis=1), 1)
            mean[batch] = np.where(known.any(axis=1), stack, np.nan)[:, window]
        return mean


class _Amplitudes(BackendArray):
    def __init__(self, panels: list[TraceStack], dimensions: int) -> None:
        self.panels = panels
        between = (len(panels),) if dimensions == 4 else ()
        self.shape = (*panels[0].table.shape[:2], *between, panels[0].layout.samples)
        self.dtype = np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        picks = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        rows, columns, *between, samples = map(np.atleast_1d, picks)
        members = between[0] if between else [0]
        block = np.empty((rows.size * columns.size, len(members), samples.size), np.float32)
        if block.size:
            window = slice(samples.min(), samples.max() + 1)
            within = slice(None) if (np.diff(samples) == 1).all() else samples - window.start
            for place, member in enumerate(members):
                block[:, place] = self.panels[member].read(rows, columns, window)[:, within]
        return block.reshape([pick.size for pick in picks if np.ndim(pick)])


def lazy_amplitude(panels: list[TraceStack], dims: tuple[str, ...]) -> xr.Variable:
    return xr.Variable(dims, indexing.LazilyIndexedArray(_Amplitudes(panels, len(dims))))
