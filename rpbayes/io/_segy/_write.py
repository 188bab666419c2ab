"""Write a volume as SEG-Y revision 1, with IEEE floats."""

from __future__ import annotations

import os
import struct
import textwrap
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes._core import FilePath, batches, logger, whole_file
from rpbayes.errors import InputError

from .._write import one_line
from ._contents import check_byte
from ._file import HEADERS, TEXT, TRACE_HEADER, field_type, scaled

if TYPE_CHECKING:
    import xarray as xr

_LATERAL = ("inline", "crossline")
_BLOCK_SAMPLES = 2**23


def write_seismic(volume: xr.DataArray, path: FilePath, *, description: str = "") -> None:
    """Write a volume on (inline, crossline, time), with `angle` or `offset` if it has one.

    It is read and written in blocks, so it may be lazy. Traces that are not `live`, or are all
    NaN if there is no such coordinate, are left out; other NaN become zero. The `segy_`
    attributes that `read_seismic` gives restore the input's header bytes, coordinate units and
    time axis. The file appears whole or not at all.

    Parameters
    ----------
    volume
        The samples, with time in ms and, as coordinates, `x` and `y` in m if they are known.
    path
        The file to write.
    description
        Words for the text header.

    Raises
    ------
    InputError
        For a volume that SEG-Y cannot hold, or a place that cannot be written.

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> axes = {"inline": [10, 11], "crossline": [1, 2, 3], "time": 4.0 * np.arange(50)}
    >>> volume = xr.DataArray(np.random.default_rng(0).normal(size=(2, 3, 50)), axes)
    >>> rpbayes.write_seismic(volume, "noise.sgy")
    """
    try:
        _write(_checked(volume), path, description)
    except InputError as error:
        error.file = error.file or os.fspath(path)
        raise


def _checked(volume: xr.DataArray) -> xr.DataArray:
    if not hasattr(volume, "dtype") or not hasattr(volume, "dims"):
        cause = "SEG-Y holds one labelled volume"
        raise InputError(cause, remedy="Give a DataArray, such as seismic['amplitude']")
    for name in _LATERAL:
        if name not in volume.dims and name in volume.coords and not volume[name].ndim:
            volume = volume.expand_dims(name)
    between = [name for name in ("angle", "offset") if name in volume.dims][:1]
    dims = (*_LATERAL, *between, "time")
    if set(volume.dims) != set(dims) or not all(name in volume.coords for name in dims):
        raise InputError(
            f"The volume is on ({', '.join(map(str, volume.dims))}), and SEG-Y needs the "
            "coordinates inline, crossline and time, with angle at most",
            remedy="Select the other dimensions first",
        )
    numbered = all(volume[name].dtype.kind in "fiu" for name in dims)
    if not (volume.size and numbered and volume.dtype.kind in "fiub"):
        raise InputError("The volume is empty, or does not hold numbers", remedy="Give numbers")
    return volume


def _whole(values: np.ndarray, name: str, byte: int) -> np.ndarray:
    rounded = np.round(values)
    whole = (np.abs(values - rounded) < 1e-6).all()
    if not whole or np.abs(rounded).max() > np.iinfo(field_type(byte)).max:
        cause = f"Byte {byte} of a trace header cannot hold these values of {name}"
        raise InputError(cause, remedy="Give whole numbers of a usual size")
    return rounded.astype(np.int64)


def _time_axis(volume: xr.DataArray) -> tuple[float, float, int, int]:
    """The file's start and interval in ms, its length, and the samples above the volume's first."""
    time, attrs = volume["time"].values.astype(float), volume.attrs
    stated = attrs.get("segy_interval", 0)
    step = (time[-1] - time[0]) / (time.size - 1) if time.size > 1 else stated
    interval = float(np.round(step, 3))
    even = np.abs(time - time[0] - interval * np.arange(time.size)).max() <= 0.01 * interval
    if not (even and 0 < interval <= 32.767):
        cause = "SEG-Y needs times that rise in even steps of whole microseconds, up to 32.767 ms"
        raise InputError(cause, remedy="Resample the volume, with time in ms")
    if abs(stated - interval) < 1e-6:
        above = (time[0] - attrs.get("segy_start", time[0])) / interval
        length = int(attrs.get("segy_samples", 0))
        if abs(above - round(above)) < 1e-3 and 0 <= round(above) <= length - time.size:
            return time[0] - round(above) * interval, interval, length, round(above)
    return time[0], interval, time.size, 0


