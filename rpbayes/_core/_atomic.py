"""Writing a file so that it appears whole or not at all."""

from __future__ import annotations

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rpbayes.errors import InputError

from ._text import FilePath, file_faults

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def whole_file(path: FilePath) -> Iterator[BinaryIO]:
    """A file to write to, which takes the place of `path` only if all goes well."""
    target = Path(path)
    temporary = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        with file_faults(path, "written", "Choose a place where you may write, with room to spare"):
            target.parent.mkdir(parents=True, exist_ok=True)
            with temporary.open("wb") as file:
                yield file
            temporary.replace(target)
    finally:
        with suppress(OSError, ValueError):
            temporary.unlink()


def write_bytes(path: FilePath, content: bytes) -> None:
    with whole_file(path) as file:
        file.write(content)


def disk_full(error: BaseException | None) -> OSError | None:
    """The lack of room that lies behind an error, however a library has wrapped it."""
    waiting, seen = [error], set()
    while waiting:
        if (each := waiting.pop()) is None or id(each) in seen:
            continue
        if isinstance(each, OSError) and each.errno in _FULL:
            return each
        seen.add(id(each))
        waiting += [each.__cause__, each.__context__]
        waiting += each.exceptions if isinstance(each, BaseExceptionGroup) else ()
    return None


@contextmanager
def out_of_room(folder: FilePath) -> Iterator[None]:
    """Turns a full disk, met in any way, into one message about the folder being written."""
    try:
        yield
    except Exception as error:
        if (full := disk_full(error)) is None:
            raise
        raise InputError(
            f"There is no room to write the result ({os.strerror(full.errno or 0)})",
            file=folder,
            remedy="Earlier results are untouched. Free some space, and run again to resume",
        ) from None
