"""The decorator that turns plain arithmetic into a public model.

The body of a formula sees only float64 NumPy values and tensors, already checked. It uses operators
and ``_backend``, and calls undecorated helpers, so that nothing is checked twice.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from rpbayes.errors import InputError

from ._backend import Value, as_tensor, every, is_tensor, where
from ._labels import Labels, is_instance
from ._ranges import Each, Fields, OneOf, Range

type Rule = Range | Fields | Each | OneOf


class _Limited(NamedTuple):
    result: Any
    conditions: tuple[Value, ...]


def valid_where(result: Any, *conditions: Value) -> Any:
    """Return this from a formula to make its result NaN wherever a condition fails."""
    return _Limited(result, conditions)


def formula[F: Callable[..., Any]](**rules: Rule) -> Callable[[F], F]:
    """Apply the package's conventions to a function, given a rule for each of its arguments."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        if set(rules) != set(signature.parameters):
            raise TypeError(f"{function.__name__} needs exactly one rule for each argument")
        optional = {name for name, each in signature.parameters.items() if each.default is None}

        @functools.wraps(function)
        def model(*args: Any, **kwargs: Any) -> Any:
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            given = {
                name: value
                for name, value in bound.arguments.items()
                if value is not None or name not in optional
            }
            # Samples that divide by zero or overflow are outside the validity and get masked.
            with np.errstate(all="ignore"):
                return _evaluate(function, rules, given)

        return cast(F, model)

    return decorate


def _evaluate(function: Callable[..., Any], rules: dict[str, Rule], given: dict[str, Any]) -> Any:
    sequences = {k: _entries(k, v) for k, v in given.items() if isinstance(rules[k], Each)}
    _check_lengths(sequences)
    given = given | sequences

    raw: dict[str, Value] = {}
    for name, value in given.items():
        _visit(name, value, rules[name], lambda path, leaf, _: raw.setdefault(path, leaf))
    labels = Labels(raw)
    plain = {path: _convert(path, leaf, labels) for path, leaf in raw.items()}
    shape = _common_shape(plain)
    conditions = []

    def admit(path: str, _: Value, limits: Range) -> Value:
        value = plain[path]
        conditions.append(limits.check(path, value))
        if limits.slack and not is_tensor(value) and np.any(value < limits.low):
            return np.maximum(value, limits.low)
        return value

    arguments = {name: _visit(name, value, rules[name], admit) for name, value in given.items()}
    for name in sequences:
        arguments[name], usable = cast(Each, rules[name]).check_sum(name, arguments[name])
        conditions.append(usable)
    result = function(**arguments)
    if isinstance(result, _Limited):
        conditions.extend(result.conditions)
        result = result.result
    valid, symbolic = every(conditions), any(map(is_tensor, plain.values()))

    def finish(value: Value) -> Value:
        value = where(valid, value, np.nan)
        if symbolic:
            return as_tensor(value)
        if np.shape(value) != shape or any(value is each for each in plain.values()):
            value = np.broadcast_to(value, shape).copy()
        return labels.attach(np.asarray(value)[()])

    return _map_result(result, finish)


def _entries(name: str, value: Any) -> list[Any]:
    """One entry per phase: a table's columns, or the first axis of an array or tensor."""
    if is_instance(value, "pandas", "DataFrame"):
        return [column for _, column in value.items()]
    try:
        if is_tensor(value):
            return [value[index] for index in range(value.type.shape[0])]
        return list(value)
    except (TypeError, IndexError) as error:
        cause = f"{name} must be a sequence of known length"
        raise InputError(cause, remedy="Give a list with one entry per phase") from error


def _check_lengths(sequences: dict[str, list[Any]]) -> None:
    lengths = {len(entries) for entries in sequences.values()}
    if len(lengths) > 1 or 0 in lengths:
        counts = ", ".join(f"{name} has {len(entries)}" for name, entries in sequences.items())
        cause = f"Each list needs one entry per phase, and at least one: {counts}"
        raise InputError(cause, remedy="List the same phases in each, in the same order")


def _visit(name: str, value: Any, rule: Rule, action: Callable[[str, Value, Range], Value]) -> Any:
    """Rebuild an argument with ``action`` applied to each value that its rule names."""
    if isinstance(rule, Range):
        return action(name, value, rule)
    if isinstance(rule, OneOf):
        return rule.check(name, value)
    if isinstance(rule, Each):
        return [_visit(f"{name}[{i}]", entry, rule.rule, action) for i, entry in enumerate(value)]
    if not (is_dataclass(value) and all(hasattr(value, field) for field in rule)):
        raise InputError(
            f"{name} must be a record with {' and '.join(rule)}, not {type(value).__name__}",
            remedy="Build it with Moduli, Fluid or Elastic, or take a mineral from MINERALS",
        )
    owner = type(value).__name__ if name == "self" else name
    changes = {key: action(f"{owner}.{key}", getattr(value, key), rule[key]) for key in rule}
    return replace(cast(Any, value), **changes)


def _convert(name: str, value: Value, labels: Labels) -> Value:
    if is_tensor(value):
        return as_tensor(value)
    try:
        return labels.strip(value)
    except (TypeError, ValueError) as error:
        cause = f"{name} cannot be read as numbers (it is a {type(value).__name__})"
        raise InputError(cause, remedy="Give a number, an array of numbers or a tensor") from error


def _common_shape(values: dict[str, Value]) -> tuple[int, ...]:
    shapes = {name: value.shape for name, value in values.items() if not is_tensor(value)}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError as error:
        listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        cause = f"These shapes do not broadcast together: {listing}"
        raise InputError(cause, remedy="Give every argument the same samples") from error


def _map_result(result: Any, action: Callable[[Value], Value]) -> Any:
    if isinstance(result, list):
        return [_map_result(entry, action) for entry in result]
    if is_dataclass(result) and not isinstance(result, type):
        parts = {f.name: _map_result(getattr(result, f.name), action) for f in fields(result)}
        return replace(result, **parts)
    return action(result)
