"""One run at a time in a folder. The system frees the lock when its process ends, however."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rpbayes.errors import InputError

LOCK = ".rpbayes-lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    # A soft lock is a mere file, which would outlive a killed run.
    lock = FileLock(folder / LOCK, blocking=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        cause = "Another run of rpbayes is writing to this folder"
        remedy = "Wait for it to end, or choose another --out"
        raise InputError(cause, file=folder, remedy=remedy) from None
    except OSError as error:
        # Some network file systems have no locks.
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / LOCK).unlink()
        lock.release()
