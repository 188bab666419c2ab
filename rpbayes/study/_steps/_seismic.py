"""[seismic]: read a survey and its horizons for the later steps, and report their quality."""

from __future__ import annotations

import logging
from itertools import pairwise
from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, field_validator, model_validator

from rpbayes._core import Settings, counted, listing
from rpbayes.errors import InputError
from rpbayes.io import read_horizons, read_seismic
from rpbayes.report import Block, Bullets, Folded, Section
from rpbayes.report import seismic_quality as figures
from rpbayes.seismic import LATERAL, amplitude_spectrum, map_horizons, rms_maps, sample_interval

from .._inverting import Range
from .._step import Context, DataPath, Outcome, Step, register

logger = logging.getLogger("rpbayes")

_OVERRIDES = {
    "inline_byte", "crossline_byte", "x_byte", "y_byte", "angle_byte", "sample_format",
    "byte_order", "interval", "start", "angles",
}  # fmt: skip
_MANY_GAPS, _MANY_EDITS = 0.2, 0.01


class AngleStack(Settings):
    path: DataPath
    angle: float = Field(ge=0, lt=90)


class Horizon(Settings):
    """One file, with the options of `read_horizon`. A bare path will do."""

    path: DataPath
    name: str | None = None
    columns: tuple[str, ...] | None = None
    z_unit: str | None = None
    xy_unit: str | None = None
    sheet: str | None = None
    nulls: tuple[float, ...] = ()


class Seismic(Settings):
    path: DataPath | None = None
    stacks: tuple[AngleStack, ...] | None = Field(None, min_length=1)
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
    horizons: tuple[Horizon, ...] = ()
    inlines: Range | None = None
    crosslines: Range | None = None
    times: Range | None = None
    window: Range | None = None
    around: float = Field(20.0, gt=0)
    spike: float = Field(8.0, gt=0)

    @field_validator("horizons", mode="before")
    @classmethod
    def _bare_paths(cls, entries: Any) -> Any:
        entries = entries if isinstance(entries, list | tuple) else [entries]
        return [{"path": entry} if isinstance(entry, str) else entry for entry in entries]

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.path is None) == (self.stacks is None):
            raise ValueError("Give either `path`, a SEG-Y file, or `stacks`, a file for each angle")
        if self.stacks and len({stack.angle for stack in self.stacks}) < len(self.stacks):
            raise ValueError("Two stacks have the same angle")
        return self

    def read(self) -> xr.Dataset:
        source = self.path or {stack.angle: stack.path for stack in self.stacks or ()}
        seismic = read_seismic(source, **self.model_dump(include=_OVERRIDES))
        for key in (*LATERAL, "time"):
            if (ends := getattr(self, f"{key}s")) is None:
                continue
            part, whole = seismic.sel({key: slice(*ends)}), seismic[key].values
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


