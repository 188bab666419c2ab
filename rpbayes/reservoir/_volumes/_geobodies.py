"""Bodies of cells that share faces, one realisation at a time, from masks of a bit a cell."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from rpbayes._core import Workers, free_memory
from rpbayes.errors import InputError
from rpbayes.seismic import in_bytes

# The mask, its labels, and the tables of as many labels as a chequerboard would need.
_BYTES_PER_CELL = 20
_SLAB_CELLS = 2**21


def label_bodies(
    mask: np.ndarray, present: np.ndarray, counts: Sequence[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Labels of the parts of `mask` (inline, crossline, layer), and the body of each label.

    `present` is (inline, crossline, interval), and interval k has `counts[k]` layers. Where one is
    absent it holds no cell of the mask, and the cells above and below it touch. Body 0 is no body.
    """
    labels, count = ndimage.label(mask)
    ends, above, pairs = np.cumsum(counts), np.zeros(mask.shape[:2], labels.dtype), []
    for k, end in enumerate(ends):
        below = labels[..., end - counts[k]]
        joined = (above > 0) & (below > 0) & (above != below)
        pairs.append(np.stack([above[joined], below[joined]]))
        above = np.where(present[..., k], labels[..., end - 1], above)
    links = np.concatenate(pairs, axis=1)
    graph = sparse.coo_array((np.ones(links.shape[1], bool), tuple(links)), (count + 1, count + 1))
    return labels, connected_components(graph, directed=False)[1]


@dataclass(frozen=True)
class Bodies:
    """The work on each realisation, in a form that can be sent to a worker.

    `sizes` is (inline, crossline, interval): the volume of one cell, zero where there is none.
    `paths` holds each well's cells as flat numbers, and `sources` the wells that a cell may
    connect to.
    """

    sizes: np.ndarray
    counts: tuple[int, ...]
    paths: tuple[np.ndarray, ...]
    sources: tuple[int, ...]
    folder: Path

    @property
    def shape(self) -> tuple[int, ...]:
        return *self.sizes.shape[:2], sum(self.counts)

    def file(self, kind: str, number: int) -> Path:
        return self.folder / f"{kind}-{number}.bin"

    def __call__(self, number: int) -> None:
        shape = self.shape
        packed = np.fromfile(self.file("mask", number), np.uint8).reshape(*shape[:2], -1)
        mask = np.unpackbits(packed, axis=-1, count=shape[2]).view(bool)
        labels, body = label_bodies(mask, self.sizes > 0, self.counts)
        step = max(_SLAB_CELLS // (shape[1] * shape[2]), 1)
        slabs = [slice(row, row + step) for row in range(0, shape[0], step)]
        parts = np.zeros(body.size)
        for rows in slabs:
            sizes = np.repeat(self.sizes[rows], self.counts, axis=-1)
            parts += np.bincount(labels[rows][mask[rows]], sizes[mask[rows]], body.size)
        volumes = np.bincount(body, parts)
        met = [np.unique(body[labels.ravel()[path]]) for path in self.paths]
        reached = np.zeros(volumes.size, bool)
        for index in self.sources:
            reached[met[index]] = True
        reached[0] = False
        connected = reached[body]
        for rows in slabs:
            packed[rows] = np.packbits(connected[labels[rows]], axis=-1)
        packed.tofile(self.file("connected", number))
        overall = [volumes.sum(), volumes.max(), volumes[reached].sum()]
        np.array([*overall, *(volumes[x].sum() for x in met)]).tofile(self.file("volumes", number))

    def fitting(self, workers: Workers) -> Workers:
        """As many of the workers as memory allows."""
        cells = int(np.prod(self.shape))
        needed = _BYTES_PER_CELL * cells + self.sizes.nbytes + 30 * min(_SLAB_CELLS, cells)
        if workers.client is None:
            workers = Workers(max(min(workers.count, free_memory() // needed), 1))
        if needed > (share := workers.memory()) or cells >= 2**31:
            raise InputError(
                f"Geobodies among {cells:,} cells need {in_bytes(needed)} of memory for each "
                f"worker thread, which has {in_bytes(share)}",
                remedy="Raise the inversion's `thickness`, or invert fewer intervals or traces",
            )
        return workers

    def measure(
        self,
        masks: Any,
        keep: Callable[[tuple[slice, slice], np.ndarray], None],
        tiles: Sequence[tuple[slice, slice]],
        workers: Workers,
    ) -> np.ndarray:
        """(realisation, volume): the total, the largest, the connected, then each well's.

        `masks` is (inline, crossline, realisation, byte). `keep` is given each tile, and the
        probability that its cells are connected.
        """
        numbers = range(masks.shape[2])
        self.folder.mkdir(parents=True, exist_ok=True)
        # Tiles follow the traces' order, so each realisation's file grows at its end.
        for first in range(0, len(numbers), 200):
            with ExitStack() as stack:
                some = numbers[first : first + 200]
                files = [stack.enter_context(self.file("mask", k).open("wb")) for k in some]
                for tile in tiles:
                    block = masks[tile]
                    for number, file in zip(some, files, strict=True):
                        file.write(block[:, :, number].tobytes())
        self.fitting(workers).run("finding geobodies", self, numbers)
        offset, layers = 0, self.shape[2]
        for tile in tiles:
            size = self.sizes[tile].shape[:2]
            count, hits = size[0] * size[1] * masks.shape[3], np.zeros((*size, layers), np.uint16)
            for number in numbers:
                packed = np.fromfile(self.file("connected", number), np.uint8, count, offset=offset)
                hits += np.unpackbits(packed.reshape(*size, -1), axis=-1, count=layers)
            keep(tile, hits / len(numbers))
            offset += count
        return np.array([np.fromfile(self.file("volumes", number)) for number in numbers])
