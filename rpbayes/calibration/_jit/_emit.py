"""Machine code for a `Program`, through LLVM. Elementwise steps of one length share a loop."""

from __future__ import annotations

import ctypes
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import binding, ir

from ._program import LANES, Load, Step

_REAL, _INDEX, _SMALL = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_VECTOR = ir.VectorType(_REAL, LANES)

_INTRINSICS = {"Sqrt": "sqrt", "Abs": "fabs", "Floor": "floor"}
_LIBRARY = {
    **{name: name.lower() for name in ("Exp", "Log", "Log10", "Log1p", "Expm1", "Pow")},
    **{name: name.lower() for name in ("Sin", "Cos", "Tan", "Tanh", "Erf", "Erfc")},
    "ArcSin": "asin",
    "ArcCos": "acos",
    "ArcTan": "atan",
    "ArcCosh": "acosh",
    "GammaLn": "lgamma",
}
_BINARY = {"Add": "fadd", "Sub": "fsub", "Mul": "fmul", "TrueDiv": "fdiv", "AND": "fmul"}
_COMPARISONS = {"LT": "<", "LE": "<=", "GT": ">", "GE": ">=", "EQ": "=="}


def _digamma(do: Callable[..., Any], x: Any) -> Any:
    """For positive x: ten steps of the recurrence, then the asymptotic series."""
    far = do("Add", x, 10.0)
    inverse_square, series = do("Reciprocal", do("Sqr", far)), 0.0
    for coefficient in (1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12):
        series = do("Mul", inverse_square, do("Add", series, coefficient))
    result = do("Sub", do("Sub", do("Log", far), do("TrueDiv", 0.5, far)), series)
    for shift in range(10):
        result = do("Sub", result, do("Reciprocal", do("Add", x, float(shift))))
    return do("Switch", do("GT", x, 0.0), result, np.nan)


_COMPOSITES: dict[str, Callable[..., Any]] = {
    "Psi": _digamma,
    "Neg": lambda do, x: do("Mul", x, -1.0),
    "Sqr": lambda do, x: do("Mul", x, x),
    "Reciprocal": lambda do, x: do("TrueDiv", 1.0, x),
    "Invert": lambda do, x: do("EQ", x, 0.0),
    "NEQ": lambda do, x, y: do("Invert", do("EQ", x, y)),
    "OR": lambda do, x, y: do("Switch", x, 1.0, y),
    "IsNan": lambda do, x: do("NEQ", x, x),
    "IsInf": lambda do, x: do("EQ", do("Abs", x), np.inf),
    "Sign": lambda do, x: do("Sub", do("GT", x, 0.0), do("LT", x, 0.0)),
    "Maximum": lambda do, x, y: do("Switch", do("OR", do("GT", x, y), do("IsNan", x)), x, y),
    "Minimum": lambda do, x, y: do("Switch", do("OR", do("LT", x, y), do("IsNan", x)), x, y),
    "Clip": lambda do, x, low, high: do("Minimum", do("Maximum", x, low), high),
    "Sigmoid": lambda do, x: do("Reciprocal", do("Add", 1.0, do("Exp", do("Neg", x)))),
    "Softplus": lambda do, x: do(
        "Add", do("Maximum", x, 0.0), do("Log1p", do("Exp", do("Neg", do("Abs", x))))
    ),
}
OPERATIONS = frozenset({*_INTRINSICS, *_LIBRARY, *_BINARY, *_COMPARISONS, *_COMPOSITES, "Switch"})


