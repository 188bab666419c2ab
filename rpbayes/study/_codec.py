"""What steps leave behind, as JSON and plain arrays.

Only the types that are named here are written or read, so a stored value cannot run code.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import Remark, from_plain, to_plain
from rpbayes.calibration import Calibration, Compaction, CompactionRecord, LearnedParts, Record
from rpbayes.geostat import Variogram
from rpbayes.report import Bullets, Finding, Folded, Picture, Section, Table

from ._step import Outcome, Product

_DATACLASSES = (Bullets, Finding, Folded, Outcome, Picture, Remark, Section, Table)
_PLAIN = "biufcSUMm"  # Kinds of array that hold no Python objects.
_LARGEST = 2**28  # Bytes. A larger array belongs in a store.


def _dataclasses(base: type[Product] = Product) -> dict[str, Any]:
    products = {k: x for kind in base.__subclasses__() for k, x in _dataclasses(kind).items()}
    return {kind.__name__: kind for kind in (*_DATACLASSES, base)} | products


def checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


class Packed:
    """A value as `content`, for JSON, and the `arrays` that this names by their checksums.

    It is not `whole` if something in it cannot be stored, such as data that are read lazily.
    """

    def __init__(self, value: Any) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        self.whole = True
        self.content = self._pack(value)

    def _pack(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if kind in (list, tuple):
            return self._tagged(kind.__name__, *value)
        if kind is dict:
            return self._tagged("dict", list(value), list(value.values()))
        if kind is range:
            return ["range", value.start, value.stop, value.step]
        if kind is bytes:
            return self._tagged("bytes", np.frombuffer(value, np.uint8))
        if isinstance(value, np.generic):
            return self._tagged("scalar", np.asarray(value))
        if kind is np.ndarray:
            return self._array(value)
        if kind in (xr.Variable, xr.IndexVariable):
            return self._variable(value)
        if kind is xr.Dataset:
            indexed = {name: type(index).__name__ for name, index in value.xindexes.items()}
            usual = {name: "PandasIndex" for name in value.coords if value[name].dims == (name,)}
            self.whole &= indexed == usual
            return self._tagged("Dataset", dict(value.variables), list(value.coords), value.attrs)
        if kind is xr.DataArray:
            return self._tagged("DataArray", value.to_dataset(name=""), value.name)
        if kind is xr.DataTree:
            nodes = {node.path: node.to_dataset(inherit=False) for node in value.subtree}
            return self._tagged("DataTree", nodes)
        if kind is Variogram:
            return self._tagged("Variogram", to_plain(value))
        if kind is Calibration and isinstance(value.recipe.frame, str):
            return self._tagged(
                "Calibration", value.data, value.wells, _dump(value.record), value.learned.pack()
            )
        if kind is Compaction:
            return self._tagged("Compaction", value.data, _dump(value.record))
        if _dataclasses().get(kind.__name__) is kind:
            by_name = {field.name: getattr(value, field.name) for field in fields(value)}
            return self._tagged(kind.__name__, by_name)
        return self._unknown()

    def _tagged(self, tag: str, *parts: Any) -> list[Any]:
        return [tag, *map(self._pack, parts)]

    def _array(self, array: np.ndarray) -> list[Any]:
        if array.dtype.kind == "O":
            return self._tagged("objects", array.shape, array.ravel().tolist())
        if array.dtype.kind not in _PLAIN or array.nbytes > _LARGEST:
            return self._unknown()
        own = hashlib.sha256(f"{array.dtype.str}{array.shape}".encode())
        own.update(array.tobytes())
        name = own.hexdigest()
        self.arrays[name] = array
        return ["array", name]

    def _variable(self, variable: xr.Variable) -> list[Any]:
        data = variable._data
        if isinstance(variable, xr.IndexVariable) and isinstance(variable.dtype, np.dtype):
            data = variable.values
        # Lazy data are not touched, since that would read them.
        values = self._pack(data) if type(data) is np.ndarray else self._unknown()
        return [*self._tagged("Variable", variable.dims, variable.attrs), values]

    def _unknown(self) -> list[Any]:
        self.whole = False
        return []


def _dump(record: Record | CompactionRecord) -> dict[str, Any]:
    return record.model_dump(mode="json", exclude_none=True)


def _dataset(variables: dict[Any, xr.Variable], coordinates: list[Any], attrs: Any) -> xr.Dataset:
    return xr.Dataset(variables, attrs=attrs).set_coords(coordinates)


_BUILDERS: dict[str, Callable[..., Any]] = {
    "list": lambda *parts: list(parts),
    "tuple": lambda *parts: parts,
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "range": range,
    "bytes": lambda array: array.tobytes(),
    "scalar": lambda array: array[()],
    "objects": lambda shape, values: np.fromiter(values, object, len(values)).reshape(shape),
    "Variable": lambda dims, attrs, values: xr.Variable(dims, values, attrs),
    "Dataset": _dataset,
    "DataArray": lambda dataset, name: dataset[""].rename(name),
    "DataTree": xr.DataTree.from_dict,
    "Variogram": lambda content: from_plain(Variogram, content),
    "Calibration": lambda data, wells, record, learned: Calibration(
        data, wells, Record.parse(record), LearnedParts.unpack(*learned)
    ),
    "Compaction": lambda data, record: Compaction(data, CompactionRecord.parse(record)),
}


def unpack(content: Any, array: Callable[[str], np.ndarray]) -> Any:
    """The value that was packed. `array` gives an array by its checksum."""
    if not isinstance(content, list):
        return content
    tag, *parts = content
    if tag == "array":
        return array(*parts)
    values = [unpack(part, array) for part in parts]
    return _BUILDERS[tag](*values) if tag in _BUILDERS else _dataclasses()[tag](**values[0])
