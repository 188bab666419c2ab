"""Compiles a PyTensor graph of one flat vector in a fraction of the time that Numba needs.

Numba spends far longer compiling a calibration than nutpie spends sampling it, and a study fits
dozens: each model, each fold, each refit. Here the graph, with PyTensor's own gradient, is
specialised to its data and handed straight to LLVM. No formula is restated. The machine code
is checked against a NumPy run of the graph before use. If they differ, or if anything else goes
wrong, Numba takes over.
"""

from __future__ import annotations

import gc
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import clone_replace, graph_inputs
from pytensor.tensor.sharedvar import TensorSharedVariable

from ._emit import SIGNATURE, MachineCode, load_module
from ._lower import evaluate, lower
from ._merge import merge
from ._program import LANES, Program, View
from ._template import derive_once


def warn_of_fallback(failed: str, error: Exception, instead: str) -> None:
    reason = f"{type(error).__name__}: {error}".splitlines()[0]
    message = f"{failed} cannot run this model ({reason}); using {instead}, which takes longer."
    warnings.warn(message, stacklevel=2)


_GRAPHS = threading.RLock()


@contextmanager
def unhindered() -> Iterator[None]:
    """For work on graphs, which PyTensor allows only one thread at a time.

    It also pauses the garbage collector, which would search a growing graph again and again.
    """
    with _GRAPHS:
        running = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if running:
                gc.enable()


class Function:
    """Maps the inputs, flattened end to end, to a list of outputs. Threads may share it."""

    def __call__(self, vector: np.ndarray) -> list[np.ndarray]:
        raise NotImplementedError

    def each(self, vectors: np.ndarray) -> list[np.ndarray]:
        """The outputs for every row of `vectors`, along a new first axis."""
        return [np.array(output) for output in zip(*map(self, vectors), strict=True)]

    def expose(
        self, vector: np.ndarray, report: Callable[[BaseException], None]
    ) -> tuple[Any, np.ndarray, np.ndarray]:
        """For one thread in C: a function to call on some memory, that memory, and the place in
        it of the first output. The memory starts with the inputs. Exceptions go to `report`.
        """
        memory = np.concatenate([vector, self(vector)[0]])
        inputs, output = memory[: vector.size], memory[vector.size :]

        def run(_: int) -> None:
            try:
                output[:] = self(inputs)[0]
            except BaseException as error:
                report(error)

        return SIGNATURE(run), memory, output


def compile_graph(
    point: dict[Any, np.ndarray], outputs: Sequence[Any], backend: str = "llvm"
) -> Function:
    """`point` holds the input variables with a trial value each, which fixes their shapes.
    Shared variables keep the values that they have now.
    """
    trial = np.concatenate([value.ravel() for value in point.values()])
    if backend == "llvm":
        try:
            return _checked_machine_code(point, outputs, trial)
        except Exception as error:
            warn_of_fallback("The fast compiler", error, "Numba")
    try:
        function = _PyTensor(point, outputs, "NUMBA")
        function(trial)  # Numba compiles at the first call.
    except Exception as error:
        warn_of_fallback("Numba", error, "plain Python")
        return _PyTensor(point, outputs, "FAST_COMPILE")
    return function


def _checked_machine_code(
    point: dict[Any, np.ndarray], outputs: Sequence[Any], trial: np.ndarray
) -> Function:
    values = evaluate(outputs, point)
    function = _Llvm(point, outputs, values)
    for result, output in zip(function(trial), outputs, strict=True):
        expected = values[output]
        size = np.abs(expected[np.isfinite(expected)]).max(initial=1.0)
        if not np.allclose(result, expected, rtol=1e-6, atol=1e-7 * size, equal_nan=True):
            raise ArithmeticError("its result differs from NumPy's")
    return function


def slices(point: dict[Any, np.ndarray]) -> list[slice]:
    """Where each input lies in the flat vector."""
    ends = np.cumsum([value.size for value in point.values()])
    return [slice(end - x.size, end) for end, x in zip(ends, point.values(), strict=True)]


def _split(vector: Any, point: dict[Any, np.ndarray]) -> list[Any]:
    pairs = zip(slices(point), point.values(), strict=True)
    return [vector[cells].reshape(value.shape) for cells, value in pairs]


class _Llvm(Function):
    def __init__(
        self, point: dict[Any, np.ndarray], outputs: Sequence[Any], values: dict[Any, Any]
    ) -> None:
        program = Program()
        size = sum(value.size for value in point.values())
        inputs = _split(program.allocate(size).view([size]).addresses, point)
        views = lower(program, outputs, dict(zip(point, map(View, inputs), strict=True)), values)
        views = [program.gather(view) for view in views]
        steps = program.needed_for(views)
        self._code = MachineCode(steps)
        self._constants = [
            (step.start, step.constant) for step in steps if step.constant is not None
        ]
        self._outputs = [view.addresses for view in views]
        self._size = program.size + LANES
        self._idle: list[np.ndarray] = []

    def _memory(self, vector: np.ndarray) -> np.ndarray:
        try:
            memory = self._idle.pop()
        except IndexError:
            memory = np.zeros(self._size)
            for start, constant in self._constants:
                memory[start : start + constant.size] = constant
        memory[: vector.size] = vector
        return memory

    def __call__(self, vector: np.ndarray) -> list[np.ndarray]:
        memory = self._memory(vector)
        self._code.run(memory)
        results = [memory[addresses] for addresses in self._outputs]
        self._idle.append(memory)
        return results

    def each(self, vectors: np.ndarray) -> list[np.ndarray]:
        memory, cells = self._memory(vectors[0]), np.concatenate(self._outputs, axis=None)
        table, address = np.empty((len(vectors), cells.size)), memory.ctypes.data
        for row, vector in zip(table, vectors, strict=True):
            memory[: vector.size] = vector
            self._code.run(memory, address)
            row[:] = memory[cells]
        self._idle.append(memory)
        parts = np.split(table, np.cumsum([x.size for x in self._outputs])[:-1], axis=1)
        return [
            x.reshape(len(table), *y.shape).copy()
            for x, y in zip(parts, self._outputs, strict=True)
        ]

    def expose(
        self, vector: np.ndarray, report: Callable[[BaseException], None]
    ) -> tuple[Any, np.ndarray, np.ndarray]:
        if self._code.native is None:
            return super().expose(vector, report)
        memory = self._memory(vector)
        return self._code.native, memory, memory[self._outputs[0].flat[0] :]


class _PyTensor(Function):
    def __init__(self, point: dict[Any, np.ndarray], outputs: Sequence[Any], mode: str) -> None:
        vector = pt.dvector("point")
        shared = [x for x in graph_inputs(outputs) if isinstance(x, TensorSharedVariable)]
        changes = {x: pt.constant(x.get_value()) for x in shared}
        changes |= zip(point, _split(vector, point), strict=True)
        self._compiled = pm.compile([vector], clone_replace(outputs, changes), mode=mode)
        self._lock = threading.Lock()

    def __call__(self, vector: np.ndarray) -> list[np.ndarray]:
        with self._lock, np.errstate(all="ignore"):
            return [np.array(result) for result in self._compiled(vector)]
