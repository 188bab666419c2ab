"""The equation of state as one differentiable node of a PyTensor graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from .._backend import Value, as_tensor
from ._equation import solve_with_slopes

_OUTPUTS = 6


class SpanWagner(Op):
    """From temperature and pressure, of one shape, to modulus, density and their four slopes."""

    __props__ = ()

    def make_node(self, kelvin: Value, pressure: Value) -> Apply:
        return Apply(self, [kelvin, pressure], [kelvin.type() for _ in range(_OUTPUTS)])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        with np.errstate(all="ignore"):
            for output, values in zip(outputs, solve_with_slopes(*inputs), strict=True):
                output[0] = np.asarray(values)

    def infer_shape(self, node: Apply, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[0]] * _OUTPUTS

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Value]:
        used = [not isinstance(each.type, DisconnectedType) for each in cotangents]
        if any(used[2:]):
            reason = "It has first derivatives only."
            return [grad_not_implemented(self, i, x, reason) for i, x in enumerate(inputs)]
        return [
            sum(cotangents[i] * outputs[2 + 2 * i + argument] for i in range(2) if used[i])
            for argument in range(2)
        ]


def solve_in_graph(kelvin: Value, pressure: Value) -> tuple[Value, Value]:
    zeros = pt.zeros_like(as_tensor(kelvin) + as_tensor(pressure))
    bulk, density, *_ = SpanWagner()(zeros + kelvin, zeros + pressure)
    return bulk, density
