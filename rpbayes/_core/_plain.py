"""Dataclasses to and from the lists and dictionaries that JSON holds."""

from __future__ import annotations

from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

type Array = Annotated[
    np.ndarray, PlainValidator(lambda rows: np.array(rows)), PlainSerializer(lambda x: x.tolist())
]
"""A field that is stored as nested lists."""

_adapter: Any = cache(TypeAdapter)


def to_plain(value: object) -> dict[str, Any]:
    return _adapter(type(value)).dump_python(value, mode="json")


def from_plain[T](kind: type[T], content: Any) -> T:
    """Keys that are not fields of `kind` are ignored."""
    return _adapter(kind).validate_python(content)