class MachineCode:
    """The compiled steps. `run` may be called from several threads, each with its own memory."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self._tables: list[np.ndarray] = []
        self._module = ir.Module()
        self._sparse_product = self._define_sparse_product()
        stages = _stages(steps)
        stored = {s for step in steps for s in step.sources if not _fuses(s, step, stages)}
        by_stage: dict[int, list[Step]] = defaultdict(list)
        for step in steps:
            by_stage[stages[step]].append(step)
        plan: list[tuple[str, list[Any]]] = []
        for stage in sorted(by_stage):
            if not plan or plan[-1][1]:
                plan.append((self._begin(f"part{stage}"), []))
            loops: dict[int, list[Step]] = defaultdict(list)
            for step in by_stage[stage]:
                if step.operation:
                    loops[step.size].append(step)
                elif step.matrix is not None:
                    self._linear(step)
                elif step.callback:
                    plan[-1][1].append(step.callback)
            for size, members in loops.items():
                self._elementwise(size, members, stored)
            if plan[-1][1] or stage == max(by_stage):
                self._builder.ret_void()
        self._engine = load_module(str(self._module))
        self._parts = [
            (SIGNATURE(self._engine.get_function_address(name)), calls) for name, calls in plan
        ]

    @property
    def native(self) -> Any:
        """The whole program as one C function of its memory, unless it calls back to Python."""
        function, callbacks = self._parts[0]
        return None if callbacks else function

    def run(self, memory: np.ndarray) -> None:
        address = memory.ctypes.data
        for native, callbacks in self._parts:
            native(address)
            for callback in callbacks:
                callback(memory)

    def _begin(self, name: str, *extra: ir.Type) -> str:
        kind = ir.FunctionType(ir.VoidType(), [_REAL.as_pointer(), *extra])
        self._function = ir.Function(self._module, kind, name)
        self._builder = ir.IRBuilder(self._function.append_basic_block())
        return name

    @contextmanager
    def _loop(self, start: Any, stop: Any, stride: int = 1) -> Iterator[Any]:
        builder = self._builder
        before = builder.block
        test, body, after = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        index = builder.phi(_INDEX)
        index.add_incoming(start, before)
        builder.cbranch(builder.icmp_signed("<", index, stop), body, after)
        builder.position_at_end(body)
        yield index
        index.add_incoming(builder.add(index, _INDEX(stride)), builder.block)
        builder.branch(test)
        builder.position_at_end(after)

    @contextmanager
    def _summing(self, start: Any, stop: Any, kind: ir.Type, sums: list[Any]) -> Iterator[Any]:
        """A loop whose body appends one term to `sums`, which then holds the total instead."""
        builder = self._builder
        before = builder.block
        with self._loop(start, stop, LANES if kind is _VECTOR else 1) as index:
            with builder.goto_block(index.parent):
                builder.position_after(index)
                total = builder.phi(kind)
            total.add_incoming(_number(0.0, kind), before)
            yield index
            total.add_incoming(builder.fadd(total, sums.pop()), builder.block)
        sums.append(total)

    def _cell(self, address: int, offset: Any = None, kind: ir.Type = _REAL) -> Any:
        index = _INDEX(address) if offset is None else self._builder.add(offset, _INDEX(address))
        pointer = self._builder.gep(self._function.args[0], [index], inbounds=True)
        return self._builder.bitcast(pointer, kind.as_pointer())

    def _define_sparse_product(self) -> ir.Function:
        tables = (_INDEX.as_pointer(), _INDEX.as_pointer(), _REAL.as_pointer())
        self._begin("sparse_product", _INDEX, _INDEX, *tables)
        builder = self._builder
        memory, target, count, bounds, cells, weights = self._function.args

        def read(table: Any, index: Any) -> Any:
            return builder.load(builder.gep(table, [index]))

        with self._loop(_INDEX(0), count) as row:
            first, last = read(bounds, row), read(bounds, builder.add(row, _INDEX(1)))
            sums: list[Any] = []
            with self._summing(first, last, _REAL, sums) as k:
                sums.append(builder.fmul(read(weights, k), read(memory, read(cells, k))))
            builder.store(sums[0], builder.gep(memory, [builder.add(target, row)]))
        builder.ret_void()
        return self._function

    def _linear(self, step: Step) -> None:
        matrix: Any = step.matrix
        builder, cells = self._builder, matrix.indices
        plain = (matrix.data == 1).all() and (np.diff(cells) == 1).all()
        if step.size == 1 and cells.size >= 8 * LANES and plain:
            whole = cells.size // LANES * LANES
            sums: list[Any] = []
            with self._summing(_INDEX(0), _INDEX(whole), _VECTOR, sums) as i:
                sums.append(builder.load(self._cell(int(cells[0]), i, _VECTOR), align=8))
            terms = [builder.extract_element(sums[0], _SMALL(lane)) for lane in range(LANES)]
            terms += [builder.load(self._cell(int(cell))) for cell in cells[whole:]]
            for term in terms[1:]:
                terms[0] = builder.fadd(terms[0], term)
            builder.store(terms[0], self._cell(step.start))
            return
        tables = [matrix.indptr.astype(np.int64), cells.astype(np.int64), matrix.data]
        self._tables += tables
        pointers = [
            _INDEX(table.ctypes.data).inttoptr(argument.type)
            for table, argument in zip(tables, self._sparse_product.args[3:], strict=True)
        ]
        target = [self._function.args[0], _INDEX(step.start), _INDEX(step.size)]
        builder.call(self._sparse_product, target + pointers)

    def _elementwise(self, size: int, steps: list[Step], stored: set[Step]) -> None:
        if size == 1:
            self._body(steps, stored, None, _REAL)
        else:
            with self._loop(_INDEX(0), _INDEX(size), LANES) as index:
                self._body(steps, stored, index, _VECTOR)

    def _body(self, steps: list[Step], stored: set[Step], index: Any, kind: ir.Type) -> None:
        builder = self._builder
        held: dict[Load, Any] = {}

        def fetch(load: Load) -> Any:
            if load in held:
                return held[load]
            if kind is _REAL or not load.repeated:
                return builder.load(self._cell(load.address, index, kind), align=8)
            value = builder.load(self._cell(load.address))
            lanes = builder.insert_element(_VECTOR(ir.Undefined), value, _SMALL(0))
            return builder.shuffle_vector(lanes, lanes, ir.VectorType(_SMALL, LANES)(None))

        def do(name: str, *arguments: Any) -> Any:
            if name in _COMPOSITES:
                return _COMPOSITES[name](do, *arguments)
            values = [_number(a, kind) if isinstance(a, float) else a for a in arguments]
            return self._primitive(name, values, kind)

        for step in steps:
            values = [fetch(a) if isinstance(a, Load) else a for a in step.arguments]
            result = held[Load(step.start, kind is _REAL)] = do(str(step.operation), *values)
            if step in stored:
                builder.store(result, self._cell(step.start, index, kind), align=8)

    def _primitive(self, name: str, values: list[Any], kind: ir.Type) -> Any:
        builder = self._builder
        zero, one = _number(0.0, kind), _number(1.0, kind)
        if name in _BINARY:
            return getattr(builder, _BINARY[name])(*values)
        if name in _COMPARISONS:
            return builder.select(builder.fcmp_ordered(_COMPARISONS[name], *values), one, zero)
        if name == "Switch":
            return builder.select(builder.fcmp_unordered("!=", values[0], zero), *values[1:])
        if name in _INTRINSICS:
            suffix = "f64" if kind is _REAL else f"v{LANES}f64"
            return self._call(f"llvm.{_INTRINSICS[name]}.{suffix}", values)
        if kind is _REAL:
            return self._call(_LIBRARY[name], values)
        result = zero
        for lane in map(_SMALL, range(LANES)):
            value = self._call(_LIBRARY[name], [builder.extract_element(v, lane) for v in values])
            result = builder.insert_element(result, value, lane)
        return result

    def _call(self, name: str, values: list[Any]) -> Any:
        if name not in self._module.globals:
            ir.Function(
                self._module, ir.FunctionType(values[0].type, [v.type for v in values]), name
            )
        return self._builder.call(self._module.globals[name], values)


def _number(value: float, kind: ir.Type) -> ir.Constant:
    return _REAL(value) if kind is _REAL else _VECTOR([_REAL(value)] * LANES)


def _aligned(source: Step, step: Step) -> bool:
    """Whether each element of `step` reads only the same element of `source`."""
    if not (source.operation and step.operation and source.size == step.size):
        return False
    inside = range(source.start, source.start + source.size)
    loads = [a for a in step.arguments if isinstance(a, Load) and a.address in inside]
    return all(load == Load(source.start, step.size == 1) for load in loads)


def _fuses(source: Step, step: Step, stages: dict[Step, int]) -> bool:
    return stages[source] == stages[step] and _aligned(source, step)


def _stages(steps: Sequence[Step]) -> dict[Step, int]:
    """The earliest stage for each step. Within a stage only fused steps depend on each other."""
    stages: dict[Step, int] = {}
    for step in steps:
        stages[step] = max((stages[s] + (not _aligned(s, step)) for s in step.sources), default=0)
    return stages


def load_module(source: str) -> binding.ExecutionEngine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(
        cpu=binding.get_host_cpu_name(),
        features=binding.get_host_cpu_features().flatten(),
        opt=1,
        jit=True,
    )
    engine = binding.create_mcjit_compiler(binding.parse_assembly(source), machine)
    engine.finalize_object()
    return engine
