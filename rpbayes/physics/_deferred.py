"""Runs a formula over large arrays in blocks that stay in the processor's cache.

The formula is run once on stand-ins that note each NumPy operation. The notes are then carried out
a block at a time in a few reused buffers, leaving out what is repeated or not needed. They are
the same operations on the same numbers, so the result is too. A formula that does anything but
elementwise arithmetic raises `NotElementwiseError`, and must be given the arrays themselves.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

BLOCK = 16_384
LEAST_SIZE = 100_000
"""Smaller arrays fit the cache as they are."""

_CACHE_LINE = 64
_clock = count()

type _Step = tuple[Callable[..., Any], list[int]]


class NotElementwiseError(Exception):
    """The formula needs the arrays themselves."""


class Deferred(NDArrayOperatorsMixin):
    """A flat array: one that was given, or what an operation on others will give."""

    def __init__(
        self, operation: Callable[..., Any] | None, arguments: Sequence[Any], kind: Any, length: int
    ) -> None:
        self.operation, self.arguments, self.kind, self.length = operation, arguments, kind, length
        self.born = next(_clock)

    @classmethod
    def of(cls, array: np.ndarray) -> Deferred:
        return cls(None, [array.reshape(-1)], array.dtype, array.size)

    def _apply(self, operation: Any, like: Any, arguments: Sequence[Any]) -> Deferred:
        if any(not isinstance(x, Deferred) and np.ndim(x) for x in arguments):
            raise NotElementwiseError
        empty = [np.empty(0, x.kind) if isinstance(x, Deferred) else x for x in arguments]
        return Deferred(operation, arguments, like(*empty).dtype, self.length)

    def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any, **options: Any) -> Deferred:
        if method != "__call__" or options or ufunc.nout > 1 or ufunc.signature:
            raise NotElementwiseError
        return self._apply(ufunc, ufunc, arguments)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function is np.where and len(arguments) == 3:
            return self._apply(_choose, np.where, arguments)
        if function is np.any and len(arguments) == 1 and not options:
            return compute([self], self.length, kind=bool)[0].any()
        raise NotElementwiseError

    def __pow__(self, exponent: Any) -> Any:
        # The short cuts that an array takes.
        if type(exponent) in (int, float) and exponent in (2, 0.5):
            return np.square(self) if exponent == 2 else np.sqrt(self)
        return np.power(self, exponent)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise NotElementwiseError

    __array__ = __bool__ = __len__ = __getitem__ = __getattr__ = _refuse


def _choose(condition: Any, if_true: Any, if_false: Any, out: np.ndarray) -> None:
    if not np.asarray(condition).all():
        out[:] = np.where(condition, if_true, if_false)
    elif out is not if_true:
        out[:] = if_true


def _copy(value: Any, out: np.ndarray) -> None:
    out[:] = value


def _aligned(length: int, kind: Any) -> np.ndarray:
    """Vector instructions run faster on an array that starts a cache line."""
    size = length * np.dtype(kind).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    return raw[-raw.ctypes.data % _CACHE_LINE :][:size].view(kind)


class _Schedule:
    """Steps that read and write numbered slots, the last number of each being its result."""

    def __init__(self, values: Sequence[Any]) -> None:
        self.slots: list[Any] = []
        self.kinds: dict[int, np.dtype] = {}
        self.steps: list[_Step] = []
        self._known: dict[Any, int] = {}
        needed, waiting = {}, list(values)
        while waiting:
            if isinstance(node := waiting.pop(), Deferred) and node.born not in needed:
                needed[node.born] = node
                waiting += node.arguments
        for born, node in sorted(needed.items()):
            if node.operation is None:
                self._known[born] = self._add(node.arguments[0])
                continue
            reads = [self.slot(x) for x in node.arguments]
            if (key := (node.operation, *reads)) not in self._known:
                self._known[key] = self.add_step(node.operation, reads, node.kind)
            self._known[born] = self._known[key]

    def _add(self, content: Any) -> int:
        self.slots.append(content)
        return len(self.slots) - 1

    def slot(self, value: Any) -> int:
        key = value.born if isinstance(value, Deferred) else repr(value)
        if key not in self._known:
            self._known[key] = self._add(value)
        return self._known[key]

    def add_step(self, operation: Callable[..., Any], reads: list[int], kind: np.dtype) -> int:
        self.kinds[slot := self._add(None)] = kind
        self.steps.append((operation, [*reads, slot]))
        return slot

    def share_buffers(self, keep: int) -> list[int]:
        """Fills the empty slots, which it returns. A buffer is free once its value is last read."""
        temporary = [slot for slot, content in enumerate(self.slots) if content is None]
        last = {slot: i for i, (_, slots) in enumerate(self.steps) for slot in slots}
        free: dict[np.dtype, list[np.ndarray]] = {kind: [] for kind in self.kinds.values()}
        for index, (_, (*reads, result)) in enumerate(self.steps):
            for slot in dict.fromkeys(reversed(reads)):
                if last[slot] == index and slot != keep and slot in temporary:
                    free[self.kinds[slot]].append(self.slots[slot])
            if self.slots[result] is None:
                spare = free[self.kinds[result]]
                self.slots[result] = spare.pop() if spare else _aligned(BLOCK, self.kinds[result])
        return temporary


def compute(
    values: Sequence[Any], length: int, *, valid: Any = np.True_, kind: type = np.float64
) -> list[np.ndarray]:
    """A new flat array for each value, with NaN where not `valid`."""
    schedule = _Schedule([*values, valid])
    slots, mask, outputs = schedule.slots, schedule.slot(valid), []
    for slot in map(schedule.slot, values):
        if slots[slot] is not None or schedule.kinds[slot] != kind:
            slot = schedule.add_step(_copy, [slot], np.dtype(kind))
        slots[slot] = _aligned(length, kind)
        outputs.append(slot)
    whole = {i: x for i, x in enumerate(slots) if isinstance(x, np.ndarray) and x.ndim}
    temporary = schedule.share_buffers(keep=mask)
    steps = [(operation, reads, result) for operation, (*reads, result) in schedule.steps]
    read = slots.__getitem__
    for start in range(0, length, BLOCK):
        for slot, array in whole.items():
            slots[slot] = array[start : start + BLOCK]
        for slot in temporary if length - start < BLOCK else ():
            slots[slot] = slots[slot][: length - start]
        for operation, reads, result in steps:
            operation(*map(read, reads), out=slots[result])
        if valid is not np.True_ and not slots[mask].all():
            for slot in outputs:
                np.copyto(slots[slot], np.nan, where=~slots[mask])
    return [whole[slot] for slot in outputs]
