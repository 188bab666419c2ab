"""Derives graphs from a model's graph once for all data, and keeps the result on disk.

Most of a compilation is PyMC finding the density and PyTensor its gradient. Neither needs the
data. So the data, their lengths and the numbers in priors are replaced by placeholders, the
derivation is made on those, and the data are put back into its result. What is stored is JSON
that lists operations, and only PyTensor's, PyMC's and this package's can be named in it.
"""

from __future__ import annotations

import inspect
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import pymc
import pytensor
from pytensor import scalar
from pytensor.graph.basic import Apply, Constant
from pytensor.graph.op import HasInnerGraph, Op
from pytensor.graph.traversal import toposort
from pytensor.graph.type import Type
from pytensor.tensor.random.type import RandomGeneratorType
from pytensor.tensor.type import TensorType
from pytensor.tensor.type_other import NoneConst, NoneTypeT

from ._cache import remembered

_PACKAGES = ("pytensor", "pymc", "rpbayes")


class _UnsuitableError(Exception):
    """The graph holds something that cannot be written down exactly."""


def derive_once(
    roots: Sequence[Any], description: str, derive: Callable[[list[Any]], list[Any]]
) -> list[Any]:
    """`derive(roots)`, where `description` tells all else that `derive` depends on."""
    nodes = list(toposort(roots))
    used = dict.fromkeys([*(x for node in nodes for x in node.inputs), *roots])
    leaves = [x for x in used if x.owner is None and not _is_literal(x)]
    try:
        tape = _Tape.record(nodes, roots, leaves, _any_length)

        def make() -> bytes:
            holders = [tape.types[k].make_variable(f"leaf {i}") for i, k in enumerate(tape.leaves)]
            outputs = derive(tape.replay(holders))
            derived = _Tape.record(list(toposort(outputs)), outputs, holders, lambda kind: kind)
            text = derived.dumps()
            if _Tape.loads(text).ops != derived.ops:
                raise _UnsuitableError
            return text.encode()

        versions = np.__version__, pytensor.__version__, pymc.__version__
        settings = pytensor.config.floatX, pytensor.config.cast_policy
        stored = remembered(repr((versions, settings, description, tape.dumps())), make)
        return _Tape.loads(stored.decode()).replay(leaves)
    except _UnsuitableError:
        return derive(list(roots))


def _is_literal(variable: Any) -> bool:
    """Whether a constant may shape the derivation, as an axis, a length of 1 or no limit does."""
    if not isinstance(variable, Constant):
        return False
    if not isinstance(variable.type, TensorType) or variable.data.size == 0:
        return True
    if variable.data.size > 1:
        return False
    value = variable.data.item()
    return value in (-2, -1, 0, 1, 2) or not np.isfinite(value)


def _any_length(kind: Any) -> Any:
    if isinstance(kind, TensorType):
        return _tensor_type(kind.dtype, tuple(n if n in (0, 1) else None for n in kind.shape))
    return kind


@cache
def _tensor_type(dtype: str, shape: tuple[int | None, ...]) -> Any:
    return TensorType(dtype, shape)


