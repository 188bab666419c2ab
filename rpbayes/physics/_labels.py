"""Take pandas and xarray labels off the arguments, and put them back on the results."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from rpbayes.errors import InputError

from ._backend import Value


def is_instance(value: Value, module: str, *names: str) -> bool:
    """``isinstance`` for classes of a library that may not have been imported."""
    library = sys.modules.get(module)
    return any(isinstance(value, getattr(library, name, ())) for name in names)


class Labels:
    """The labels that one call's arguments share.

    DataArrays broadcast by dimension name. Labels that disagree are refused, as aligning them
    would drop or invent samples without a word.
    """

    def __init__(self, values: dict[str, Value]) -> None:
        self._sizes: dict[Any, int] = {}
        self._coordinates: dict[Any, Any] = {}
        self._table: Any = None
        arrays = {k: v for k, v in values.items() if is_instance(v, "xarray", "DataArray")}
        tables = {
            k: v for k, v in values.items() if is_instance(v, "pandas", "Series", "DataFrame")
        }
        remedy = "Select or interpolate them onto the same samples first"
        if arrays:
            try:
                sys.modules["xarray"].align(*arrays.values(), join="exact", copy=False)
            except ValueError as error:
                cause = f"The coordinates of {', '.join(arrays)} differ"
                raise InputError(cause, remedy=remedy) from error
            disputed = set()
            for array in arrays.values():
                self._sizes.update(array.sizes)
                for key, coordinate in array.coords.variables.items():
                    kept = self._coordinates.setdefault(key, coordinate)
                    if key in array.dims:
                        self._coordinates[key] = coordinate
                    elif not kept.equals(coordinate):
                        disputed.add(key)
            # Such as the mineral names on slices of one table, which do not describe their mix.
            for key in disputed - set(self._sizes):
                del self._coordinates[key]
        if tables:
            first, self._table = next(iter(tables.items()))
            for name, table in tables.items():
                if table.ndim != self._table.ndim or not all(
                    ours.equals(theirs)
                    for ours, theirs in zip(table.axes, self._table.axes, strict=True)
                ):
                    raise InputError(f"The indexes of {first} and {name} differ", remedy=remedy)

    def strip(self, value: Value) -> Value:
        """The value as a float64 array, or as a NumPy scalar if it has no dimensions."""
        if is_instance(value, "xarray", "DataArray"):
            value = value.variable.set_dims(tuple(self._sizes)).values
        elif is_instance(value, "pandas", "Series", "DataFrame"):
            value = value.to_numpy(dtype=np.float64, na_value=np.nan)
        elif isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(np.float64), np.nan)
        elif value is None:
            raise TypeError("NumPy would read None as NaN")
        return np.asarray(value, dtype=np.float64)[()]

    def attach(self, value: Value) -> Value:
        """The value with the labels, if they describe its shape."""
        if self._sizes and value.shape == tuple(self._sizes.values()):
            return sys.modules["xarray"].DataArray(
                value, dims=tuple(self._sizes), coords=self._coordinates
            )
        if self._table is not None and value.shape == self._table.shape:
            pandas = sys.modules["pandas"]
            kind = pandas.Series if value.ndim == 1 else pandas.DataFrame
            return kind(value, *self._table.axes)
        return value
