"""What the steps that invert seismic share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
import xarray as xr
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rpbayes._core import Settings
from rpbayes.geostat import Structure, Variogram
from rpbayes.report import Marker
from rpbayes.seismic import (
    FEWEST_TO_LEAVE_OUT,
    LATERAL,
    Background,
    GriddedWell,
    IntervalPrior,
    background_model,
    positions,
    usable,
)

from ._step import Context

_SECTION_TRACES = 400
_BEYOND_HORIZONS = 100.0


def _ordered(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("Give it as [first, last], with the lower number first")
    return ends


Range = Annotated[tuple[float, float], AfterValidator(_ordered)]


class Scale(Settings):
    """One structure of a variogram. The model "nugget" has a sill and no range."""

    model: str = "exponential"
    range: float | None = None
    sill: float = Field(1.0, gt=0)
    minor_range: float | None = None
    azimuth: float = 0.0
    exponent: float = 1.5

    @model_validator(mode="after")
    def _valid(self) -> Self:
        if (self.model == "nugget") != (self.range is None):
            raise ValueError("Give a `range`, unless the model is the nugget")
        variogram_of([self])
        return self


Scales = Annotated[
    tuple[Scale, ...],
    BeforeValidator(lambda given: [given] if isinstance(given, dict) else given),
    Field(min_length=1),
]


def variogram_of(scales: Sequence[Scale] | None) -> Variogram | None:
    if scales is None:
        return None
    structures = (Structure(**x.model_dump()) for x in scales if x.model != "nugget")
    return Variogram(tuple(structures), sum(x.sill for x in scales if x.model == "nugget"))


class PriorSettings(Settings):
    sd: float | tuple[float, float, float] | None = None
    vertical: Scales | None = None
    lateral: Scales | None = None
    background_error: float | None = Field(None, ge=0, le=1)

    @model_validator(mode="after")
    def _spread(self) -> Self:
        IntervalPrior(sd=self.sd)
        return self

    def resolved(self, default: IntervalPrior) -> IntervalPrior:
        return IntervalPrior(
            sd=self.sd or default.sd,
            vertical=variogram_of(self.vertical) or default.vertical,
            lateral=variogram_of(self.lateral) or default.lateral,
            background_error=default.background_error
            if self.background_error is None
            else self.background_error,
        )


def default_prior(context: Context) -> IntervalPrior:
    """The vertical variogram is not taken from [variograms], which lacks the background's error."""
    return IntervalPrior(lateral=context.shared.get("lateral_variogram"))


def inputs_of(context: Context) -> tuple[xr.Dataset, list[xr.Dataset], xr.Dataset, Background]:
    """The first four arguments of every inversion. With no [background], that has its defaults."""
    shared = context.shared
    seismic, ties = shared["seismic"], usable(shared["ties"])
    background = shared.get("background") or background_model(
        seismic, ties, horizons=shared["horizons"]
    )
    return seismic, ties, shared["wavelet"], background


def check_ties(context: Context, _: Any) -> None:
    usable(context.shared["ties"])


def window_of(context: Context, window: tuple[float, float] | None) -> tuple[float, float] | None:
    """If there are horizons to bound it, the default reaches a little beyond them."""
    horizons = context.shared["horizons"]
    if window is not None or horizons is None or horizons.sizes["horizon"] < 2:
        return window
    times = horizons["time"].values
    return float(times.min()) - _BEYOND_HORIZONS, float(times.max()) + _BEYOND_HORIZONS


def scored_ties(context: Context) -> list[tuple[xr.Dataset, bool]]:
    """Each usable tie and whether it is blind, the blind ones first."""
    groups = ((context.shared["blind_ties"], True), (context.shared["ties"], False))
    return [(tie, blind) for ties, blind in groups for tie in ties if tie.attrs["usable"]]


def background_doubts(context: Context, priors: Sequence[PriorSettings]) -> list[str]:
    seismic, ties = context.shared["seismic"], usable(context.shared["ties"])
    found = []
    if len(ties) < FEWEST_TO_LEAVE_OUT and all(x.background_error is None for x in priors):
        found.append(
            f"With fewer than {FEWEST_TO_LEAVE_OUT} tied wells, the error of the background cannot "
            "be measured. Away from the wells it may be wrong at frequencies that seismic lacks, "
            "and the intervals do not allow for that, least of all those of averages. Give "
            "`background_error`, such as 0.05, to widen them."
        )
    if context.shared["horizons"] is None and seismic["live"].size > 1:
        found.append(
            "With no horizons, the background is carried at constant time, so it is misplaced "
            "wherever the layers dip."
        )
    return found


def places(seismic: xr.Dataset, columns: Sequence[GriddedWell]) -> dict[str, tuple[float, float]]:
    points = positions(seismic)
    return {x.name: tuple(points[x.traces[x.traces.size // 2]]) for x in columns}


@dataclass(frozen=True)
class Cut:
    """A section through a well, along the longer axis of the survey. A long one is thinned."""

    seismic: xr.Dataset
    select: dict[str, slice]
    title: str
    marker: Marker

    @classmethod
    def through(cls, seismic: xr.Dataset, column: GriddedWell) -> Self:
        shape = seismic["live"].shape
        place = np.unravel_index(column.traces[column.traces.size // 2], shape)
        along = int(np.argmax(shape))
        across, stride = 1 - along, -(-shape[along] // _SECTION_TRACES)
        select = {
            LATERAL[along]: slice(place[along] % stride, None, stride),
            LATERAL[across]: slice(place[across], place[across] + 1),
        }
        numbers = [seismic[name].values[k] for name, k in zip(LATERAL, place, strict=True)]
        marker = Marker(column.name, numbers[along], column.times, np.exp(column.values[:, 0]))
        title = f"{LATERAL[across].capitalize()} {numbers[across]}, through {column.name}"
        return cls(seismic, select, title, marker)

    @property
    def traces(self) -> np.ndarray:
        live = self.seismic["live"]
        return (
            live.copy(data=np.arange(live.size).reshape(live.shape))
            .isel(self.select)
            .values.ravel()
        )

    def of(self, volume: xr.DataArray) -> xr.DataArray:
        part = volume.isel(self.select)
        return (part.isel(angle=0) if "angle" in part.dims else part).load()

    def holding(self, values: np.ndarray, times: np.ndarray) -> xr.DataArray:
        """(trace, time) as a section."""
        lines = {name: self.seismic[name].values[part] for name, part in self.select.items()}
        along = next(iter(lines))
        return xr.DataArray(values, {along: lines[along], "time": times}, (along, "time"))

    def horizons(self, horizons: xr.Dataset | None) -> xr.DataArray | None:
        return None if horizons is None else horizons["time"].isel(self.select)
