"""The random numbers of a stochastic inversion: maps of deviates, correlated from trace to trace.

A realisation needs one map, or plane, for each unknown and each datum of a trace. A plane depends
on the seed, its own number and the realisation alone. Planes are drawn whole and kept on disk at a
byte a value, so that any set of traces can then be worked on by itself. The rounding adds 0.014%
to their variance.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ._fields import Maps

STEP = 1 / 24
_MOST_BYTES = 48 * 2**20
# The reservoir volumes have stream 2.
_PLANES, _WELLS, _WAVELET = 0, 1, 3


def _generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


@dataclass(frozen=True)
class Deviates:
    """`maps` has one entry for each plane."""

    maps: Sequence[Maps]
    shape: tuple[int, int]
    seed: int
    realisations: Sequence[int]

    @property
    def traces(self) -> int:
        return int(np.prod(self.shape))

    @property
    def groups(self) -> list[Sequence[int]]:
        """The realisations that are drawn and stored together."""
        size = max(_MOST_BYTES // self.traces // 2 * 2, 2)
        return [self.realisations[k : k + size] for k in range(0, len(self.realisations), size)]

    def draw(self, plane: int, realisations: Sequence[int]) -> np.ndarray:
        """(realisation, trace), in units of `STEP`."""
        rounded, drawn = np.empty((len(realisations), *self.shape), np.int8), -1
        for row, number in zip(rounded, realisations, strict=True):
            if number // 2 != drawn:
                drawn = number // 2
                pair = self.maps[plane].pair(_generator(self.seed, _PLANES, plane, drawn), drawn)
            scaled = pair[number % 2] * np.float32(1 / STEP)
            row[...] = np.rint(scaled.clip(-127, 127, out=scaled), out=scaled)
        return rounded.reshape(len(realisations), -1)

    def of_wells(self, size: int) -> np.ndarray:
        """(datum, realisation): independent deviates for the errors of the logs."""
        return self._independent(_WELLS, size)

    def of_wavelet(self) -> np.ndarray:
        """(2, realisation): for the errors of the wavelet's scale and phase."""
        return self._independent(_WAVELET, 2).astype(np.float32)

    def _independent(self, stream: int, size: int) -> np.ndarray:
        generators = (_generator(self.seed, stream, number) for number in self.realisations)
        return np.stack([generator.standard_normal(size) for generator in generators], axis=-1)


@dataclass(frozen=True)
class Planes:
    """Deviates on disk. Each part is one plane for one group of realisations."""

    deviates: Deviates
    folder: Path

    @property
    def parts(self) -> int:
        return len(self.deviates.maps) * len(self.deviates.groups)

    def _file(self, part: int) -> Path:
        return self.folder / f"{part}.bin"

    def _of(self, part: int) -> tuple[int, Sequence[int]]:
        plane, group = divmod(part, len(self.deviates.groups))
        return plane, self.deviates.groups[group]

    def missing(self) -> list[int]:
        def whole(part: int) -> bool:
            size = self.deviates.traces * len(self._of(part)[1])
            return (file := self._file(part)).is_file() and file.stat().st_size == size

        return [part for part in range(self.parts) if not whole(part)]

    def write(self, part: int) -> None:
        drawn = self.deviates.draw(*self._of(part))
        # A worker that was given up for lost may still be at this part; it writes the same bytes.
        self._file(part).touch()
        with open(self._file(part), "r+b") as file:
            for first in range(0, drawn.shape[1], 4096):
                file.write(np.ascontiguousarray(drawn[:, first : first + 4096].T))

    def read(self, traces: np.ndarray) -> np.ndarray:
        """(trace, plane, realisation), in units of `STEP`."""
        deviates, groups = self.deviates, self.deviates.groups
        table = np.empty((traces.size, len(deviates.maps), len(deviates.realisations)), "i1")
        run = bool((np.diff(traces) == 1).all())
        for part in range(self.parts):
            plane, group = divmod(part, len(groups))
            first, width = group * len(groups[0]), len(groups[group])
            if run:
                count, offset = traces.size * width, int(traces[0]) * width
                values = np.fromfile(self._file(part), np.int8, count, offset=offset)
            else:
                values = np.memmap(self._file(part), np.int8, "r").reshape(-1, width)[traces]
            table[:, plane, first : first + width] = values.reshape(-1, width)
        return table
