"""What models of well logs share: spikes, named variants, named classes and the depth axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from rpbayes.errors import InputError

from ._backend import Value, as_tensor, is_tensor
from ._labels import Labels, is_instance
from ._ranges import DENSITY, VELOCITY, Fields, Range


@dataclass(frozen=True)
class Logged(Range):
    """The range of a measured curve, in which an impossible sample counts as missing.

    A curve that is impossible at most of its samples is in the wrong unit, and is refused.
    """

    def usable(self, value: Value) -> Value:
        return self._holds(value)

    def check(self, name: str, value: Value) -> Value:
        usable = self.usable(value)
        if is_tensor(value) or 2 * np.count_nonzero(usable) >= np.count_nonzero(~np.isnan(value)):
            return usable
        return super().check(name, value)


@dataclass(frozen=True)
class Gapped(Logged):
    """A curve whose missing samples the formula deals with itself."""

    def check(self, name: str, value: Value) -> Value:
        super().check(name, value)
        return np.True_


LOGGED_DENSITY = Logged(**asdict(DENSITY.positive))
LOGGED_VELOCITY = Logged(**asdict(VELOCITY))
LOGGED_RESISTIVITY = Logged(0, 1e9, "ohm.m", open_low=True)
LOGGED_ELASTIC: Fields = {"vp": LOGGED_VELOCITY, "vs": LOGGED_VELOCITY, "density": LOGGED_DENSITY}


def refuse_tensors(function: str, *values: Value) -> None:
    if any(map(is_tensor, values)):
        cause = f"{function} gives names, which a graph cannot hold"
        raise InputError(cause, remedy="Call it on arrays, such as posterior draws")


def name_classes(codes: Value, names: Sequence[str]) -> Value:
    """Turn a formula's indexes into names, and NaN into "missing", keeping any labels."""
    labels = Labels({"codes": codes})
    indexes = np.nan_to_num(labels.strip(codes), nan=len(names)).astype(int)
    named = np.array([*names, "missing"])[indexes]
    return labels.attach(named) if named.ndim else str(named)


def check_depth_axis(**curves: Value) -> None:
    """Refuse labelled curves whose last axis might not be the one along the well."""
    arrays = {k: v for k, v in curves.items() if is_instance(v, "xarray", "DataArray") and v.ndim}
    order = list(dict.fromkeys(dim for array in arrays.values() for dim in array.dims))
    for name, curve in curves.items():
        if is_instance(curve, "pandas", "DataFrame"):
            cause = f"{name} is a table, whose last axis runs across its columns"
            raise InputError(cause, remedy="Give one column, or an array with depth last")
        if name in arrays and curve.dims[-1] != order[-1]:
            cause = f"{name} ends in {curve.dims[-1]!r}, but the result would end in {order[-1]!r}"
            raise InputError(cause, remedy="Broadcast the curves together and put depth last")


def along_log(*curves: Value) -> tuple[Any, list[Value]]:
    """NumPy or PyTensor, whichever the curves need, and the curves in their common shape."""
    library: Any = np
    if any(map(is_tensor, curves)):
        import pytensor.tensor as pt

        library, curves = pt, tuple(map(as_tensor, curves))
    if all(curve.ndim == 0 for curve in curves):
        cause = "A log is needed, but these are single numbers"
        raise InputError(cause, remedy="Give arrays with depth along the last axis")
    return library, list(library.broadcast_arrays(*curves))
