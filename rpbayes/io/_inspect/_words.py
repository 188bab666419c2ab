"""What `inspect_file` found, as lines and tables for a person."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple


class Listing(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


type Facts = dict[str, Any]
type Parts = Iterator[str | Listing]


def in_words(facts: Facts) -> Parts:
    parts = {
        "well": _well,
        "tops": _tops,
        "survey": _survey,
        "checkshots": _checkshots,
        "horizon": _horizon,
        "seismic": _seismic,
    }
    yield from parts[facts["kind"]](facts)
    yield from (f"- {note}" for note in facts["notes"])


def _downhole(facts: Facts, noun: str, key: str = "rows") -> str:
    extent = "" if facts["top_m"] is None else f", {facts['top_m']:.1f} to {facts['base_m']:.1f} m"
    return f"{facts['name']}: {facts[key]} {noun}{extent}"


def _well(facts: Facts) -> Parts:
    yield _downhole(facts, "rows")
    keys = ("source", "source_units", "count", "nulls", "unphysical", "median", "units")
    columns = ["Role", "Curve", "Unit in file", "Samples", "Null", "Unphysical", "Median", "Unit"]
    rows = [[role, *map(curve.get, keys)] for role, curve in facts["curves"].items()]
    yield Listing(columns, rows)
    if facts["unused"]:
        yield f"Not used: {', '.join(facts['unused'])}"
    if "header_x_m" in facts:
        yield f"The header puts it at X {facts['header_x_m']:.1f}, Y {facts['header_y_m']:.1f} m."
    if "header_elevation_m" in facts:
        yield f"The header puts the datum {facts['header_elevation_m']:.1f} m above sea level."


def _tops(facts: Facts) -> Parts:
    yield _downhole(facts, "tops")
    yield Listing(["Top", "MD (m)"], [[top["name"], f"{top['md_m']:.1f}"] for top in facts["tops"]])


def _survey(facts: Facts) -> Parts:
    yield _downhole(facts, "survey stations")
    yield f"Inclination reaches {facts['max_inclination_deg']:.1f} degrees."
    if facts["datum_elevation_m"] is not None:
        yield f"The datum is {facts['datum_elevation_m']:g} m above sea level."


def _checkshots(facts: Facts) -> Parts:
    yield _downhole(facts, "checkshots", "shots")
    names = {"depth": "MD", "tvd": "TVD", "tvdss": "TVDSS"}
    rows = []
    for well in facts["wells"]:
        kinds = ", ".join(names[key] for key in well["depths"])
        depths = f"{well['top_m']:.1f} to {well['base_m']:.1f}"
        times = f"{well['first_ms']:.1f} to {well['last_ms']:.1f}"
        rows.append([well["name"], well["shots"], kinds, depths, times])
    yield Listing(["Well", "Shots", "Depths", "Range (m)", "Two-way time (ms)"], rows)


def _extents(facts: Facts) -> Parts:
    for key in ("inline", "crossline"):
        if lines := facts[key]:
            step = f", step {lines['step']}" if lines.get("count", 1) > 1 else ""
            yield f"{key.capitalize()}s: {lines['first']:.10g} to {lines['last']:.10g}{step}"
    for key, title in (("x_m", "X (m)"), ("y_m", "Y (m)")):
        if ends := facts[key]:
            yield f"{title}: {ends[0]:.1f} to {ends[1]:.1f}"


def _horizon(facts: Facts) -> Parts:
    yield f"{facts['name']}: {facts['picks']} horizon picks ({facts['format']})"
    title = {"time": "Two-way time (ms)", "depth": "Depth (m)", "unknown": "Z"}[facts["domain"]]
    yield f"{title}: {facts['min']:.1f} to {facts['max']:.1f}"
    yield from _extents(facts)
    if len(facts["horizons"]) > 1:
        yield Listing(["Horizon", "Picks"], [[h["name"], h["picks"]] for h in facts["horizons"]])


def _seismic(facts: Facts) -> Parts:
    yield (
        f"{facts['name']}: {facts['traces']} seismic traces ({facts['live_traces']} live) of "
        f"{facts['samples']} samples, every {facts['dt_ms']:g} ms from {facts['t0_ms']:g} ms"
    )
    yield from _extents(facts)
    for key, title in (("angles_deg", "Angles (degrees)"), ("offsets_m", "Offsets (m)")):
        if members := facts[key]:
            yield f"{title}: {len(members)}, from {members[0]:g} to {members[-1]:g}"
    yield (
        f"Amplitudes: {facts['min']:.6g} to {facts['max']:.6g} "
        f"({facts['sample_format']}, {facts['byte_order']}-endian)"
    )
