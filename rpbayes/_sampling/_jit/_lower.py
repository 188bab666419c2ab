"""Turns a PyTensor graph into a `Program` by running it once at a trial point.

The run gives every shape, and the value of all that depends on data alone. An operation that
only moves elements about is applied to their addresses, and so costs nothing later. A graph in
which a shape could differ at another point is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.traversal import toposort
from pytensor.tensor import subtensor
from pytensor.tensor.exceptions import ShapeError
from scipy import special

from ._emit import OPERATIONS
from ._program import Operand, Program, View, uniform_value

# Operations that only rearrange elements: those of their first input, or of all.
_MOVES = ("DimShuffle", "Reshape", "Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1", "Split")
_JOINS = ("MakeVector", "Join")
_COPIES = ("Alloc", "SpecifyShape", "TensorFromScalar", "ScalarFromTensor", "ViewOp", "DeepCopyOp")
_VARIADIC = {"Add": np.add, "Mul": np.multiply}
_SHAPES = ("Shape", "Shape_i")
_INCREMENTS = ("IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1")
_CHECKS = ("Assert", "CheckAndRaise", "CheckParameterValue")
_POWERS: dict[float | None, Callable[[Program, Operand], Operand]] = {
    1.0: lambda program, x: x,
    2.0: lambda program, x: program.elementwise("Mul", x, x),
    3.0: lambda program, x: program.elementwise("Mul", x, program.elementwise("Mul", x, x)),
    0.5: lambda program, x: program.elementwise("Sqrt", x),
    -1.0: lambda program, x: program.elementwise("TrueDiv", np.array(1.0), x),
}


def perform(node: Any, values: Sequence[Any]) -> list[np.ndarray]:
    """One node's outputs, by NumPy."""
    kind = type(node.op).__name__
    if kind in _CHECKS:
        return [np.where(all(np.all(v) for v in values[1:]), values[0], np.nan)]
    if kind == "Elemwise" and (function := _ufunc(node)) is not None:
        return [np.asarray(function(*values), dtype=node.outputs[0].dtype)]
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, list(values), storage)
    return [np.asarray(cell[0]) for cell in storage]


def _ufunc(node: Any) -> Callable[..., np.ndarray] | None:
    scalar = node.op.scalar_op
    if type(scalar).__name__ == "Second":
        return lambda like, value: np.broadcast_arrays(like, value)[1]
    if type(scalar).__name__ in _VARIADIC:
        return lambda *values: reduce(_VARIADIC[type(scalar).__name__], values)
    name, inputs, outputs = getattr(scalar, "nfunc_spec", None) or ("", 0, 0)
    if outputs == 1 and inputs == len(node.inputs):
        module = special if name.startswith("scipy.special.") else np
        return getattr(module, name.rpartition(".")[2], None)
    return None


def _leaf(variable: Any) -> Any:
    return variable.get_value() if isinstance(variable, SharedVariable) else variable.data


def evaluate(outputs: Sequence[Any], given: dict[Any, np.ndarray]) -> dict[Any, Any]:
    """The value of every variable in a graph, without compiling it."""
    values: dict[Any, Any] = dict(given)
    with np.errstate(all="ignore"):
        for node in toposort(outputs, blockers=given):
            for variable in node.inputs:
                if variable not in values:
                    values[variable] = _leaf(variable)
            results = perform(node, [values[variable] for variable in node.inputs])
            values.update(zip(node.outputs, results, strict=True))
    values.update({variable: _leaf(variable) for variable in outputs if variable not in values})
    return values


def lower(
    program: Program, outputs: Sequence[Any], inputs: dict[Any, View], values: dict[Any, Any]
) -> list[View]:
    """Adds the graph to the program. `values` is the trial run, from `evaluate`."""
    live: dict[Any, Operand] = dict(inputs)
    for node in toposort(outputs, blockers=inputs):
        operands = [live.get(variable, values[variable]) for variable in node.inputs]
        if type(node.op).__name__ in _SHAPES or not any(isinstance(x, View) for x in operands):
            continue
        shapes = [values[variable].shape for variable in node.outputs]
        empty = all(0 in shape for shape in shapes)
        results = None if empty else _native(program, node, operands, shapes[0])
        if results is None:
            if _shape_may_vary(node, live, values):
                raise NotImplementedError(f"the shape of {node.op} may depend on the parameters")
            if empty:
                continue
            results = _call_back(program, node, operands, shapes)
        live.update(zip(node.outputs, results, strict=True))
    return [program.place(live.get(variable, values[variable])) for variable in outputs]


