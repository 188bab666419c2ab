"""The wells of a study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, field_validator, model_validator

from rpbayes._core import ROLE_UNITS, WATER_DEPTHS, Settings, remarks
from rpbayes.calibration import well_name
from rpbayes.errors import InputError, check_name, suggest
from rpbayes.io import join_wells, read_checkshots, read_survey, read_tops, read_well, splice_runs
from rpbayes.wells import add_vertical_depth, add_zones, noted, select_zones

from ._paths import BARE_PATH, DataPath


class WellFile(Settings):
    """One file, with the options of `read_well`."""

    path: DataPath
    curves: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    sheet: str | None = None
    columns: tuple[str, ...] | None = None
    nulls: tuple[float, ...] = ()

    def read(self, name: str | None = None, water_depth: float | None = None) -> xr.Dataset:
        options = self.model_dump(include=set(WellFile.model_fields) - {"path"})
        return read_well(self.path, name=name, water_depth=water_depth, **options)


class Join(WellFile):
    tolerance: float | None = Field(None, ge=0)


class Stations(Settings):
    """A file of tops or a survey, with the options of its reader. A bare path will do."""

    path: DataPath
    depth_unit: str | None = None
    well: str | None = None
    columns: tuple[str, ...] | None = None
    sheet: str | None = None

    def options(self, name: str) -> dict[str, Any]:
        return self.model_dump(exclude={"path"}) | {"well": self.well or name}


class Checkshots(Stations):
    """With the options of `read_checkshots`."""

    curve: str | None = None
    two_way: bool | None = None
    time_unit: str | None = None
    nulls: tuple[float, ...] = ()

    def read(self, name: str) -> xr.Dataset:
        return read_checkshots(self.path, **self.options(name))


class WellLogs(WellFile):
    """All that gives a well its logs and depths."""

    name: str | None = None
    runs: tuple[Annotated[WellFile, BARE_PATH], ...] = ()
    join: tuple[Join, ...] = ()
    top: float | None = None
    base: float | None = None
    values: dict[str, float] = Field(default_factory=dict)
    tops: Annotated[Stations, BARE_PATH] | None = None
    zones: tuple[str, ...] | None = Field(None, min_length=1)
    survey: Annotated[Stations, BARE_PATH] | None = None
    datum_elevation: float | None = Field(None, ge=-500, le=6000)
    water_depth: float | None = Field(None, ge=WATER_DEPTHS[0], le=WATER_DEPTHS[1])
    checkshots: Annotated[Checkshots, BARE_PATH] | None = None

    @field_validator("values")
    @classmethod
    def _roles(cls, values: dict[str, float]) -> dict[str, float]:
        for role, value in values.items():
            if role not in ROLE_UNITS:
                raise ValueError(f"Unknown role '{role}'. {suggest(role, ROLE_UNITS)}")
            if ROLE_UNITS[role] in ("v/v", "w/w") and not 0 <= value <= 1:
                raise ValueError(f"{role} is a fraction, so must lie between 0 and 1")
        return values

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.top is not None and self.base is not None and self.top >= self.base:
            raise ValueError("top must be shallower than base; both are measured depths in m")
        if self.zones and self.tops is None:
            raise ValueError("zones are named in a file of tops; give it as `tops`")
        return self

    def load(self) -> xr.Dataset:
        well = self.read(self.name, self.water_depth)
        if self.runs:
            well = splice_runs([well, *(run.read() for run in self.runs)])
        for other in self.join:
            well = join_wells(well, other.read(), tolerance=other.tolerance)
        if self.tops is not None:
            tops = read_tops(self.tops.path, **self.tops.options(well.attrs["name"]))
            well = add_zones(well, tops)
        for role, value in self.values.items():
            ((dimension, size),) = well.sizes.items()
            attributes = {"units": ROLE_UNITS[role], "source": "study file"}
            well[role] = (dimension, np.full(size, value), attributes)
            well = noted(well, f"{role} is set to {value:g} throughout.")
        if self.top is not None or self.base is not None:
            if "depth" not in well.dims:
                raise InputError(
                    "There are no depths", file=self.path, remedy="Remove top and base"
                )
            depth = well["depth"].values
            top = -np.inf if self.top is None else self.top
            base = np.inf if self.base is None else self.base
            well = well.isel(depth=(depth >= top) & (depth <= base))
            if not well.sizes["depth"]:
                cause = (
                    f"No sample lies between top and base; the file covers {depth[0]:.1f} to "
                    f"{depth[-1]:.1f} m"
                )
                raise InputError(cause, file=self.path, remedy="Give them in metres")
            well = noted(well, "Only the samples between top and base are used.")
        return self._placed(well)

    def _placed(self, well: xr.Dataset) -> xr.Dataset:
        """Cut to its zones, and with vertical depths."""
        if self.zones:
            well = select_zones(well, self.zones)
        if self.survey is not None:
            survey = read_survey(self.survey.path, **self.survey.options(well.attrs["name"]))
            well = add_vertical_depth(well, survey, datum_elevation=self.datum_elevation)
        elif self.datum_elevation is not None:
            well = add_vertical_depth(well, datum_elevation=self.datum_elevation)
        # The notes are reported whichever steps run.
        return noted(well, *map(str, remarks(well, "warning")))


def position(wells: Sequence[xr.Dataset], name: str) -> int:
    """Of the one well with this name."""
    names = [well_name(well) for well in wells]
    check_name(name, names, f"There is no well '{name}'")
    if names.count(name) > 1:
        raise InputError(f"Several wells are called '{name}'", remedy="Give each its own `name`")
    return names.index(name)
