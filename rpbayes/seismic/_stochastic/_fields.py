"""The lateral correlation of every row of deviates, and the maps that have it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rpbayes.geostat import Embedding, Variogram, separations

from .._inversion import Lateral, Linear, stretched

type _Key = tuple[Variogram, Variogram | None]


@dataclass(frozen=True)
class Maps:
    """Draws maps of unit variance. Each pair of realisations takes the next draw of `lateral`."""

    lateral: Lateral
    embeddings: dict[float, Embedding]

    def pair(self, generator: np.random.Generator, turn: int) -> tuple[np.ndarray, np.ndarray]:
        stretch, shared, local = self.lateral.draws[turn % len(self.lateral.draws)]
        return self.embeddings[stretch].pair(generator, shared, local)


class Fields:
    """`index` gives each row of a draw, of the prior and then of noise, its entry in `laterals`."""

    def __init__(self, linear: Linear, noise: Lateral, steps: np.ndarray) -> None:
        rows = [*linear.laterals, *[noise] * linear.data]
        numbers = {lateral: k for k, lateral in enumerate(dict.fromkeys(rows))}
        self.laterals, self.index = list(numbers), np.array([numbers[row] for row in rows])
        self.shape, self._steps = linear.grid.shape, steps
        self._embeddings: dict[_Key, Embedding] = {}

    def _embedding(self, variogram: Variogram, local: Variogram | None = None) -> Embedding:
        if (key := (variogram, local)) not in self._embeddings:
            self._embeddings[key] = Embedding(variogram, self.shape, self._steps, local)
        return self._embeddings[key]

    def maps(self, lateral: Lateral) -> Maps:
        factors = {stretch for stretch, _, _ in lateral.draws}
        each = {x: self._embedding(stretched(lateral.variogram, x), lateral.local) for x in factors}
        return Maps(lateral, each)

    @property
    def embeddings(self) -> list[Embedding]:
        return self._parts[0]

    @cached_property
    def _parts(self) -> tuple[list[Embedding], np.ndarray, np.ndarray]:
        """Embeddings; each field's share of them, as (field, embedding); and its shared part."""
        shares: list[dict[Embedding, float]] = []
        for lateral in self.laterals:
            _, local, ranged = lateral.shares
            shares.append({x: ranged[key] for key, x in self.maps(lateral).embeddings.items()})
            if local and lateral.local:
                shares[-1][self._embedding(lateral.local)] = local
        parts = list(dict.fromkeys(part for each in shares for part in each))
        table = np.array([[each.get(part, 0.0) for part in parts] for each in shares])
        return parts, table, np.array([lateral.shares[0] for lateral in self.laterals])

    def places(self, traces: np.ndarray) -> np.ndarray:
        """(..., 2) in m, from the first trace."""
        return np.stack(np.divmod(traces, self.shape[1]), axis=-1) @ self._steps

    def _offsets(self, traces: np.ndarray, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = np.divmod(traces[:, None], self.shape[1])
        return rows - sites // self.shape[1], columns - sites % self.shape[1]

    def as_drawn(self, traces: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """(field, trace, site): the correlation of the maps, over all realisations."""
        (parts, table, shared), offsets = self._parts, self._offsets(traces, sites)
        varying = table @ np.array([part.correlation(*offsets).ravel() for part in parts])
        return (varying + shared[:, None]).reshape(len(table), traces.size, sites.size)

    def as_modelled(self, traces: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """Nearly the same, from the variograms, for when no map is to be drawn."""
        east, north = separations(self.places(traces), self.places(sites))
        return np.array([lateral.correlation(east, north) for lateral in self.laterals])
