"""Machine code for a `Program`, through LLVM. It depends on the form of its `Plan` alone."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, reduce
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding, ir

from ._cache import remembered
from ._composites import COMPOSITES, IN_LANES
from ._plan import Argument, Call, Loop, LoopPlan
from ._program import LANES, Instruction

_REAL, _INDEX, _SMALL = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
# For calls from Python. They are too brief to be worth giving up its lock and waiting for it again.
_HOLDING = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)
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
OPERATIONS = frozenset({*_INTRINSICS, *_LIBRARY, *_BINARY, *_COMPARISONS, *COMPOSITES, "Switch"})


class MachineCode:
    """The compiled steps. `run` may be called from several threads, each with its own memory."""

    def __init__(self, steps: Sequence[Instruction]) -> None:
        plan = self._plan = LoopPlan(steps)
        table = np.array(plan.table, dtype=np.int64)
        machine = _machine()
        code = remembered(
            repr((llvmlite.__version__, binding.llvm_version_info, _processor(), plan.parts)),
            lambda: machine.emit_object(_parse(_Writer(plan.parts, table.size).source, machine)),
        )
        engine = self._engine = _engine("", machine)
        engine.add_object_file(binding.ObjectFileRef.from_data(code))
        engine.finalize_object()
        ctypes.memmove(engine.get_global_value_address("table"), table.ctypes.data, table.nbytes)
        self._parts = [
            (_HOLDING(engine.get_function_address(f"part{index}")), calls)
            for index, calls in enumerate(plan.callbacks)
        ]

    @property
    def native(self) -> Any:
        """The whole program as one C function of its memory, unless it calls back to Python."""
        function, callbacks = self._parts[0]
        return None if callbacks else ctypes.cast(function, SIGNATURE)

    def run(self, memory: np.ndarray, address: int | None = None) -> None:
        address = address or memory.ctypes.data
        for native, callbacks in self._parts:
            native(address)
            for callback in callbacks:
                callback(memory)


class _Writer:
    """LLVM's source for the parts of a plan. Each is a function of the memory."""

    def __init__(self, parts: list[list[Loop | Call]], slots: int) -> None:
        self._module = ir.Module()
        kind = ir.ArrayType(_INDEX, slots + 1)
        self._table = ir.GlobalVariable(self._module, kind, "table")
        self._table.initializer = kind(None)
        routines = {"total": self._define_total(), "product": self._define_product()}
        for index, part in enumerate(parts):
            self._begin(f"part{index}")
            for piece in part:
                if isinstance(piece, Call):
                    arguments = [self._function.args[0], _INDEX(piece.slot)]
                    self._builder.call(routines[piece.routine], arguments)
                elif piece.size is None:
                    self._body(piece, None, _REAL)
                else:
                    with self._loop(_INDEX(0), self._read(piece.size), LANES) as position:
                        self._body(piece, self._cell(position), _VECTOR)
            self._builder.ret_void()
        self.source = str(self._module)

    def _begin(self, name: str, *extra: ir.Type) -> None:
        kind = ir.FunctionType(ir.VoidType(), [_REAL.as_pointer(), *extra])
        self._function = ir.Function(self._module, kind, name)
        self._builder = ir.IRBuilder(self._function.append_basic_block())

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
    def _summing(self, start: Any, stop: Any, sums: list[Any]) -> Iterator[Any]:
        """A loop that adds to the one value in `sums` the term that its body appends there."""
        builder, initial = self._builder, sums.pop()
        before = builder.block
        with self._loop(start, stop, LANES if initial.type == _VECTOR else 1) as index:
            with builder.goto_block(index.parent):
                builder.position_after(index)
                total = builder.phi(initial.type)
            total.add_incoming(initial, before)
            yield index
            total.add_incoming(builder.fadd(total, sums.pop()), builder.block)
        sums.append(total)

    def _read(self, slot: int) -> Any:
        return self._builder.load(self._table.gep([_INDEX(0), _INDEX(slot)]))

    def _cell(self, address: Any, base: Any = None, kind: ir.Type = _REAL) -> Any:
        base = self._function.args[0] if base is None else base
        pointer = self._builder.gep(base, [address], inbounds=True)
        return self._builder.bitcast(pointer, kind.as_pointer())

    def _routine(self, name: str, count: int) -> list[Any]:
        """Begins a function of the memory and a slot, and reads its arguments from there on."""
        self._begin(name, _INDEX)
        self._function.linkage = "internal"
        builder = self._builder
        slots = [builder.add(self._function.args[1], _INDEX(i)) for i in range(count)]
        return [builder.load(builder.gep(self._table, [_INDEX(0), slot])) for slot in slots]

    def _define_product(self) -> ir.Function:
        target, count, *tables = self._routine("product", 5)
        builder, memory = self._builder, self._function.args[0]
        bounds, cells, weights = (
            builder.inttoptr(table, kind.as_pointer())
            for table, kind in zip(tables, (_INDEX, _INDEX, _REAL), strict=True)
        )

        def read(table: Any, index: Any) -> Any:
            return builder.load(builder.gep(table, [index]))

        with self._loop(_INDEX(0), count) as row:
            first, last = read(bounds, row), read(bounds, builder.add(row, _INDEX(1)))
            sums = [_REAL(0.0)]
            with self._summing(first, last, sums) as k:
                sums.append(builder.fmul(read(weights, k), read(memory, read(cells, k))))
            builder.store(sums[0], self._cell(builder.add(target, row)))
        builder.ret_void()
        return self._function

    def _define_total(self) -> ir.Function:
        """The sum of consecutive cells: in groups of lanes up to `middle`, then one by one."""
        target, first, middle, last = self._routine("total", 4)
        builder, sums = self._builder, [_number(0.0, _VECTOR)]
        with self._summing(first, middle, sums) as i:
            sums.append(builder.load(self._cell(i, kind=_VECTOR), align=8))
        lanes = [builder.extract_element(sums[0], _SMALL(lane)) for lane in range(LANES)]
        sums = [reduce(builder.fadd, lanes)]
        with self._summing(middle, last, sums) as i:
            sums.append(builder.load(self._cell(i)))
        builder.store(sums[0], self._cell(target))
        builder.ret_void()
        return self._function

    def _body(self, loop: Loop, base: Any, kind: ir.Type) -> None:
        builder = self._builder
        results: list[Any] = []

        def fetch(argument: Argument) -> Any:
            if isinstance(argument, float):
                return argument
            source, index = argument
            if source == "result":
                return results[index]
            entry = self._read(index)
            if source == "run":
                return builder.load(self._cell(entry, base, kind), align=8)
            if source == "number":
                value = builder.bitcast(entry, _REAL)
            else:
                value = builder.load(self._cell(entry))
            if kind is _REAL:
                return value
            lanes = builder.insert_element(_VECTOR(ir.Undefined), value, _SMALL(0))
            return builder.shuffle_vector(lanes, lanes, ir.VectorType(_SMALL, LANES)(None))

        def do(name: str, *arguments: Any) -> Any:
            if name in COMPOSITES:
                return COMPOSITES[name](do, *arguments)
            if name in IN_LANES and kind is _VECTOR:
                return IN_LANES[name](do, *arguments)
            values = [_number(a, kind) if isinstance(a, float) else a for a in arguments]
            return self._primitive(name, values, kind)

        for operation, arguments, target in loop.operations:
            results.append(do(operation, *map(fetch, arguments)))
            if target is not None:
                builder.store(results[-1], self._cell(self._read(target), base, kind), align=8)

    def _primitive(self, name: str, values: list[Any], kind: ir.Type) -> Any:
        builder = self._builder
        zero, one = _number(0.0, kind), _number(1.0, kind)
        if name in _BINARY:
            return getattr(builder, _BINARY[name])(*values)
        if name in _COMPARISONS:
            return builder.select(builder.fcmp_ordered(_COMPARISONS[name], *values), one, zero)
        if name == "Switch":
            return builder.select(builder.fcmp_unordered("!=", values[0], zero), *values[1:])
        if name in ("TwoTo", "Exponent"):
            return self._exponent_bits(name, values[0])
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

    def _exponent_bits(self, name: str, x: Any) -> Any:
        """2^x for whole x, or the floor of log2(x). Added to 2^52, a whole number is its bits."""
        builder, whole = self._builder, ir.VectorType(_INDEX, LANES)
        shift, biased = whole([52] * LANES), _number(2.0**52 + 1023, _VECTOR)
        if name == "TwoTo":
            bits = builder.bitcast(builder.fadd(x, biased), whole)
            return builder.bitcast(builder.shl(bits, shift), _VECTOR)
        bits = builder.lshr(builder.bitcast(x, whole), shift)
        bits = builder.or_(bits, builder.bitcast(_number(2.0**52, _VECTOR), whole))
        return builder.fsub(builder.bitcast(bits, _VECTOR), biased)

    def _call(self, name: str, values: list[Any]) -> Any:
        if name not in self._module.globals:
            ir.Function(
                self._module, ir.FunctionType(values[0].type, [v.type for v in values]), name
            )
        return self._builder.call(self._module.globals[name], values)


