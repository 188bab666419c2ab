"""The first look at a survey: what was read, its amplitudes, its spectrum and its horizons."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import about, counted, remarks
from rpbayes.seismic import LATERAL, horizon_facts, sample_interval, steps

from .._blocks import (
    Account,
    Block,
    Bullets,
    Folded,
    Picture,
    Rank,
    Section,
    Table,
    number,
    picture,
)
from .._tables import Column, Rows, score_table


def seismic_quality(
    seismic: xr.Dataset,
    picks: Sequence[xr.Dataset],
    horizons: xr.Dataset | None,
    quality: xr.Dataset,
    wells: Sequence[xr.Dataset],
) -> Account:
    time = seismic["time"].values
    band = quality["spectrum"].attrs
    traces = counted(seismic["live"].values.sum(), "live trace")
    sentences = [
        f"The seismic has {traces} from {time[0]:g} to {time[-1]:g} ms.",
        f"Its spectrum peaks at {band['peak']:.0f} Hz, with a band of {band['low']:.0f} to "
        f"{band['high']:.0f} Hz.",
    ]
    mapped = seismic["live"].size > 1
    wells = wells if seismic.attrs.get("located", 1) else ()
    caption = (
        f"The amplitude spectrum from {band['top']:g} to {band['base']:g} ms. The band is where "
        "it reaches half of its peak (-6 dB)."
    )
    spectrum = picture(plot.survey_spectrum(quality["spectrum"])[0], caption)
    blocks: list[Block] = [_survey_table(seismic), _amplitudes(seismic, horizons), spectrum]
    if mapped:
        caption = (
            "RMS amplitude. An inversion reads every change as geology, so look for stripes and "
            "patches that follow the acquisition. Blanks are dead traces or pinch-outs."
        )
        blocks.append(picture(plot.map(quality, wells=wells)[0], caption))
    if horizons is not None:
        blocks.append(_horizon_table(horizons))
    if horizons is not None and mapped:
        caption = "The horizons. None has a gap, a spike or a crossing."
        if any(horizons[key].any() for key in ("gap", "spike", "crossing")):
            caption = "The horizons as used, and where they differ from the picks."
        blocks.append(picture(plot.map(horizons, wells=wells)[0], caption))
    notes = remarks(seismic, "note")
    for each in picks:
        notes += about(each.attrs["name"], remarks(each, "note"))
    notes += remarks(horizons, "note")
    if notes:
        blocks.append(Folded("How the files were read", [Bullets([*map(str, notes)])]))
    return Account.of(Rank.PREPARATION, [sentences], [Section("Seismic quality", blocks, 70)])


def _amplitudes(seismic: xr.Dataset, horizons: xr.Dataset | None) -> Picture:
    if seismic["live"].size == 1:
        gather = seismic["amplitude"].ndim > 3
        caption = "The mean trace of the gather." if gather else "The trace."
    elif horizons is None:
        caption = "A section of the seismic as it was read."
    else:
        caption = "A section with the horizons as used. Each should follow a reflection."
    return picture(plot.section(seismic, horizons=horizons)[0], caption)


def _survey_table(seismic: xr.Dataset) -> Table:
    rows = []
    bins = np.hypot(*steps(seismic).T)
    for key, metres in zip(LATERAL, bins, strict=True):
        lines = seismic[key].values
        text = f"{lines[0]}"
        if lines.size > 1:
            text += f" to {lines[-1]}, step {lines[1] - lines[0]}"
            text += f", {number(metres)} m apart" if seismic.attrs.get("located", 1) else ""
        rows.append([f"{key.capitalize()}s", text])
    time = seismic["time"].values
    live = seismic["live"].values
    rows.append(["Traces", f"{live.sum()} live of {live.size}"])
    interval = sample_interval(seismic)
    rows.append(["Two-way time", f"{time[0]:g} to {time[-1]:g} ms, every {interval:g} ms"])
    for key, title in (("angle", "Angles (degrees)"), ("offset", "Offsets")):
        if key in seismic.dims:
            values = seismic[key].values
            listed = ", ".join(f"{value:g}" for value in values)
            spanned = f"{values.size}, from {values[0]:g} to {values[-1]:g}"
            rows.append([title, listed if values.size < 9 else spanned])
    return Table(["Survey", str(seismic.attrs.get("name", ""))], rows)


def _horizon_table(horizons: xr.Dataset) -> Table:
    columns = [Column("min_ms", "From (ms)", 0), Column("max_ms", "To (ms)", 0)]
    columns += [Column(key, key.capitalize(), 0) for key in ("gaps", "spikes", "crossings")]
    rows: Rows = [([name], facts) for name, facts in horizon_facts(horizons).items()]
    caption = "Gaps, spikes and crossings are counts of live traces."
    return score_table(["Horizon"], rows, columns, caption)
