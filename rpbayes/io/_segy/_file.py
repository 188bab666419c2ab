"""Where the traces of a SEG-Y file lie, and how their bytes become numbers."""

from __future__ import annotations

import os
import struct
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rpbayes._core import FilePath, open_file
from rpbayes.errors import InputError, check_name

from ._zip import SUFFIXES, segy_members, unpacked_once

TEXT, HEADERS, TRACE_HEADER = 3200, 3600, 240
CHUNK_BYTES = 2**23
MAX_TRACES = 100_000_000
FORMATS = {
    1: "ibm", 2: "int32", 3: "int16", 5: "ieee", 6: "float64", 7: "int24", 8: "int8",
    9: "int64", 10: "uint32", 11: "uint16", 12: "uint64", 15: "uint24", 16: "uint8",
}  # fmt: skip
_ORDERS = {"big": ">", "little": "<"}
_HUGE = 1e29
_AGAIN = "Copy or export the file again"


def sample_bytes(name: str) -> int:
    return 4 if name in ("ibm", "ieee") else int(name.lstrip("uintfloa")) // 8


def field_type(byte: int) -> str:
    """The integer that starts at this byte of a trace header, counting from 1."""
    if byte in (115, 117):
        return "u2"
    return "i2" if 29 <= byte <= 35 or byte in (69, 71, 215) or 89 <= byte <= 179 else "i4"


def scaled(values: np.ndarray, scalar: np.ndarray | int) -> np.ndarray:
    """A positive scalar multiplies, a negative one divides, and zero does nothing."""
    factor = np.asarray(scalar, dtype=float)
    return values * np.where(factor > 0, factor, 1) / np.where(factor < 0, -factor, 1)


def is_segy(path: FilePath) -> bool:
    """By suffix, or else by content. A zip counts if it holds a SEG-Y file."""
    if Path(path).suffix.lower() in SUFFIXES:
        return True
    try:
        with open_file(path) as file:
            head = file.read(HEADERS)
            if head.startswith(b"PK\x03\x04"):
                return bool(segy_members(zipfile.ZipFile(file)))
    except (ValueError, NotImplementedError, zipfile.BadZipFile):
        return False
    code = min(int.from_bytes(head[3224:3226], order) for order in ("big", "little"))
    texts = (head[:TEXT].decode(encoding, "ignore") for encoding in ("ascii", "cp037"))
    printable = max(sum(map(str.isprintable, text)) for text in texts)
    # A tab or a line feed in UTF-16 text looks like a format code, but half of it is zeros.
    return code in FORMATS and (printable > 2900 or not any(head[:TEXT]))


