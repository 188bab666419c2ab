"""Writing a file so that it appears whole or not at all."""

from __future__ import annotations

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rpbayes.errors import InputError

from ._text import FilePath

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_bytes(path: FilePath, content: bytes) -> None:
    target = Path(path)
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(content)
        temporary.replace(target)
    except (OSError, ValueError) as error:
        raise InputError(
            f"The file cannot be written ({getattr(error, 'strerror', None) or error})",
            file=path,
            remedy="Choose a place where you may write, with room to spare",
        ) from None
    finally:
        with suppress(OSError, ValueError):
            temporary.unlink()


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
