"""The base of every class of options, which validates Python arguments and study files alike."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any, Literal, Self, cast, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from rpbayes.errors import InputError, suggest


def refuse_unknown_keys(data: Any, valid: list[str]) -> None:
    for key in data if isinstance(data, dict) else ():
        if key not in valid:
            raise ValueError(f"Unknown key '{key}'. {suggest(key, valid)}")


class Settings(BaseModel):
    """Frozen options that refuse an unknown key and name the nearest valid one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        refuse_unknown_keys(data, [field.alias or key for key, field in cls.model_fields.items()])
        return data

    @classmethod
    def parse(
        cls,
        data: Any,
        *,
        file: str | os.PathLike[str] | None = None,
        at: str = "",
        context: Any = None,
    ) -> Self:
        """Validates `data`, turning the first fault into one `InputError`."""
        if file is not None:
            data = _respelt(data, cls)
        try:
            return cls.model_validate(data, context=context)
        except ValidationError as error:
            faults = error.errors(include_url=False)
            fault = next((f for f in faults if f["type"] == "value_error"), faults[0])
            keys = ".".join([*filter(None, [at]), *_keys(fault["loc"], data)])
            cause, remedy = fault["msg"].removeprefix("Value error, "), None
            if fault["type"] == "missing":
                cause, remedy = f"The key '{fault['loc'][-1]}' is missing", "Add it"
            elif fault["type"] != "value_error":
                cause = f"{cause}, not {fault['input']!r}"
            raise InputError(
                cause, file=file, place=f"at {keys}" if keys else None, remedy=remedy
            ) from None


def _respelt(data: Any, kind: Any) -> Any:
    """With keys and keywords in the schema's letter case. Names that the user chose are kept."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return data.lower() if isinstance(data, str) and data.lower() in parts else data
    if origin is dict and isinstance(data, dict):
        return {key: _respelt(value, parts[1]) for key, value in data.items()}
    if origin in (tuple, list) and isinstance(data, list):
        return [_respelt(value, parts[0]) for value in data]
    if isinstance(kind, type) and issubclass(kind, BaseModel) and isinstance(data, dict):
        fields = {field.alias or key: field.annotation for key, field in kind.model_fields.items()}
        respelt: dict[str, Any] = {}
        for key, value in data.items():
            # A key given twice stays as written, and so is refused.
            free = key.lower() in fields and key.lower() not in (*data, *respelt)
            name = key.lower() if free else key
            respelt[name] = _respelt(value, fields.get(name))
        return respelt
    for part in () if origin in (dict, tuple, list) else parts:
        data = _respelt(data, part)
    return data


def _keys(location: tuple[int | str, ...], data: Any) -> Iterator[str]:
    """The parts of a fault's location that the user wrote; entries of a list count from 1."""
    for part in location:
        if isinstance(data, dict) and part in data:
            yield str(part)
        elif isinstance(data, list | tuple) and isinstance(part, int):
            yield str(part + 1)
        else:
            continue
        data = cast(Any, data)[part]