@dataclass(frozen=True)
class _Tape:
    """A graph as lists. Variables are numbered: leaves, then constants, then nodes' outputs."""

    ops: list[Any]
    types: list[Any]
    leaves: list[int]
    constants: list[tuple[int, Any]]
    nodes: list[tuple[int, list[int], list[int]]]
    outputs: list[int]

    @classmethod
    def record(
        cls, nodes: list[Any], outputs: Sequence[Any], leaves: list[Any], loosen: Callable
    ) -> _Tape:
        ops: dict[Any, int] = {}
        types: dict[Any, int] = {}

        def kind(variable: Any, loose: bool = True) -> int:
            return types.setdefault(loosen(variable.type) if loose else variable.type, len(types))

        used = dict.fromkeys([*leaves, *(x for node in nodes for x in node.inputs), *outputs])
        others = [x for x in list(used)[len(leaves) :] if x.owner is None]
        constants = [x for x in others if isinstance(x, Constant)]
        order = [*leaves, *constants, *(x for node in nodes for x in node.outputs)]
        number = {variable: index for index, variable in enumerate(order)}
        # PyMC copies placeholders here and there. A copy keeps the name.
        by_name = {leaf.name: index for index, leaf in enumerate(leaves) if leaf.name}
        for copy in (x for x in others if x not in number):
            if copy.name not in by_name:
                raise _UnsuitableError
            number[copy] = by_name[copy.name]
        steps = []
        for node in nodes:
            operation = ops.setdefault(node.op, len(ops))
            operands = [number[x] for x in node.inputs]
            steps.append((operation, operands, [kind(x) for x in node.outputs]))
        kinds, values = [kind(x) for x in leaves], [(kind(x, False), x.data) for x in constants]
        return cls(list(ops), list(types), kinds, values, steps, [number[x] for x in outputs])

    def replay(self, leaves: Sequence[Any]) -> list[Any]:
        variables = list(leaves)
        for kind, data in self.constants:
            variables.append(NoneConst if data is None else self.types[kind].make_constant(data))
        for op, inputs, kinds in self.nodes:
            outputs = [self.types[kind].make_variable() for kind in kinds]
            Apply(self.ops[op], [variables[i] for i in inputs], outputs)
            variables += outputs
        return [variables[i] for i in self.outputs]

    def dumps(self) -> str:
        described = [_describe(x) for x in (self.ops, self.types, self.constants)]
        return json.dumps([*described, self.leaves, self.nodes, self.outputs])

    @classmethod
    def loads(cls, text: str) -> _Tape:
        ops, types, constants, leaves, nodes, outputs = json.loads(text)
        ops, types, constants = (list(_rebuild(x)) for x in (ops, types, constants))
        return cls(ops, types, leaves, constants, nodes, outputs)


@cache
def _scalar_operations() -> dict[str, Any]:
    return {name: x for name, x in sorted(vars(scalar).items()) if isinstance(x, scalar.ScalarOp)}


def _describe(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return {"array": [value.tobytes().hex(), value.dtype.str, value.shape]}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return [_describe(each) for each in value]
    if isinstance(value, slice):
        return {"slice": _describe([value.start, value.stop, value.step])}
    if isinstance(value, type) and issubclass(value, Exception):
        return value.__name__  # What a check raises, which follows from the check's own class.
    if hasattr(value, "items") and not len(value):
        return {"empty": []}
    if isinstance(value, scalar.ScalarOp):
        for name, known in _scalar_operations().items():
            if type(known) is type(value) and known == value:
                return {"scalar": [name]}
    kind = type(value)
    names = () if kind in (NoneTypeT, RandomGeneratorType) else getattr(value, "__props__", None)
    named = _find(kind.__module__, kind.__name__) is kind
    if not named or names is None or isinstance(value, HasInnerGraph):
        raise _UnsuitableError
    properties = {name: _describe(getattr(value, name)) for name in names}
    return {"object": [kind.__module__, kind.__name__, properties]}


def _find(module: str, name: str) -> Any:
    """A class of operation or of type."""
    if module.partition(".")[0] not in _PACKAGES:
        raise _UnsuitableError
    kind = getattr(import_module(module), name, None)
    if not (isinstance(kind, type) and issubclass(kind, Op | Type)):
        raise _UnsuitableError
    return kind


@cache
def _parameters(kind: type) -> set[str]:
    return set(inspect.signature(kind).parameters)


def _rebuild(data: Any) -> Any:
    if isinstance(data, list):
        return tuple(map(_rebuild, data))
    match data:
        case {"array": [content, dtype, shape]}:
            return np.frombuffer(bytes.fromhex(content), dtype).reshape(shape).copy()[()]
        case {"slice": limits}:
            return slice(*_rebuild(limits))
        case {"empty": _}:
            return {}
        case {"scalar": [name]}:
            return _scalar_operations()[name]
        case {"object": [module, name, properties]}:
            kind = _find(module, name)
            given = {key: _rebuild(x) for key, x in properties.items() if key in _parameters(kind)}
            try:
                return kind(**given)
            except TypeError:
                raise _UnsuitableError from None
    return data
