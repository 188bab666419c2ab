"""Removes repeated work from a graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort


def merge(outputs: Sequence[Any]) -> list[Any]:
    """The same graph with each computation in it once.

    PyTensor's own merge leaves most of the copies that PyMC makes of a shared mean.
    """
    first: dict[Any, Any] = {}
    replaced: dict[Any, Any] = {}

    def canonical(variable: Any) -> Any:
        if variable not in replaced and isinstance(variable, Constant):
            data = variable.data
            content = data.tobytes() if isinstance(data, np.ndarray | np.generic) else repr(data)
            replaced[variable] = first.setdefault((variable.type, content), variable)
        return replaced.get(variable, variable)

    for node in toposort(outputs):
        inputs = [canonical(variable) for variable in node.inputs]
        key = (node.op, *inputs)
        if key not in first:
            first[key] = node.clone_with_new_inputs(inputs, strict=False).outputs
        replaced.update(zip(node.outputs, first[key], strict=True))
    return [canonical(variable) for variable in outputs]