def _delay(start: float) -> dict[int, int]:
    for scalar in (1, -10, -100, -1000, 10):
        delay = float(scaled(np.array(start), -scalar))
        if abs(delay - round(delay)) < 1e-3 and abs(delay) < 2**15:
            return {109: round(delay), 215: scalar}
    cause = f"A trace header cannot hold a start at {start:.10g} ms"
    raise InputError(cause, remedy="Resample the volume to start at a whole millisecond")


def _plane(volume: xr.DataArray, name: str) -> np.ndarray:
    """A coordinate as (inline, crossline)."""
    variable = volume[name].variable
    if not set(variable.dims) <= set(_LATERAL):
        raise InputError(f"{name} varies along a trace", remedy="Give it on inline and crossline")
    return variable.set_dims({axis: volume.sizes[axis] for axis in _LATERAL}).values


def _place_fields(volume: xr.DataArray) -> tuple[dict[int, Any], list[str]]:
    """Header fields as (inline, crossline) by their byte, and what the text header says of them."""
    attrs = volume.attrs
    values = {name: _plane(volume, name) for name in _LATERAL}
    if path := attrs.get("segy_path"):
        course = np.array([pair.split(",") for pair in path.split()], dtype=int)
        steps = _whole(values["crossline"], "crossline", 193) - 1
        if steps.min() < 0 or steps.max() >= len(course):
            cause = "The crosslines are not those of the arbitrary line that was read"
            raise InputError(cause, remedy="Remove the attribute segy_path")
        values = dict(zip(_LATERAL, np.moveaxis(course[steps], -1, 0), strict=True))
    fields: dict[int, Any] = {}
    places = {189: "inline", 193: "crossline"}
    if "x" in volume.coords and "y" in volume.coords and attrs.get("segy_x_byte") != 0:
        planes = [_plane(volume, k) / attrs.get(f"segy_{k}_unit", 1.0) for k in "xy"]
        points = np.array(planes, float)
        for scalar in (int(attrs.get("segy_scalar", -100)), -100, -10, 1):
            stored = np.round(scaled(points, -scalar))
            if np.abs(stored).max() < 2**31:
                break
        else:
            raise InputError("x and y are not finite, or too large", remedy="Give them in metres")
        values |= {"x": stored[0], "y": stored[1]}
        places |= {181: "x", 185: "y", 73: "x", 77: "y"}
        fields |= {71: scalar, 89: int(attrs.get("segy_xy_units", 1))}
    for name in values:
        if byte := attrs.get(f"segy_{name}_byte"):
            check_byte(f"segy_{name}_byte", byte)
            places = {at: held for at, held in places.items() if not 0 < abs(at - byte) < 4}
            places[int(byte)] = name
    fields |= {byte: _whole(values[name], name, byte) for byte, name in places.items()}
    cards = [
        f"{name.capitalize()}: {held.min():.0f} to {held.max():.0f}, trace header byte "
        + " and ".join(str(byte) for byte in places if places[byte] == name)
        for name, held in values.items()
    ]
    if 71 in fields:
        length = "ft" if attrs.get("segy_feet") else "m"
        unit = {2: "arc seconds", 3: "degrees"}.get(fields[89], length)
        cards.append(f"X and Y are in {unit} once the scalar in byte 71 ({fields[71]}) is applied")
    return fields, cards