def _number(value: float, kind: ir.Type) -> ir.Constant:
    return _REAL(value) if kind is _REAL else _VECTOR([_REAL(value)] * LANES)


@cache
def _processor() -> tuple[str, str, str]:
    binding.check_jit_execution()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    features = binding.get_host_cpu_features().flatten()
    return binding.get_default_triple(), binding.get_host_cpu_name(), features


def _machine() -> binding.TargetMachine:
    triple, name, features = _processor()
    target = binding.Target.from_triple(triple)
    return target.create_target_machine(cpu=name, features=features, opt=1, jit=True)


def _parse(source: str, machine: binding.TargetMachine) -> binding.ModuleRef:
    module = binding.parse_assembly(source)
    module.data_layout = str(machine.target_data)
    return module


def _engine(source: str, machine: binding.TargetMachine) -> binding.ExecutionEngine:
    """LLVM ends the process if it cannot link a function, so each is looked for beforehand."""
    engine = binding.create_mcjit_compiler(_parse(source, machine), machine)
    for name in ("memcpy", *_INTRINSICS.values(), *_LIBRARY.values()):
        if not binding.address_of_symbol(name):
            raise LookupError(f"the C library has no function {name}")
    return engine


def load_module(source: str) -> binding.ExecutionEngine:
    engine = _engine(source, _machine())
    engine.finalize_object()
    return engine
