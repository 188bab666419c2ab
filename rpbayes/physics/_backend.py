"""Elementwise operations that take NumPy arrays and PyTensor tensors alike.

Whatever involves no tensor is worked out at once by NumPy and so stays out of the graph.
"""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import numpy as np

type Value = Any
"""A number, a list, a NumPy array, a pandas or xarray object, or a PyTensor tensor."""


def is_tensor(value: Value) -> bool:
    # No tensor can exist before PyTensor is imported, so there is no need to import it here.
    module = sys.modules.get("pytensor.graph.basic")
    return isinstance(value, getattr(module, "Variable", ()))


def as_tensor(value: Value) -> Value:
    """The value as a float64 tensor."""
    import pytensor.tensor as pt

    if not is_tensor(value):
        value = np.asarray(value, dtype=np.float64)
    return pt.as_tensor_variable(value).astype("float64")


def _elementwise(name: str) -> Callable[..., Value]:
    def apply(*values: Value) -> Value:
        if not any(map(is_tensor, values)):
            return getattr(np, name)(*values)
        import pytensor.tensor as pt

        return getattr(pt, name)(*map(as_tensor, values))

    return apply


arccos = _elementwise("arccos")
arccosh = _elementwise("arccosh")
arctan = _elementwise("arctan")
exp = _elementwise("exp")
log = _elementwise("log")
maximum = _elementwise("maximum")
minimum = _elementwise("minimum")
sqrt = _elementwise("sqrt")
_sin, _cos = _elementwise("sin"), _elementwise("cos")
DEGREE = np.pi / 180


def sine(degrees: Value) -> Value:
    return _sin(degrees * DEGREE)


def cosine(degrees: Value) -> Value:
    return _cos(degrees * DEGREE)


def everywhere(condition: Value) -> bool:
    """Whether a condition is known to hold at every sample. Only an array can be."""
    return condition is np.True_ or (not is_tensor(condition) and bool(np.all(condition)))


def where(condition: Value, if_true: Value, if_false: Value) -> Value:
    """Choose elementwise. Both branches must be finite, or NaN leaks into the gradient.

    A condition known to hold everywhere returns ``if_true`` as it is, without broadcasting.
    """
    if everywhere(condition):
        return if_true
    if not any(map(is_tensor, (condition, if_true, if_false))):
        chosen: Value = np.where(condition, if_true, if_false)
        return chosen[()]
    import pytensor.tensor as pt

    return pt.switch(condition, as_tensor(if_true), as_tensor(if_false))


def every(conditions: Iterable[Value]) -> Value:
    """Elementwise "and", leaving out the conditions known to hold everywhere."""
    undecided = [each for each in conditions if not everywhere(each)]
    return reduce(operator.and_, sorted(undecided, key=is_tensor)) if undecided else np.True_


def total(terms: Iterable[Value]) -> Value:
    """Elementwise sum, adding the arrays first so that they enter a graph as one constant."""
    return reduce(operator.add, sorted(terms, key=is_tensor))


def weighted_sum(values: Iterable[Value], weights: Iterable[Value]) -> Value:
    return total(weight * value for value, weight in zip(values, weights, strict=True))


def divisor(value: Value) -> Value:
    """The value where it is positive and 1 elsewhere, for ratios whose 0/0 should be 0."""
    return where(value > 0, value, 1.0)


def flat_sqrt(value: Value) -> Value:
    """Square root of a value that is not negative, with a slope of 0 at 0 in place of infinity."""
    if not is_tensor(value):
        return np.sqrt(value)
    return where(value > 0, sqrt(divisor(value)), 0.0)


def polynomial(variable: Value, coefficients: Iterable[Value]) -> Value:
    """Horner's rule, the constant term first."""
    return reduce(lambda result, term: result * variable + term, reversed(list(coefficients)))
