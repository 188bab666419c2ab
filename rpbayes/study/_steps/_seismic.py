"""[seismic]: read a survey and its horizons for the later steps, and report their quality."""

from __future__ import annotations

from typing import Annotated, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from rpbayes import report
from rpbayes._core import Settings, logger, remarks
from rpbayes.errors import InputError
from rpbayes.io import read_horizons, read_seismic
from rpbayes.seismic import LATERAL, horizon_facts, map_horizons, sample_interval, seismic_quality

from .._inverting import Range
from .._paths import BARE_PATH, ONE_OR_MANY, DataPath, Map
from .._products import Survey, Wells
from .._step import Outcome, Step, register


class AngleStack(Settings):
    path: DataPath
    angle: float = Field(ge=0, lt=90)


class Horizon(Map):
    """One file, with the options of `read_horizon`. A bare path will do."""

    z_unit: str | None = None
    xy_unit: str | None = None
    sheet: str | None = None


class Overrides(Settings):
    """The options of `read_seismic`."""

    inline_byte: int | None = None
    crossline_byte: int | None = None
    x_byte: int | None = None
    y_byte: int | None = None
    angle_byte: int | None = None
    sample_format: str | int | None = None
    byte_order: str | None = None
    interval: float | None = None
    start: float | None = None
    angles: tuple[Range, ...] | None = None


class Seismic(Overrides):
    path: DataPath | None = None
    stacks: tuple[AngleStack, ...] | None = Field(None, min_length=1)
    horizons: Annotated[tuple[Annotated[Horizon, BARE_PATH], ...], ONE_OR_MANY] = ()
    inlines: Range | None = None
    crosslines: Range | None = None
    times: Range | None = None
    window: Range | None = None
    around: float = Field(20.0, gt=0)
    spike: float = Field(8.0, gt=0)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.path is None) == (self.stacks is None):
            raise ValueError("Give either `path`, a SEG-Y file, or `stacks`, a file for each angle")
        if self.stacks and len({stack.angle for stack in self.stacks}) < len(self.stacks):
            raise ValueError("Two stacks have the same angle")
        return self

    def read(self) -> xr.Dataset:
        source = self.path or {stack.angle: stack.path for stack in self.stacks or ()}
        seismic = read_seismic(source, **self.model_dump(include=set(Overrides.model_fields)))
        for key in (*LATERAL, "time"):
            ends = getattr(self, f"{key}s")
            if ends is None:
                continue
            whole = seismic[key].values
            part = seismic.sel({key: slice(*ends)})
            if part.sizes[key] < (2 if key == "time" else 1):
                raise InputError(
                    f"{key}s of {ends[0]:g} to {ends[1]:g} select nothing from the survey's "
                    f"{whole[0]:g} to {whole[-1]:g}",
                    remedy=f"Correct or remove `{key}s`",
                )
            seismic = part
        if not seismic["live"].any():
            raise InputError("No trace is live there", remedy="Widen `inlines` and `crosslines`")
        return seismic


def run(settings: Seismic, wells: Wells) -> tuple[Outcome, Survey]:
    logger.info("Reading the seismic")
    seismic = settings.read()
    picks = [h for entry in settings.horizons for h in read_horizons(**entry.model_dump())]
    horizons = map_horizons(picks, seismic, spike=settings.spike) if picks else None

    quality = seismic_quality(seismic, horizons, window=settings.window, around=settings.around)
    live = seismic["live"].values
    time = seismic["time"].values
    summary = {
        "traces": live.size,
        "live_traces": live.sum(),
        **{f"{key}s": seismic[key].values[[0, -1]] for key in LATERAL},
        "samples": time.size,
        "dt_ms": sample_interval(seismic),
        "t0_ms": time[0],
        "angles_deg": seismic["angle"].values if "angle" in seismic.dims else None,
        **{f"{key}_hz": quality["spectrum"].attrs[key] for key in ("peak", "low", "high")},
        "median_rms": {
            rms["window"].item(): np.nanmedian(rms) if rms.notnull().any() else None
            for rms in quality["rms_amplitude"]
        },
        "horizons": {} if horizons is None else horizon_facts(horizons),
    }
    account = report.seismic_quality(seismic, picks, horizons, quality, wells.all)
    warnings = [*remarks(quality, "warning"), *remarks(horizons, "warning")]
    outcome = Outcome(summary, *account, warnings=warnings, datasets={"seismic_quality": quality})
    if horizons is not None:
        outcome.datasets["horizons"] = horizons
    return outcome, Survey(seismic, horizons)


register(Step("seismic", run))
