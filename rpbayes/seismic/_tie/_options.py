"""Options of a well tie. The same classes validate Python arguments and study files."""

from __future__ import annotations

from typing import Annotated, Literal, Self

import xarray as xr
from pydantic import AfterValidator, Field, model_validator

from rpbayes._core import WATER_DEPTHS, Settings
from rpbayes._sampling import Sampler
from rpbayes.wells import WATER_VELOCITY

BY_CHANCE = 0.05

type Method = Literal["least_squares", "statistical", "bayesian", "ricker"]


def _downwards(window: tuple[float, float]) -> tuple[float, float]:
    if window[0] >= window[1]:
        raise ValueError("A window is [top, base], in ms of two-way time")
    return window


Window = Annotated[tuple[float, float], AfterValidator(_downwards)]


class Placement(Settings):
    """What differs from well to well."""

    x: float | None = None
    y: float | None = None
    inline: float | None = None
    crossline: float | None = None
    water_depth: float | None = Field(None, ge=WATER_DEPTHS[0], le=WATER_DEPTHS[1])
    replacement_velocity: float | None = Field(None, ge=0.3, le=8, description="In km/s")

    @model_validator(mode="after")
    def _one_position(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError("Give both x and y")
        if self.x is not None and (self.inline is not None or self.crossline is not None):
            raise ValueError("Give x and y, or inline and crossline, but not both")
        return self


class TieOptions(Settings):
    window: Window | None = None
    tied: bool = False
    method: Method = "least_squares"
    frequency: float | None = Field(None, ge=2, le=500, description="Of a Ricker wavelet, in Hz")
    phase: float | None = Field(None, ge=-360, le=360)
    length: float | None = Field(None, ge=8, le=1000, description="Of the wavelet, in ms")
    max_shift: float = Field(40.0, ge=0, le=500)
    max_stretch: float = Field(0.05, ge=0, le=0.2)
    min_correlation: float = Field(0.6, ge=0, le=1)
    max_chance: float = Field(BY_CHANCE, ge=0.025, le=1)
    reflectivity: Literal["fatti", "zoeppritz"] = "fatti"
    max_distance: float | None = Field(None, gt=0)
    search_radius: float = Field(0.0, ge=0, le=2000)
    water_velocity: float = Field(WATER_VELOCITY, ge=1.3, le=1.7)
    seismic_datum: float = Field(0.0, ge=-500, le=6000)
    sampler: Sampler = Sampler()

    @model_validator(mode="after")
    def _frequency_of_a_ricker(self) -> Self:
        if self.frequency is not None and self.method != "ricker":
            raise ValueError('frequency is that of a Ricker wavelet; add method = "ricker"')
        return self


def options_of(tie: xr.Dataset) -> TieOptions:
    return TieOptions.model_validate_json(tie.attrs["options"])
