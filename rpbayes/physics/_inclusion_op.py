"""The inclusion kernels as one differentiable node of a PyTensor graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from . import _inclusion_kernels
from ._backend import Value, as_tensor, total
from ._records import Moduli


class InclusionKernel(Op):
    """From a table of arguments to moduli and their derivatives, which share most of the work."""

    __props__ = ("kernel",)

    def __init__(self, kernel: str) -> None:
        self.kernel = kernel

    @property
    def function(self) -> Any:
        return getattr(_inclusion_kernels, f"{self.kernel}_slopes")

    def make_node(self, table: Value) -> Apply:
        rows, samples = table.type.shape
        shapes = (2, samples), (2, rows, samples)
        return Apply(self, [table], [pt.tensor(dtype="float64", shape=shape) for shape in shapes])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        table = np.require(inputs[0], np.float64, ["C", "W"])
        outputs[0][0], outputs[1][0] = self.function(table)

    def infer_shape(self, node: Apply, shapes: Sequence[Any]) -> list[tuple[Any, ...]]:
        rows, samples = shapes[0]
        return [(2, samples), (2, rows, samples)]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Value]:
        if not isinstance(cotangents[1].type, DisconnectedType):
            return [grad_not_implemented(self, 0, inputs[0], "It has first derivatives only.")]
        slopes, weights = outputs[1], cotangents[0]
        return [slopes[0] * weights[0] + slopes[1] * weights[1]]


@register_funcify_and_cache_key(InclusionKernel)
def _for_numba(op: InclusionKernel, node: Apply, **_: Any) -> tuple[Any, str | None]:
    function = op.function

    @numba_njit
    def inclusion_kernel(table: np.ndarray) -> Any:
        return function(table.copy())  # One layout, so that the kernel is compiled only once.

    # PyTensor keeps the machine code on disk, so the key must change whenever the source does.
    sources = _inclusion_kernels.SOURCES
    return inclusion_kernel, sources and f"{op.kernel}_{sources}"


def solve_in_graph(kernel: str, arguments: Sequence[Value]) -> Moduli:
    tensors = [as_tensor(argument) for argument in arguments]
    zeros = pt.zeros_like(total(tensors))
    table = pt.stack([(tensor + zeros).ravel() for tensor in tensors])
    moduli = InclusionKernel(kernel)(table)[0]
    bulk, shear = (
        pt.specify_shape(moduli[i].reshape(zeros.shape, ndim=zeros.ndim), zeros.type.shape)
        for i in range(2)
    )
    return Moduli(bulk=bulk, shear=shear)
