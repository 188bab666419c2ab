"""What tops and surveys share: a small table of things known at a few measured depths."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from rpbayes._core import (
    FilePath,
    TooLargeError,
    decode,
    find_unit,
    name_key,
    naming_file,
    read_bytes,
    units_of,
)
from rpbayes.errors import InputError, suggest

from .._formats import (
    Column,
    Source,
    check_suffix,
    from_rows,
    read_source,
    read_table,
    readings,
    spaced_rows,
)

PETREL = re.compile(r"(?ims)^BEGIN HEADER\s*$(.*?)^END HEADER.*?$")


class OtherKindError(InputError):
    """The file lacks the columns that would make it this kind of table."""


def petrel_labels(header: re.Match[str]) -> list[str]:
    """Each line names a column, perhaps after its type and a comma."""
    return [line.rpartition(",")[2].strip() for line in header[1].strip().split("\n")]


def check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A path is needed, not {type(path).__name__}", remedy="Name a file")


@contextmanager
def opened(path: FilePath, depth_unit: str | None) -> Iterator[bytes]:
    """The file's content. Any fault found meanwhile is put down to the file."""
    check_path(path)
    with naming_file(path):
        if depth_unit is not None and find_unit(depth_unit, "length") is None:
            cause = f"'{depth_unit}' is not a unit of depth"
            raise InputError(cause, remedy=suggest(depth_unit, units_of("length")))
        check_suffix(path)
        yield read_bytes(path)


def small_table(
    data: bytes,
    path: FilePath,
    labels: Sequence[str],
    names: Sequence[str] | None = None,
    sheet: str | None = None,
) -> Source:
    """As `read_source`, allowing for Petrel's header, for rows that are all commented, and for
    spaces in place of a tab.
    """
    try:
        if b"BEGIN HEADER" in data[:5000] and (
            petrel := PETREL.search(text := decode(data, path)[0])
        ):
            header = " ".join(f'"{label}"' for label in petrel_labels(petrel))
            comments = re.sub(r"(?m)^(?!#).*", "", text[: petrel.start()])
            blank = "\n" * petrel[0].count("\n")
            rows = spaced_rows(comments + blank + header + text[petrel.end() :])
            return from_rows(rows, names, labels)
        return read_source(data, path, sheet=sheet, names=names, mapped=labels)
    except TooLargeError:
        raise
    except InputError as error:
        with suppress(InputError):
            text = decode(data, path)[0]
            if not re.search(r"(?m)^[^#\n]*\d", text):
                text = re.sub(r"(?m)^[ \t]*#[ \t]*|#[ \t]*$", "", text)
            return read_table(re.sub(" {2,}", "\t", text) if "\t" in text else text, names, labels)
        raise OtherKindError(error.cause, place=error.place, remedy=error.remedy) from None


def named(columns: Sequence[Column], labels: Sequence[str]) -> list[Column]:
    """The columns that bear the first of these labels that any does."""
    for key in map(name_key, labels):
        matches = [c for c in columns if any(key == name for name, _ in readings(c.label, None))]
        if matches:
            return matches
    return []
