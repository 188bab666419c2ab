"""A numerical program over one flat block of float64 memory.

Once the data are known every shape is fixed, and a graph comes down to three kinds of step:
elementwise arithmetic, fixed sparse linear maps (sums, gathers, products with a data matrix),
and calls back to Python for anything else.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import NamedTuple

import numpy as np
from scipy import sparse

LANES = 4


@dataclass(frozen=True)
class View:
    """An array that lives in memory, given by the address of each of its elements."""

    addresses: np.ndarray


Operand = View | np.ndarray


class Load(NamedTuple):
    """An elementwise argument: a run of cells from `address`, or that one cell repeated."""

    address: int
    repeated: bool


class Matrix(NamedTuple):
    """Compressed rows: row i is the sum of weights times cells, from bounds[i] to bounds[i + 1]."""

    bounds: np.ndarray
    cells: np.ndarray
    weights: np.ndarray


@dataclass(eq=False)
class Instruction:
    """Fills `size` cells from `start`. With no action, they hold inputs or constants."""

    start: int
    size: int
    sources: list[Instruction] = field(default_factory=list)
    operation: str | None = None
    arguments: tuple[Load | float, ...] = ()
    matrix: Matrix | None = None
    callback: Callable[[np.ndarray], None] | None = None
    constant: np.ndarray | None = None

    def view(self, shape: Sequence[int]) -> View:
        return View(np.arange(self.start, self.start + self.size).reshape(shape))


class Program:
    """Collects steps, sharing those that repeat."""

    def __init__(self) -> None:
        self.steps: list[Instruction] = []
        self.size = 0
        self._starts: list[int] = []
        self._known: dict[object, Instruction] = {}

    def allocate(self, size: int, reads: Sequence[np.ndarray] = ()) -> Instruction:
        step = Instruction(self.size, size, [s for cells in reads for s in self.owners(cells)])
        self.steps.append(step)
        self._starts.append(self.size)
        # Vector loops run on to the end of their last group of lanes.
        self.size += (size // LANES + 1) * LANES
        return step

    def owners(self, addresses: np.ndarray) -> list[Instruction]:
        if addresses.size == 0:
            return []
        first, last = (self.owner(int(a)) for a in (addresses.min(), addresses.max()))
        if first is last:
            return [first]
        following = np.unique(np.searchsorted(self._starts, addresses.ravel(), side="right"))
        return [self.steps[i - 1] for i in following]

    def owner(self, address: int) -> Instruction:
        return self.steps[bisect_right(self._starts, address) - 1]

    def place(self, value: Operand) -> View:
        """The value in memory, storing it first if it is a constant."""
        if isinstance(value, View):
            return value
        flat = np.asarray(value, dtype=float).ravel()
        key = flat.tobytes()
        if key not in self._known:
            self._known[key] = self.allocate(flat.size)
            self._known[key].constant = flat
        return self._known[key].view(np.shape(value))

    def linear(
        self, shape: Sequence[int], rows: np.ndarray, cells: np.ndarray, weights: np.ndarray | None
    ) -> View:
        """out[rows] += weights * memory[cells], from zero."""
        if weights is None and np.array_equal(rows.ravel(), np.arange(prod(shape))):
            return View(cells.reshape(shape))
        return self._product(shape, rows.ravel(), cells.ravel(), weights)

    def gather(self, view: View) -> View:
        """A copy in consecutive cells."""
        cells = view.addresses
        return self._product(cells.shape, np.arange(cells.size), cells.ravel(), None)

    def _product(
        self, shape: Sequence[int], rows: np.ndarray, cells: np.ndarray, weights: np.ndarray | None
    ) -> View:
        size = prod(shape)
        weights = np.ones(cells.size) if weights is None else weights.ravel().astype(float)
        key = (size, rows.tobytes(), cells.tobytes(), weights.tobytes())
        if key not in self._known:
            step = self._known[key] = self.allocate(size, [cells])
            entries = (weights, (rows, cells))
            matrix = sparse.coo_array(entries, shape=(size, self.size)).tocsr()
            step.matrix = Matrix(
                matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
            )
        return self._known[key].view(shape)

    def elementwise(self, operation: str, *values: Operand) -> View:
        shape = np.broadcast_shapes(*(_cells(value).shape for value in values))
        arguments = tuple(self._argument(value, shape) for value in values)
        varies = any(isinstance(a, Load) and not a.repeated for a in arguments)
        key = (operation, arguments, prod(shape) if varies else 1)
        if key not in self._known:
            step = self._known[key] = self.allocate(key[2])
            step.operation, step.arguments = operation, arguments
            for argument in arguments:
                if isinstance(argument, Load):
                    step.sources.append(self.owner(argument.address))
        step = self._known[key]
        return step.view(shape) if varies else View(np.broadcast_to(step.start, shape))

    def _argument(self, value: Operand, shape: tuple[int, ...]) -> Load | float:
        if (number := uniform_value(value)) is not None:
            # Steps are compared by their arguments, and NaN equals only the very same object.
            return np.nan if np.isnan(number) else number
        if not isinstance(value, View):
            value = self.place(np.broadcast_to(value, shape))
        first = int(value.addresses.flat[0])
        if (value.addresses == first).all():
            return Load(first, repeated=True)
        cells = np.broadcast_to(value.addresses, shape).ravel()
        if (np.diff(cells) != 1).any():
            first = int(self.gather(View(cells)).addresses[0])
        return Load(first, repeated=False)

    def needed_for(self, outputs: Sequence[View]) -> list[Instruction]:
        """The steps that the outputs depend on, in an order in which they can run."""
        needed = {step for view in outputs for step in self.owners(view.addresses)}
        for step in reversed(self.steps):
            if step in needed:
                needed.update(step.sources)
        return [step for step in self.steps if step in needed]


def uniform_value(value: Operand) -> float | None:
    """The number that fills a constant, if there is just one."""
    if isinstance(value, View) or value.size == 0:
        return None
    first = float(value.flat[0])
    return first if value.size == 1 or (value == first).all() else None


def _cells(value: Operand) -> np.ndarray:
    return value.addresses if isinstance(value, View) else value