def _blocks(volume: xr.DataArray, per_position: int) -> Iterator[tuple[slice, slice]]:
    """Whole inlines, or parts of one, in the order of the file."""
    rows, columns = (volume.sizes[name] for name in _LATERAL)
    width = max(_BLOCK_SAMPLES // per_position, 1)
    return product(batches(rows, width // columns), batches(columns, width))


def _write(volume: xr.DataArray, path: FilePath, description: str) -> None:
    start, interval, length, above = _time_axis(volume)
    if length > 65535:
        raise InputError(f"SEG-Y holds 65535 samples a trace, not {length}", remedy="Write fewer")
    places, cards = _place_fields(volume)
    fixed = {115: length, 117: round(interval * 1000), **_delay(start)}
    between = [name for name in ("angle", "offset") if name in volume.dims]
    feet = volume.attrs.get("segy_feet")
    members = np.zeros(1, int)
    for name in between:
        exact = volume[name].values / (0.3048 if feet and name == "offset" else 1)
        members = _whole(np.round(exact), name, 37)
        if np.unique(members).size < members.size:
            cause = f"Byte 37 holds whole numbers, and two values of {name} round to the same one"
            raise InputError(cause, remedy=f"Write each {name} to a file of its own")
        unrounded = " ".join(f"{value:.4g}" for value in exact[:48])
        cards.append(f"{name.capitalize()} in byte 37, rounded from: {unrounded}")
    live = _plane(volume, "live").astype(bool) if "live" in volume.coords else None
    keep_dead, samples = bool(volume.attrs.get("segy_complete")), volume.sizes["time"]
    written = holes = 0
    with whole_file(path) as file:
        file.seek(HEADERS)
        for count, block in enumerate(_blocks(volume, length * members.size), 1):
            part = volume.variable.isel(dict(zip(_LATERAL, block, strict=True))).compute()
            with np.errstate(over="ignore"):
                values = part.transpose(*_LATERAL, *between, "time").values.astype(np.float32)
            values = values.reshape(-1, samples)
            gaps = ~np.isfinite(values)
            alive = ~gaps.all(axis=1) if live is None else np.repeat(live[block], members.size)
            holes += int(np.count_nonzero(gaps[alive]))
            values[gaps | ~alive[:, None]] = 0
            kept = np.flatnonzero(alive | keep_dead)
            position, member = np.divmod(kept, members.size)
            serial = written + 1 + np.arange(kept.size)
            fields = {1: serial, 5: serial, 29: np.where(alive[kept], 1, 2), 37: members[member]}
            for byte, held in places.items():
                fields[byte] = held[block].ravel()[position] if np.ndim(held) else held
            records = np.zeros((kept.size, TRACE_HEADER + 4 * length), np.uint8)
            for byte, held in (fields | fixed).items():
                kind = np.dtype(">" + field_type(byte))
                records[:, byte - 1 : byte - 1 + kind.itemsize].view(kind)[:, 0] = held
            records[:, TRACE_HEADER:].view(">f4")[:, above : above + samples] = values[kept]
            file.write(records.data if kept.size else b"")
            written += kept.size
            if count % 10 == 0:
                logger.info("Wrote %d traces", written)
        if not written:
            raise InputError("The volume has no live trace", remedy="Check `live` and the values")
        cards.append(f"Two-way time: {length} samples, {interval:g} ms apart, from {start:g} ms")
        if length > samples:
            top, base = volume["time"].values[[0, -1]]
            cards.append(f"Values run from {top:g} to {base:g} ms; the rest is padded with zeros")
        if holes:
            cards.append(f"{holes} samples had no value, and were written as zero")
        binary = bytearray(HEADERS - TEXT)
        for byte, value in {
            3213: min(members.size, 32767), 3217: fixed[117], 3221: length, 3225: 5, 3227: 1,
            3229: 2 if between else 4, 3255: 2 if feet else 1, 3501: 0x100, 3503: 1,
        }.items():  # fmt: skip
            struct.pack_into(">H", binary, byte - TEXT - 1, value)
        file.seek(0)
        file.write(_text_header(volume, description, cards) + binary)


def _text_header(volume: xr.DataArray, description: str, facts: list[str]) -> bytes:
    """Forty cards of 80 columns in EBCDIC. What does not fit of the user's text is cut."""

    def cards(text: object, most: int) -> list[str]:
        # The code pages of EBCDIC disagree on the characters that are replaced here.
        line = one_line(text).translate(str.maketrans("[]!|^", "()./?"))
        plain = "".join(letter if " " <= letter <= "~" else "?" for letter in line[:4000])
        return textwrap.wrap(plain, 76, max_lines=most, placeholder=" ...")

    label = volume.attrs.get("long_name") or volume.name or "Volume"
    lines = ["Written by rpbayes. Samples are IEEE floats.", *cards(label, 2)]
    if units := volume.attrs.get("units"):
        lines += cards(f"Units: {units}", 1)
    lines += [card for fact in facts for card in cards(fact, 5)]
    lines += [card for line in description.splitlines() for card in cards(line, 20)]
    lines = [*(lines + [""] * 38)[:38], "SEG Y REV1", "END TEXTUAL HEADER"]
    return "".join(f"C{n:2d} {line:76}" for n, line in enumerate(lines, 1)).encode("cp037")
