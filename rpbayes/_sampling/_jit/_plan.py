"""Orders a `Program` into loops, and parts their form from the numbers that come from data.

The form is all that machine code is made from. Lengths, addresses and constants are slots in a
table that the code reads as it runs, so that one well's code serves the next.
"""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ._program import LANES, Instruction, Load

# Constants that belong to the formulas, and that LLVM makes good use of.
_LITERALS = (0.0, 1.0, -1.0, 2.0, 0.5, np.inf, -np.inf)


type Argument = float | tuple[Literal["result", "run", "cell", "number"], int]
"""A literal; an earlier result of the same loop; or the slot of an address or of a number."""


class Loop(NamedTuple):
    """Elementwise operations, each with its arguments and the slot of where it is stored."""

    size: int | None  # None for single numbers.
    operations: list[tuple[str, list[Argument], int | None]]


class Call(NamedTuple):
    """A routine, and the first of the consecutive slots that hold its arguments."""

    routine: Literal["total", "product"]
    slot: int


class LoopPlan:
    """`parts` run in order, and after each, its `callbacks`."""

    def __init__(self, steps: Sequence[Instruction]) -> None:
        self.table: list[int] = []
        self.parts: list[list[Loop | Call]] = [[]]
        self.callbacks: list[list[Callable[[np.ndarray], None]]] = [[]]
        self._arrays: list[np.ndarray] = []  # The table holds their addresses.
        stages, self._stored = _stages(steps)
        by_stage: dict[int, list[Instruction]] = defaultdict(list)
        for step in steps:
            by_stage[stages[step]].append(step)
        for stage in sorted(by_stage):
            if self.callbacks[-1]:
                self.parts.append([])
                self.callbacks.append([])
            loops: dict[int, list[Instruction]] = defaultdict(list)
            for step in by_stage[stage]:
                if step.operation:
                    loops[step.size].append(step)
                elif step.matrix is not None:
                    self.parts[-1].append(self._linear(step))
                elif step.callback:
                    self.callbacks[-1].append(step.callback)
            self.parts[-1] += [self._loop(size, members) for size, members in loops.items()]

    def _slot(self, *values: int) -> int:
        self.table += values
        return len(self.table) - len(values)

    def _linear(self, step: Instruction) -> Call:
        assert step.matrix is not None
        bounds, cells, weights = step.matrix
        if step.size == 1 and cells.size and (weights == 1).all() and (np.diff(cells) == 1).all():
            whole = cells.size // LANES * LANES if cells.size >= 8 * LANES else 0
            first = int(cells[0])
            return Call("total", self._slot(step.start, first, first + whole, first + cells.size))
        self._arrays += step.matrix
        addresses = [array.ctypes.data for array in (bounds, cells, weights)]
        return Call("product", self._slot(step.start, step.size, *addresses))

    def _loop(self, size: int, steps: list[Instruction]) -> Loop:
        loop = Loop(None if size == 1 else self._slot(size), [])
        known: dict[Load, Argument] = {}

        def place(value: Load | float) -> Argument:
            if isinstance(value, Load):
                if value not in known:
                    single = size == 1 or value.repeated
                    known[value] = ("cell" if single else "run", self._slot(value.address))
                return known[value]
            if value in _LITERALS or value != value:
                return value
            return "number", self._slot(*struct.unpack("q", struct.pack("d", value)))

        for index, step in enumerate(steps):
            arguments = [place(value) for value in step.arguments]
            target = self._slot(step.start) if step in self._stored else None
            loop.operations.append((str(step.operation), arguments, target))
            known[Load(step.start, size == 1)] = "result", index
        return loop


def _aligned(source: Instruction, step: Instruction) -> bool:
    """Whether each element of `step` reads only the same element of `source`."""
    if not (source.operation and step.operation and source.size == step.size):
        return False
    inside, same = range(source.start, source.start + source.size), (source.start, step.size == 1)
    return all(a == same for a in step.arguments if isinstance(a, Load) and a.address in inside)


def _stages(steps: Sequence[Instruction]) -> tuple[dict[Instruction, int], set[Instruction]]:
    """The earliest stage for each step, and the steps that are read from outside their loop.

    Within a stage only steps that share a loop depend on each other.
    """
    stages: dict[Instruction, int] = {}
    stored: set[Instruction] = set()
    for step in steps:
        sources = [(source, _aligned(source, step)) for source in step.sources]
        stage = stages[step] = max((stages[s] + (not fits) for s, fits in sources), default=0)
        stored.update(s for s, fits in sources if not (fits and stages[s] == stage))
    return stages, stored