def _shape_may_vary(node: Any, live: dict[Any, Operand], values: dict[Any, Any]) -> bool:
    """False only if the operation's own rule for its shapes reads no value that varies."""
    if type(node.op).__name__ == "Elemwise" or all(None not in x.type.shape for x in node.outputs):
        return False
    given = [tuple(pt.constant(n, dtype="int64") for n in np.shape(values[x])) for x in node.inputs]
    try:
        lengths = [pt.as_tensor(n) for shape in node.op.infer_shape(node, given) for n in shape]
    except (AttributeError, NotImplementedError, ShapeError):
        return True
    steps = toposort(lengths, blockers=node.inputs)
    read = [x for step in steps if type(step.op).__name__ not in _SHAPES for x in step.inputs]
    return any(isinstance(live.get(x), View) for x in (*lengths, *read))


def _native(
    program: Program, node: Any, operands: list[Any], shape: tuple[int, ...]
) -> Sequence[Operand] | None:
    kind = type(node.op).__name__
    if kind in _MOVES:
        return _move(program, node, operands, range(1))
    if kind in _JOINS:
        axis_first = kind == "Join" and not node.inputs[0].ndim
        return _move(program, node, operands, range(int(axis_first), len(operands)))
    result: Operand | None = None
    if kind in _COPIES and not any(isinstance(length, View) for length in operands[1:]):
        result = operands[0]
    elif kind == "Elemwise" and len(node.outputs) == 1:
        result = _arithmetic(program, node, list(map(_operand, operands)))
    elif kind in ("Sum", "All", "Any"):
        result = _reduce(program, kind, node.op.axis, operands[0], shape)
    elif kind == "Dot":
        result = _dot(program, operands[0], operands[1], shape)
    elif kind in _INCREMENTS:
        result = _increment(program, node, operands, shape)
    elif kind in _CHECKS:
        result = operands[0]
        for holds in operands[1:]:
            if uniform_value(_operand(holds)) != 1:
                result = program.elementwise("Switch", holds, result, np.array(np.nan))
    if result is None:
        return None
    if isinstance(result, View):
        return [View(np.broadcast_to(result.addresses, shape))]
    return [np.broadcast_to(result, shape)]


def _operand(value: Any) -> Operand:
    return value if isinstance(value, View) else np.asarray(value)


def _move(program: Program, node: Any, operands: list[Any], moved: range) -> list[View] | None:
    if any(isinstance(x, View) for i, x in enumerate(operands) if i not in moved):
        return None
    if type(node.op).__name__ == "MakeVector":
        return [View(np.array([program.place(x).addresses for x in operands]))]
    if type(node.op).__name__ == "Join" and node.outputs[0].dtype != "float64":
        return None  # It would cast the addresses to its narrow type.
    cells = [program.place(x).addresses if i in moved else x for i, x in enumerate(operands)]
    return [View(result.astype(np.int64)) for result in perform(node, cells)]


def _arithmetic(program: Program, node: Any, operands: list[Operand]) -> Operand | None:
    name = type(node.op.scalar_op).__name__
    source, target = node.inputs[0].dtype, node.outputs[0].dtype
    if name in ("Second", "Identity"):
        return operands[-1]
    if name == "Cast":
        if target == "bool":
            return program.elementwise("NEQ", operands[0], np.array(0.0))
        return operands[0] if target == "float64" or source == "bool" else None
    if name in ("AND", "OR", "Invert") and target != "bool":
        return None
    if name == "Switch" and (condition := uniform_value(operands[0])) is not None:
        return operands[1 if condition else 2]
    if name == "Pow" and (power := uniform_value(operands[1])) in _POWERS:
        return _POWERS[power](program, operands[0])
    if name in ("Add", "Mul"):
        neutral = float(name == "Mul")
        terms = [x for x in operands if uniform_value(x) != neutral]
        return reduce(lambda a, b: program.elementwise(name, a, b), terms)
    if name in ("AND", "OR", "Maximum", "Minimum"):
        return reduce(lambda a, b: program.elementwise(name, a, b), operands)
    return program.elementwise(name, *operands) if name in OPERATIONS else None


