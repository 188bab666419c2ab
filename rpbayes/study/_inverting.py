"""What the steps that invert seismic share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Annotated, Any, Self, get_type_hints

import xarray as xr
from pydantic import AfterValidator, Field, create_model, model_validator

from rpbayes._core import Settings
from rpbayes.geostat import Structure, Variogram
from rpbayes.seismic import Background, IntervalPrior, background_model, usable, window_around

from ._paths import ONE_OR_MANY
from ._products import Survey, Ties

BEST_FIT = "inversion.zarr"
POSTERIOR = "stochastic_inversion.zarr"


def _ordered(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("Give it as [first, last], with the lower number first")
    return ends


Range = Annotated[tuple[float, float], AfterValidator(_ordered)]


def variogram_of(scales: Sequence[Any] | None) -> Variogram | None:
    if scales is None:
        return None
    if any((x.model == "nugget") != (x.range is None) or x.sill <= 0 for x in scales):
        raise ValueError("Give a `range`, unless the model is the nugget, and a positive `sill`")
    structures = (Structure(**x.model_dump()) for x in scales if x.model != "nugget")
    return Variogram(tuple(structures), sum(x.sill for x in scales if x.model == "nugget"))


# The keys of `Structure`. The model "nugget" has a sill and no range.
_KEYS: dict[str, Any] = {
    x.name: (get_type_hints(Structure)[x.name], x.default) for x in fields(Structure)
}
_KEYS["range"] = (float | None, None)
_Scale: Any = create_model("Scale", __base__=Settings, **_KEYS)
Scales = Annotated[
    tuple[_Scale, ...],
    ONE_OR_MANY,
    Field(min_length=1),
    AfterValidator(lambda scales: variogram_of(scales) and scales),
]


class PriorKeys(Settings):
    """How a study file spells an `IntervalPrior`, which has the defaults and the checks."""

    sd: float | tuple[float, float, float] | None = None
    vertical: Scales | None = None
    lateral: Scales | None = None
    background_error: float | None = None

    @model_validator(mode="after")
    def _valid(self) -> Self:
        self.over(IntervalPrior())
        return self

    def over(self, default: IntervalPrior) -> IntervalPrior:
        given = {key: getattr(self, key) for key in PriorKeys.model_fields}
        given |= {key: variogram_of(given[key]) for key in ("vertical", "lateral")}
        return replace(default, **{key: x for key, x in given.items() if x is not None})


def inversion_inputs(
    survey: Survey, tied: Ties, background: Background | None
) -> tuple[xr.Dataset, list[xr.Dataset], xr.Dataset, Background]:
    """The first four arguments of every inversion. With no [background], that has its defaults."""
    seismic = survey.seismic
    ties = usable(tied.ties)
    assert tied.wavelet is not None  # There is one if any tie is usable.
    if background is None:
        background = background_model(seismic, ties, horizons=survey.horizons)
    return seismic, ties, tied.wavelet, background


def check_ties(tied: Ties) -> None:
    usable(tied.ties)


def window_of(horizons: xr.Dataset | None) -> tuple[float, float] | None:
    return None if horizons is None else window_around(horizons["time"].values)
