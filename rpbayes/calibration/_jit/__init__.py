"""Compiles a PyTensor graph of one flat vector in a fraction of the time that Numba needs.

Numba spends far longer compiling a calibration than nutpie spends sampling it, and a study fits
dozens: each model, each fold, each refit. Here the graph, with PyTensor's own gradient, is
specialised to its data and handed straight to LLVM. No formula is restated. The machine code
is checked against a NumPy run of the graph before use, and Numba takes over if they differ.
"""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
import pytensor.tensor as pt
from pymc.pytensorf import compile as compile_with_pymc
from pytensor.graph import clone_replace

from ._emit import MachineCode
from ._lower import evaluate, lower
from ._program import LANES, Program, View

__all__ = ["Backend", "Function", "compile_graph", "evaluate"]

Backend = Literal["llvm", "numba"]
Function = Callable[[np.ndarray], list[np.ndarray]]


def compile_graph(
    point: dict[Any, np.ndarray], outputs: Sequence[Any], backend: Backend = "llvm"
) -> Function:
    """A thread-safe function from the inputs, flattened end to end, to the outputs.

    `point` holds the input variables with a trial value each, which fixes their shapes.
    Shared variables keep the values that they have now.
    """
    if backend == "numba":
        return _with_numba(point, outputs)
    values = evaluate(outputs, point)
    function = _with_llvm(point, outputs, values)
    results = function(np.concatenate([value.ravel() for value in point.values()]))
    for result, output in zip(results, outputs, strict=True):
        expected = values[output]
        size = np.abs(expected[np.isfinite(expected)]).max(initial=1.0)
        if not np.allclose(result, expected, rtol=1e-6, atol=1e-7 * size, equal_nan=True):
            warnings.warn("The fast compiler cannot run this model; using Numba.", stacklevel=2)
            return _with_numba(point, outputs)
    return function


def _split(vector: Any, point: dict[Any, np.ndarray]) -> list[Any]:
    ends = np.cumsum([value.size for value in point.values()])
    return [
        vector[end - value.size : end].reshape(value.shape)
        for end, value in zip(ends, point.values(), strict=True)
    ]


def _with_llvm(
    point: dict[Any, np.ndarray], outputs: Sequence[Any], values: dict[Any, Any]
) -> Function:
    program = Program()
    size = sum(value.size for value in point.values())
    inputs = _split(program.allocate(size).view([size]).addresses, point)
    views = lower(program, outputs, dict(zip(point, map(View, inputs), strict=True)), values)
    steps = program.needed_for(views)
    code = MachineCode(steps, {step for view in views for step in program.owners(view.addresses)})
    constants = [(step.start, step.constant) for step in steps if step.constant is not None]
    cells = [np.array(view.addresses) for view in views]
    total = program.size
    idle: list[tuple[np.ndarray, int]] = []

    def function(vector: np.ndarray) -> list[np.ndarray]:
        try:
            memory, address = idle.pop()
        except IndexError:
            memory = np.zeros(total + LANES)
            address = memory.ctypes.data
            for start, constant in constants:
                memory[start : start + constant.size] = constant
        memory[:size] = vector
        code.run(memory, address)
        results = [memory[addresses] for addresses in cells]
        idle.append((memory, address))
        return results

    return function


def _with_numba(point: dict[Any, np.ndarray], outputs: Sequence[Any]) -> Function:
    vector = pt.dvector("point")
    graphs = clone_replace(outputs, dict(zip(point, _split(vector, point), strict=True)))
    compiled, lock = compile_with_pymc([vector], graphs, mode="NUMBA"), threading.Lock()

    def function(values: np.ndarray) -> list[np.ndarray]:
        with lock:
            return [np.array(result) for result in compiled(values)]

    return function