def run(context: Context, settings: Seismic) -> Outcome:
    logger.info("Reading the seismic")
    seismic = settings.read()
    picks = [h for entry in settings.horizons for h in read_horizons(**entry.model_dump())]
    horizons = map_horizons(picks, seismic, spike=settings.spike) if picks else None
    context.shared |= {"seismic": seismic, "horizons": horizons}

    spectrum = amplitude_spectrum(seismic, settings.window or _zone(seismic, horizons))
    windows = _windows(seismic, horizons, settings)
    rms = rms_maps(seismic, list(windows.values())).assign_coords(window=list(windows))
    facts = {} if horizons is None else _horizon_facts(horizons)
    live, time, band = seismic["live"].values, seismic["time"].values, spectrum.attrs
    maps = xr.Dataset({"rms_amplitude": rms, "spectrum": spectrum["amplitude"].assign_attrs(band)})
    outcome = Outcome(datasets={"seismic_quality": maps})
    outcome.summary = {
        "traces": live.size,
        "live_traces": live.sum(),
        **{f"{key}s": seismic[key].values[[0, -1]] for key in LATERAL},
        "samples": time.size,
        "dt_ms": sample_interval(seismic),
        "t0_ms": time[0],
        "angles_deg": seismic["angle"].values if "angle" in seismic.dims else None,
        **{f"{key}_hz": band[key] for key in ("peak", "low", "high")},
        "median_rms": {
            name: np.nanmedian(values) if np.isfinite(values).any() else None
            for name, values in zip(windows, rms.values, strict=True)
        },
        "horizons": facts,
    }
    outcome.answer.append(
        f"The seismic has {counted(live.sum(), 'live trace')} from {time[0]:g} to {time[-1]:g} ms. "
        f"Its spectrum peaks at {band['peak']:.0f} Hz, with a band of {band['low']:.0f} to "
        f"{band['high']:.0f} Hz."
    )
    if live.mean() < 1 - _MANY_GAPS:
        outcome.warnings.append(f"{1 - live.mean():.0%} of the traces are missing or dead.")

    wells = _wells(context) if seismic.attrs.get("located", 1) else {}
    blocks: list[Block] = [
        figures.survey_table(seismic),
        figures.section_picture(seismic, horizons),
        figures.spectrum_picture(spectrum),
        *([figures.rms_picture(rms, wells)] if live.size > 1 else []),
    ]
    notes = seismic.attrs["notes"].splitlines()
    notes += [f"{h.attrs['name']}: {note}" for h in picks for note in h.attrs["notes"].splitlines()]
    if horizons is not None:
        outcome.datasets["horizons"] = horizons
        outcome.warnings += horizons.attrs["warnings"].splitlines() + _doubts(facts, live.sum())
        notes += horizons.attrs["notes"].splitlines()
        blocks.append(figures.horizon_table(facts))
        blocks += [figures.horizon_picture(horizons, wells)] if live.size > 1 else []
    blocks += [Folded("How the files were read", [Bullets(notes)])] if notes else []
    outcome.sections.append(Section("Seismic quality", blocks, 70))
    return outcome


def _zone(seismic: xr.Dataset, horizons: xr.Dataset | None) -> tuple[float, float] | None:
    """The times that the horizons span, and enough beyond them to resolve low frequencies."""
    if horizons is None:
        return None
    time, margin = seismic["time"].values, max(150.0, 10 * sample_interval(seismic))
    first, last = np.quantile(horizons["time"].values.clip(time[0], time[-1]), [0.02, 0.98])
    return first - margin, last + margin


def _windows(
    seismic: xr.Dataset, horizons: xr.Dataset | None, settings: Seismic
) -> dict[str, tuple[Any, Any]]:
    """The windows for RMS amplitude, by title."""
    windows: dict[str, tuple[Any, Any]] = {}
    if horizons is not None:
        times, half = (
            dict(zip(horizons["horizon"].values, horizons["time"].values, strict=True)),
            settings.around,
        )
        windows |= {f"{name} ± {half:g} ms": (t - half, t + half) for name, t in times.items()}
        windows |= {f"{a} to {b}": (times[a], times[b]) for a, b in pairwise(times)}
    if settings.window or horizons is None:
        first, last = settings.window or seismic["time"].values[[0, -1]]
        windows[f"{first:g} to {last:g} ms"] = (first, last)
    return windows


def _horizon_facts(horizons: xr.Dataset) -> dict[str, dict[str, Any]]:
    live = horizons["live"].values
    return {
        str(name): {
            "min_ms": float(horizons["time"].values[index][live].min()),
            "max_ms": float(horizons["time"].values[index][live].max()),
            **{
                f"{flag}s": int(horizons[flag].values[index][live].sum())
                for flag in ("gap", "spike", "crossing")
            },
        }
        for index, name in enumerate(horizons["horizon"].values)
    }


def _doubts(facts: dict[str, dict[str, Any]], traces: int) -> list[str]:
    kinds = {
        "gaps": (_MANY_GAPS, "has no pick and is filled in"),
        "spikes": (_MANY_EDITS, "has a spike replaced"),
        "crossings": (_MANY_EDITS, "crosses another horizon and is pinched out"),
    }
    doubts = []
    for name, row in facts.items():
        found = [
            f"{text} at {row[key] / traces:.0%}"
            for key, (most, text) in kinds.items()
            if row[key] > most * traces
        ]
        doubts += [f"{name} {listing(found)} of the traces."] if found else []
    return doubts


def _wells(context: Context) -> dict[str, tuple[float, float]]:
    return {
        str(well.attrs["name"]): (well.attrs["header_x"], well.attrs["header_y"])
        for well in (*context.wells, *context.targets)
        if "header_x" in well.attrs
    }


register(Step("seismic", Seismic, run, 26))
