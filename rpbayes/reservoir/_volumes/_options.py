"""What is asked of the reservoir volumes. The same classes check arguments and study files."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from rpbayes._core import ROLES, Settings
from rpbayes.errors import InputError, check_name

from .._fluids import PoreState

USUAL = ("porosity", "toc", "water_saturation")
_NO_PROPERTY = ("facies", "tvd", "tvdss", "caliper", "bit_size")


def property_title(name: str) -> str:
    return "TOC" if name == "toc" else name.replace("_", " ")


def is_fraction(name: str) -> bool:
    return ROLES[name].quantity == "fraction"


def check_names(names: Iterable[str]) -> None:
    valid = [role for role in ROLES if role not in _NO_PROPERTY]
    for name in names:
        check_name(name, valid, f"'{name}' is not a property")


def _number(cutoff: float | str) -> float:
    return float(cutoff.strip()[:-1]) / 100 if isinstance(cutoff, str) else cutoff


class Property(Settings):
    relation: Literal["best", "linear", "quadratic", "calibration"] = "best"
    by_interval: bool | None = None
    above: float | str | None = None
    below: float | str | None = None
    insist: bool = False

    @field_validator("above", "below")
    @classmethod
    def _percent(cls, cutoff: float | str | None) -> float | str | None:
        if isinstance(cutoff, str):
            try:
                valid = cutoff.strip().endswith("%") and math.isfinite(_number(cutoff))
            except ValueError:
                valid = False
            if not valid:
                raise ValueError(f'A cut-off is a number, or text such as "2%", not "{cutoff}"')
        return cutoff

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.passing and self.passing[0] >= self.passing[1]:
            raise ValueError("No value is both `above` and `below` these cut-offs")
        if self.by_interval and self.relation == "calibration":
            raise ValueError("A calibration gives one relation for all intervals")
        return self

    @property
    def passing(self) -> tuple[float, float] | None:
        """The values that pass the cut-offs lie between these."""
        if self.above is None and self.below is None:
            return None
        return (
            -math.inf if self.above is None else _number(self.above),
            math.inf if self.below is None else _number(self.below),
        )

    def rule(self, name: str) -> str:
        ends = zip(("above", "below"), self.passing or (), strict=False)
        shown = (
            f"{side} {100 * x:g}%" if is_fraction(name) else f"{side} {x:g}"
            for side, x in ends
            if math.isfinite(x)
        )
        return f"{property_title(name)} {' and '.join(shown)}"

    def check_cutoffs(self, name: str, logged: np.ndarray) -> None:
        """A bare number is in the log's units. One that only makes sense in percent is refused."""
        role, title, known = ROLES[name], property_title(name), logged[np.isfinite(logged)]
        for cutoff in (x for x in (self.above, self.below) if x is not None):
            if isinstance(cutoff, str) and not is_fraction(name):
                cause = f"The cut-off {cutoff} is in percent, and {title} is no fraction"
                raise InputError(cause, remedy="Give a number")
            highest = float(np.quantile(known, 0.999)) if known.size else role.high
            if not isinstance(cutoff, str) and is_fraction(name) and cutoff > min(1.5 * highest, 1):
                cause = f"The cut-off {cutoff:g} for {title} is {100 * cutoff:g}%"
                cause += f", and the logs reach {100 * highest:.3g}%" if known.size else ""
                raise InputError(cause, remedy=f'Write it in percent, such as "{cutoff:g}%"')
            if not role.low <= _number(cutoff) <= role.high:
                cause = f"The cut-off {cutoff} lies outside the range of {title}"
                raise InputError(cause, remedy=f"Give one from {role.low:g} to {role.high:g}")


class AddedFacies(PoreState):
    """A facies that no well met: another's rock with a new `fluid`, or with a stated `change`."""

    like: str
    share: float = Field(0.25, gt=0, lt=1)
    fluid: Literal["brine", "oil", "gas", "hydrocarbon", "co2"] | None = None
    water_saturation: float | None = Field(None, ge=0, le=1)
    change: float | tuple[float, float, float] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.fluid is None) == (self.change is None):
            raise ValueError("Give a `fluid`, or a `change` of impedance such as -0.15")
        if self.fluid not in (None, "brine") and self.water_saturation is None:
            raise ValueError(f"`water_saturation` is required for {self.fluid}")
        if self.change is not None and not (np.abs(self.change) < 0.8).all():
            raise ValueError("`change` is a fraction, such as -0.15 for 15% lower")
        return self