def _reduce(
    program: Program, kind: str, axes: Sequence[int] | None, x: View, shape: tuple[int, ...]
) -> View:
    if kind != "Sum":
        x = program.elementwise("EQ" if kind == "All" else "NEQ", x, np.array(0.0))
    cells = x.addresses
    if cells.size == np.prod(shape):
        total = View(cells.reshape(shape))
    else:
        axes = range(cells.ndim) if axes is None else axes
        rows = np.expand_dims(np.arange(np.prod(shape, dtype=int)).reshape(shape), tuple(axes))
        total = program.linear(shape, np.broadcast_to(rows, cells.shape), cells, None)
    if kind == "Sum":
        return total
    return program.elementwise("EQ" if kind == "All" else "NEQ", total, np.array(0.0))


def _dot(program: Program, a: Operand, b: Operand, shape: tuple[int, ...]) -> View | None:
    if len(shape) != 2:
        return None
    left = (a.addresses if isinstance(a, View) else a)[:, :, None]
    right = (b.addresses if isinstance(b, View) else b)[None, :, :]
    rows = np.arange(shape[0] * shape[1]).reshape(shape[0], 1, shape[1])
    rows, left, right = np.broadcast_arrays(rows, left, right)
    if isinstance(a, View) and isinstance(b, View):
        products = program.elementwise("Mul", View(left), View(right))
        return program.linear(shape, rows, products.addresses, None)
    cells, weights = (left, right) if isinstance(a, View) else (right, left)
    used = weights != 0
    return program.linear(shape, rows[used], cells[used], weights[used])


def _increment(
    program: Program, node: Any, operands: list[Any], shape: tuple[int, ...]
) -> View | None:
    base, update, *indices = operands
    if any(isinstance(index, View) for index in indices):
        return None
    if node.op.set_instead_of_inc:
        return _move(program, node, operands, range(2))[0]  # type: ignore[index]
    # The gradient of an increment with respect to its update is the matching selection.
    positions = np.arange(np.prod(shape, dtype=int), dtype=float).reshape(shape)
    rows = _selected(node, positions, indices).astype(np.int64)
    cells = np.broadcast_to(program.place(update).addresses, rows.shape)
    added = program.linear(shape, rows, cells, None)
    return added if uniform_value(base) == 0 else program.elementwise("Add", base, added)


def _selected(node: Any, positions: np.ndarray, indices: list[Any]) -> np.ndarray:
    name = type(node.op).__name__.replace("Inc", "")
    reader = getattr(subtensor, name)(*([] if name.endswith("1") else [node.op.idx_list]))
    return perform(reader.make_node(node.inputs[0], *node.inputs[2:]), [positions, *indices])[0]


def _call_back(
    program: Program, node: Any, operands: list[Any], shapes: list[tuple[int, ...]]
) -> list[View]:
    sizes = [int(np.prod(shape)) for shape in shapes]
    step = program.allocate(sum(sizes), [x.addresses for x in operands if isinstance(x, View)])
    starts = step.start + np.cumsum([0, *sizes[:-1]])
    types = [getattr(variable.type, "dtype", None) for variable in node.inputs]
    function = _ufunc(node) if type(node.op).__name__ == "Elemwise" else None

    def run(memory: np.ndarray) -> None:
        values = [
            np.asarray(memory[x.addresses], dtype=dtype) if isinstance(x, View) else x
            for x, dtype in zip(operands, types, strict=True)
        ]
        results = [function(*values)] if function else perform(node, values)
        for start, size, result in zip(starts, sizes, results, strict=True):
            memory[start : start + size] = result.ravel()

    step.callback = run
    return [
        View(np.arange(start, start + size).reshape(shape))
        for start, size, shape in zip(starts, sizes, shapes, strict=True)
    ]
