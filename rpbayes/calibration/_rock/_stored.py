"""What a calibration learns besides its posterior, in a form that a result file can hold."""

from __future__ import annotations

from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    ValidationInfo,
)


def _put(values: np.ndarray, info: SerializationInfo) -> dict[str, Any]:
    stored: Any = info.context
    start = sum(each.size for each in stored)
    stored.append(values.ravel())
    return {"start": start, "shape": values.shape}


def _take(place: Any, info: ValidationInfo) -> np.ndarray:
    if not isinstance(place, dict):
        return np.asarray(place, dtype=float)
    stored: Any = info.context
    return stored[place["start"] :][: int(np.prod(place["shape"]))].reshape(place["shape"])


Array = Annotated[np.ndarray, PlainValidator(_take), PlainSerializer(_put)]


class Learned(BaseModel):
    """Stored as a JSON layout, in which each `Array` is a place in one long vector of weights."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    def pack(self) -> tuple[dict[str, Any], np.ndarray]:
        arrays = [np.zeros(0)]
        layout = self.model_dump(mode="json", context=arrays)
        return layout, np.concatenate(arrays)

    @classmethod
    def unpack(cls, layout: dict[str, Any], weights: np.ndarray) -> Self:
        return cls.model_validate(layout, context=weights)