class FaciesOptions(Settings):
    method: Literal["joint", "two_step"] | None = None
    added: dict[str, AddedFacies] = Field(default_factory=dict)
    typical_wells: bool = False
    sweeps: int = Field(default=4, ge=1, le=200)
    names: dict[str, str] = Field(default_factory=dict)
    likelihood: Literal["gaussian", "kde"] = "gaussian"
    insist: bool = False

    @property
    def joint(self) -> bool:
        """Only the joint method can add a facies, so adding one asks for it."""
        return self.method == "joint" or bool(self.added)

    @field_validator("names", mode="before")
    @classmethod
    def _codes(cls, names: Any) -> Any:
        return {str(k).lower(): x for k, x in names.items()} if isinstance(names, dict) else names


class Geobodies(Settings):
    facies: tuple[str, ...] = ()
    cutoffs: tuple[str, ...] = ()
    wells: tuple[str, ...] | None = Field(None, min_length=1)

    @field_validator("facies", "cutoffs", "wells", mode="before")
    @classmethod
    def _texts(cls, names: Any) -> Any:
        names = [names] if isinstance(names, str | int) else names
        return [str(name) for name in names] if isinstance(names, list | tuple) else names

    @model_validator(mode="after")
    def _defined(self) -> Self:
        if not self.facies and not self.cutoffs:
            raise ValueError(
                "Give the `facies` of the bodies, the `cutoffs` that they pass, or both"
            )
        return self


class Volumetrics(Settings):
    """`contact` is in ms of two-way time and `contact_depth` in m below sea level. `contact_error`
    is a standard deviation in the same unit, and `velocity_error` one as a fraction.
    """

    intervals: tuple[str, ...] | None = Field(None, min_length=1)
    polygon: tuple[tuple[float, float], ...] | None = Field(None, min_length=3)
    contact: float | None = Field(None, gt=0)
    contact_depth: float | None = None
    contact_error: float = Field(0.0, ge=0)
    velocity_error: float = Field(0.03, ge=0, le=0.3)
    water_saturation: float | None = Field(None, ge=0, le=1)

    @model_validator(mode="after")
    def _one_contact(self) -> Self:
        if self.contact is not None and self.contact_depth is not None:
            raise ValueError("Give `contact` in ms or `contact_depth` in m, but not both")
        if self.contact_error and self.contact is None and self.contact_depth is None:
            raise ValueError("`contact_error` needs a `contact` or a `contact_depth`")
        return self


class Request(Settings):
    """With no `properties`, they are those of `USUAL` that the wells have."""

    properties: dict[str, Property] | None = None
    facies: FaciesOptions | None = None
    geobodies: Geobodies | None = None
    velocity: float | None = Field(None, gt=0)
    reshape: bool = True
    volumes: Volumetrics | None = None
    keep: int = Field(3, ge=0)

    @field_validator("properties", mode="before")
    @classmethod
    def _bare_names(cls, names: Any) -> Any:
        names = [names] if isinstance(names, str) else names
        return {str(name): {} for name in names} if isinstance(names, list | tuple) else names

    @field_validator("facies", "volumes", mode="before")
    @classmethod
    def _switch(cls, facies: Any) -> Any:
        return {} if facies is True else None if facies is False else facies

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_names(self.properties or ())
        if self.velocity is not None and not 1 <= self.velocity <= 9:
            raise ValueError(f"No rock has a velocity of {self.velocity:g}; give it in km/s")
        for name in self.geobodies.cutoffs if self.geobodies else ():
            if (self.properties or {}).get(name, Property()).passing is None:
                raise ValueError(
                    f"The geobodies need '{name}' in properties, with `above` or `below`"
                )
        if self.volumes and not self.geobodies:
            raise ValueError(
                "Volumes need `geobodies`, whose facies and cut-offs say what is net rock"
            )
        if self.facies and self.facies.added and self.facies.method == "two_step":
            raise ValueError('Facies can be added only with method = "joint"')
        return self

    @property
    def wanted_facies(self) -> FaciesOptions | None:
        needed = self.geobodies and self.geobodies.facies
        return self.facies or (FaciesOptions() if needed else None)
