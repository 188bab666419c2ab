"""What `inspect_file` found, as lines and tables for a person."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Listing:
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


type Found = dict[str, Any]
type Parts = Iterator[str | Listing]


def in_words(found: Found) -> Parts:
    parts = {
        "well": _well,
        "tops": _tops,
        "survey": _survey,
        "checkshots": _checkshots,
        "horizon": _horizon,
        "seismic": _seismic,
    }
    yield from parts[found["kind"]](found)
    yield from (f"- {note}" for note in found["notes"])


def _downhole(found: Found, noun: str, key: str = "rows") -> str:
    extent = "" if found["top_m"] is None else f", {found['top_m']:.1f} to {found['base_m']:.1f} m"
    return f"{found['name']}: {found[key]} {noun}{extent}"


def _well(found: Found) -> Parts:
    yield _downhole(found, "rows")
    keys = ("source", "source_units", "count", "nulls", "unphysical", "median", "units")
    yield Listing(
        ["Role", "Curve", "Unit in file", "Samples", "Null", "Unphysical", "Median", "Unit"],
        [[role, *map(curve.get, keys)] for role, curve in found["curves"].items()],
    )
    if found["unused"]:
        yield f"Not used: {', '.join(found['unused'])}"
    if "header_x_m" in found:
        yield f"The header puts it at X {found['header_x_m']:.1f}, Y {found['header_y_m']:.1f} m."
    if "header_elevation_m" in found:
        yield f"The header puts the datum {found['header_elevation_m']:.1f} m above sea level."


def _tops(found: Found) -> Parts:
    yield _downhole(found, "tops")
    yield Listing(["Top", "MD (m)"], [[top["name"], f"{top['md_m']:.1f}"] for top in found["tops"]])


def _survey(found: Found) -> Parts:
    yield _downhole(found, "survey stations")
    yield f"Inclination reaches {found['max_inclination_deg']:.1f} degrees."
    if found["datum_elevation_m"] is not None:
        yield f"The datum is {found['datum_elevation_m']:g} m above sea level."


def _checkshots(found: Found) -> Parts:
    yield _downhole(found, "checkshots", "shots")
    names = {"depth": "MD", "tvd": "TVD", "tvdss": "TVDSS"}
    yield Listing(
        ["Well", "Shots", "Depths", "Range (m)", "Two-way time (ms)"],
        [
            [
                well["name"],
                well["shots"],
                ", ".join(names[key] for key in well["depths"]),
                f"{well['top_m']:.1f} to {well['base_m']:.1f}",
                f"{well['first_ms']:.1f} to {well['last_ms']:.1f}",
            ]
            for well in found["wells"]
        ],
    )


def _extents(found: Found) -> Parts:
    for key in ("inline", "crossline"):
        if lines := found[key]:
            step = f", step {lines['step']}" if lines.get("count", 1) > 1 else ""
            yield f"{key.capitalize()}s: {lines['first']:.10g} to {lines['last']:.10g}{step}"
    for key, title in (("x_m", "X (m)"), ("y_m", "Y (m)")):
        if ends := found[key]:
            yield f"{title}: {ends[0]:.1f} to {ends[1]:.1f}"


def _horizon(found: Found) -> Parts:
    yield f"{found['name']}: {found['picks']} horizon picks ({found['format']})"
    title = {"time": "Two-way time (ms)", "depth": "Depth (m)", "unknown": "Z"}[found["domain"]]
    yield f"{title}: {found['min']:.1f} to {found['max']:.1f}"
    yield from _extents(found)
    if len(found["horizons"]) > 1:
        yield Listing(["Horizon", "Picks"], [[h["name"], h["picks"]] for h in found["horizons"]])


def _seismic(found: Found) -> Parts:
    yield (
        f"{found['name']}: {found['traces']} seismic traces ({found['live_traces']} live) of "
        f"{found['samples']} samples, every {found['dt_ms']:g} ms from {found['t0_ms']:g} ms"
    )
    yield from _extents(found)
    for key, title in (("angles_deg", "Angles (degrees)"), ("offsets_m", "Offsets (m)")):
        if members := found[key]:
            yield f"{title}: {len(members)}, from {members[0]:g} to {members[-1]:g}"
    yield (
        f"Amplitudes: {found['min']:.6g} to {found['max']:.6g} "
        f"({found['sample_format']}, {found['byte_order']}-endian)"
    )