@dataclass(frozen=True)
class Layout:
    """Holds no open file, so any thread or process may read through it."""

    path: str
    stamp: tuple[int, int]
    order: str
    sample_format: str
    first: int
    header: int
    samples: int
    traces: int
    interval: float
    """In microseconds, from the binary header."""
    feet: bool
    notes: tuple[str, ...]
    nulls: tuple[float, ...] = ()
    archive: str | None = None
    """The zip that `path` was unpacked from. Another machine unpacks it for itself."""

    @property
    def stride(self) -> int:
        return self.header + self.samples * sample_bytes(self.sample_format)

    @property
    def chunk(self) -> int:
        return max(CHUNK_BYTES // self.stride, 1)

    def _here(self) -> str:
        if self.archive is None or os.path.isfile(self.path):
            return self.path
        return unpacked_once(self.archive, self.stamp)

    def records(self, numbers: np.ndarray) -> np.ndarray:
        """The bytes of these traces, a row each. Neighbours in the file are read at one go."""
        rows = np.empty((numbers.size, self.stride), np.uint8)
        starts = np.flatnonzero(np.diff(numbers, prepend=-2) != 1).tolist()
        with open_file(self._here()) as file:
            whole = _stamp(file) == self.stamp
            for start, stop in zip(starts, [*starts[1:], numbers.size], strict=False):
                file.seek(self.first + int(numbers[start]) * self.stride)
                run = rows[start:stop]
                whole &= file.readinto(run) == run.size  # type: ignore[attr-defined]
        if not whole:
            cause = "The file has changed since it was opened"
            raise InputError(cause, file=self.path, remedy="Read it again")
        return rows

    def field(self, records: np.ndarray, byte: int) -> np.ndarray:
        kind = np.dtype(self.order + field_type(byte))
        return records[:, byte - 1 : byte - 1 + kind.itemsize].view(kind)[:, 0]

    def decode(self, records: np.ndarray, window: slice = slice(None)) -> np.ndarray:
        """Samples as float32, with NaN for any that is a null or is not finite."""
        name, body = self.sample_format, records[:, self.header :]
        if name == "ibm":
            import segyio._segyio
            import segyio.tools

            words = np.array(body.view(self.order + "u4")[:, window], dtype=">u4", order="C")
            values = segyio.tools.native(words, copy=False)
        elif name.endswith("24"):
            parts = body.reshape(len(body), -1, 3)[:, window].astype(np.int32)
            whole = parts @ np.array([65536, 256, 1])[:: 1 if self.order == ">" else -1]
            values = (whole if name[0] == "u" else (whole ^ 2**23) - 2**23).astype(np.float32)
        else:
            kind = np.dtype("float32" if name == "ieee" else name).newbyteorder(self.order)  # type: ignore[arg-type]
            with np.errstate(over="ignore", invalid="ignore"):
                values = body.view(kind)[:, window].astype(np.float32)
        values[~(np.abs(values) < _HUGE)] = np.nan
        for null in self.nulls:
            values[values == null] = np.nan
        return values

    def read(self, numbers: np.ndarray, window: slice = slice(None)) -> np.ndarray:
        """Traces by their place in the file, in any order. Number -1 gives NaN."""
        traces = np.full((numbers.size, len(range(self.samples)[window])), np.nan, np.float32)
        ranks = np.argsort(numbers, kind="stable")[np.count_nonzero(numbers < 0) :]
        for start in range(0, ranks.size if traces.size else 0, self.chunk):
            part = ranks[start : start + self.chunk]
            traces[part] = self.decode(self.records(numbers[part]), window)
        return traces


def _stamp(file: BinaryIO) -> tuple[int, int]:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns


def _number(file: BinaryIO, kind: str, byte: int) -> int:
    file.seek(byte - 1)
    size = struct.calcsize(kind)
    return struct.unpack(kind, file.read(size).ljust(size, b"\0"))[0]


def _encoding(file: BinaryIO, name: str | int | None, order: str | None) -> tuple[str, str]:
    if order is not None:
        check_name(order, _ORDERS, f"byte_order '{order}' is unknown")
    orders = list(_ORDERS.values()) if order is None else [_ORDERS[order]]
    codes = {mark: _number(file, mark + "H", 3225) for mark in orders}
    known = [mark for mark in orders if codes[mark] in FORMATS]
    if name is not None:
        name = FORMATS.get(name, str(name)) if isinstance(name, int) else str(name).lower()
        check_name(name, FORMATS.values(), f"sample_format '{name}' is unknown")
        return name, (known or orders)[0]
    if 4 in codes.values():
        cause = "The samples are in format 4, fixed point with gain, which is obsolete and not read"
        raise InputError(cause, remedy="Export IEEE or IBM floats, or give `sample_format`")
    if not known:
        raise InputError(
            f"This is not SEG-Y, or its sample format code ({codes[orders[0]]}) is wrong",
            place="bytes 3225-3226",
            remedy="If it is SEG-Y, give `sample_format` and `byte_order`",
        )
    return FORMATS[codes[known[0]]], known[0]


def _extended_headers(file: BinaryIO, order: str, size: int) -> int:
    count = _number(file, order + "h", 3505)
    if count == -1:  # As many as it takes to reach the closing stanza.
        file.seek(HEADERS)
        for count in range(1, min(size // TEXT, 10_000) + 1):
            block = file.read(TEXT)
            if any("endtext" in block.decode(code).lower() for code in ("cp037", "latin-1")):
                return count
        return 0
    return count if 0 < count * TEXT < size - HEADERS else 0


def read_layout(path: str, sample_format: str | int | None, byte_order: str | None) -> Layout:
    with open_file(path) as file:
        stamp = _stamp(file)
        if (size := stamp[0]) <= HEADERS + TRACE_HEADER:
            cause = f"With {size} bytes, the file is too short to hold SEG-Y headers and a trace"
            raise InputError(cause, remedy=_AGAIN)
        name, order = _encoding(file, sample_format, byte_order)

        def binary(kind: str, byte: int) -> int:
            return _number(file, order + kind, byte)

        stated, interval, header = binary("H", 3221), float(binary("H", 3217)), TRACE_HEADER
        starts = [HEADERS + TEXT * _extended_headers(file, order, size), HEADERS]
        if binary("H", 3501) in (2, 0x200, 0x201, 0x102):  # Revision 2 has more fields.
            stated, interval = binary("I", 3269) or stated, binary("d", 3273) or interval
            # Revision 2.1 gave the last two bytes of this count to the kind of survey.
            short = binary("B", 3502) == 1 or binary("B", 3501) == 1 or binary("I", 3507) > 0xFFFF
            header *= 1 + binary("H" if short else "I", 3507)
            size -= TEXT * max(binary("i", 3529), 0)
            if HEADERS < binary("Q", 3521) < size:
                starts.insert(0, binary("Q", 3521))

        for first in starts:
            own = binary("H", first + 115)
            strides = {n: header + n * sample_bytes(name) for n in (stated, own) if n}
            fits = [n for n, each in strides.items() if size > first and (size - first) % each == 0]
            if len(fits) == 2:  # The right length leads from one trace header to the next.
                follows = binary("H", first + strides[own] + 115) == own
                fits = [own if follows or size - first == strides[own] else stated]
            if fits:
                break
        else:
            raise _misfit(size - starts[0], stated or own, header, name)
        samples, traces = fits[0], (size - first) // strides[fits[0]]
        feet = binary("H", 3255) == 2
    if traces > MAX_TRACES:
        cause = f"The file holds {traces:,} traces, and the limit is {MAX_TRACES:,}"
        raise InputError(cause, remedy="Export a part of the survey")
    notes = [f"Samples are {name}, {'big' if order == '>' else 'little'}-endian."]
    if first > HEADERS:
        notes.append(f"{first - HEADERS} bytes of extended text headers were passed over.")
    if wrong := {stated, own} - {samples, 0}:
        which = "binary header says" if stated in wrong else "trace headers say"
        notes.append(f"The {which} {wrong.pop()} samples, but the file's size fits {samples}.")
    return Layout(
        path, stamp, order, name, first, header, samples, traces, interval, feet, tuple(notes)
    )


def _misfit(size: int, samples: int, header: int, name: str) -> InputError:
    if not samples:
        cause = "Neither the binary header nor the first trace gives the number of samples"
        return InputError(cause, remedy=_AGAIN)
    whole, rest = divmod(max(size, 0), header + samples * sample_bytes(name))
    return InputError(
        f"The file is truncated, or its traces differ in length: it holds {whole} traces of "
        f"{samples} {name} samples, and {rest} bytes more",
        remedy=f"{_AGAIN}, or give `sample_format` if the header's is wrong",
    )
