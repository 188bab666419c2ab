"""Dual numbers for Numba: plain arithmetic run on them also yields its exact derivatives.

A dual is a value and a short vector of slopes, one for each input, all held in registers.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_model,
    type_callable,
)

_DOUBLE = ir.DoubleType()
_INDEX = ir.IntType(32)
_FUSED = ("contract", "nsz")


class Dual(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        self.vector = ir.VectorType(_DOUBLE, width)
        self.layout = ir.LiteralStructType([_DOUBLE, self.vector])
        super().__init__(name=f"rpbayes_dual{width}")


@register_model(Dual)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, dual: Dual) -> None:
        super().__init__(manager, dual, dual.layout)


def _pack(builder: Any, dual: Dual, value: Any, slopes: Any) -> Any:
    return builder.insert_value(builder.insert_value(dual.layout(None), value, 0), slopes, 1)


def _scaled(builder: Any, slopes: Any, factor: Any) -> Any:
    """Slopes times a number. A plain number has None for its slopes."""
    if slopes is None:
        return None
    first = builder.insert_element(slopes.type(None), factor, _INDEX(0))
    spread = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, slopes.type.count)(None))
    return builder.fmul(slopes, spread, flags=_FUSED)


def _added(builder: Any, left: Any, right: Any) -> Any:
    if left is None or right is None:
        return right if left is None else left
    return builder.fadd(left, right, flags=_FUSED)


def _add(builder: Any, x: Any, dx: Any, y: Any, dy: Any) -> tuple[Any, Any]:
    return builder.fadd(x, y, flags=_FUSED), _added(builder, dx, dy)


def _subtract(builder: Any, x: Any, dx: Any, y: Any, dy: Any) -> tuple[Any, Any]:
    negated = None if dy is None else builder.fneg(dy)
    return builder.fsub(x, y, flags=_FUSED), _added(builder, dx, negated)


def _multiply(builder: Any, x: Any, dx: Any, y: Any, dy: Any) -> tuple[Any, Any]:
    slopes = _added(builder, _scaled(builder, dx, y), _scaled(builder, dy, x))
    return builder.fmul(x, y, flags=_FUSED), slopes


def _divide(builder: Any, x: Any, dx: Any, y: Any, dy: Any) -> tuple[Any, Any]:
    inverse = builder.fdiv(_DOUBLE(1.0), y)
    ratio = builder.fmul(x, inverse)
    slopes = _added(builder, dx, _scaled(builder, dy, builder.fneg(ratio)))
    return ratio, _scaled(builder, slopes, inverse)


def _register(operation: Any, rule: Callable[..., tuple[Any, Any]]) -> None:
    def result_type(left: Any, right: Any) -> Dual | None:
        others = {x for x in (left, right) if not isinstance(x, types.Integer | types.Float)}
        only = others.pop() if len(others) == 1 else None
        return only if isinstance(only, Dual) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = []
        for kind, argument in zip(signature.args, arguments, strict=True):
            if isinstance(kind, Dual):
                parts += [builder.extract_value(argument, 0), builder.extract_value(argument, 1)]
            else:
                parts += [context.cast(builder, argument, kind, types.float64), None]
        return _pack(builder, signature.return_type, *rule(builder, *parts))

    type_callable(operation)(lambda context: result_type)
    for pair in ((Dual, Dual), (Dual, types.Number), (types.Number, Dual)):
        lower_builtin(operation, *pair)(lower)


_register(operator.add, _add)
_register(operator.sub, _subtract)
_register(operator.mul, _multiply)
_register(operator.truediv, _divide)


def seeder(width: int) -> Any:
    """``seed(value, index)``: the input of that index, among up to ``width`` of them."""
    dual = Dual(width)

    @intrinsic
    def seed(typing: Any, value: Any, index: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            slopes = builder.insert_element(dual.vector(None), _DOUBLE(1.0), arguments[1])
            return _pack(builder, dual, arguments[0], slopes)

        return dual(types.float64, types.int32), lower

    return seed


@intrinsic
def value_of(typing: Any, number: Any) -> Any:
    """The value of a dual or of a float."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_value(arguments[0], 0) if isinstance(number, Dual) else arguments[0]

    return types.float64(number), lower


@intrinsic
def slope_of(typing: Any, dual: Any, index: Any) -> Any:
    """The derivative with respect to the input of that index."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(builder.extract_value(arguments[0], 1), arguments[1])

    return types.float64(dual, types.int32), lower


@overload(math.exp, jit_options={"forceinline": True})
def _exp(x):  # type: ignore[no-untyped-def]  # Numba wants the lambda's very signature.
    if isinstance(x, Dual):
        return lambda x: (x - value_of(x) + 1) * math.exp(value_of(x))


@overload(math.log, jit_options={"forceinline": True, "error_model": "numpy"})
def _log(x):  # type: ignore[no-untyped-def]
    if isinstance(x, Dual):
        return lambda x: (x - value_of(x)) / value_of(x) + math.log(value_of(x))
