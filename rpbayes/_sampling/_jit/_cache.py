"""Compiled work, kept between runs in the user's cache folder.

An entry is named by a hash of all that it was made from. The cache only ever saves time: an entry
that is missing, damaged or cannot be written is simply made again. Entries hold machine code, so
the folder is used only if it is the user's own and nobody else may write to it.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rpbayes._core import cache_folder, write_bytes
from rpbayes.errors import InputError

_MOST_ENTRIES = 400
_OTHER_SOURCES = ("_sampling/_log_density.py", "physics/_inclusion_op.py", "physics/_co2/_op.py")


def remembered(description: str, make: Callable[[], bytes]) -> bytes:
    """What `make` returns, which must depend on nothing that `description` leaves out."""
    folder = _folder()
    if folder is None:
        return make()
    key = hashlib.sha256(_SOURCES + description.encode()).digest()
    entry = folder / f"{key.hex()}.bin"
    with suppress(OSError):
        stored = entry.read_bytes()
        if stored[:32] == _seal(key, stored[32:]):
            with suppress(OSError):
                os.utime(entry)
            return stored[32:]
    content = make()
    with suppress(OSError, InputError):
        write_bytes(entry, _seal(key, content) + content)
        by_use = sorted(folder.glob("*.bin"), key=lambda path: path.stat().st_mtime)
        for stale in by_use[:-_MOST_ENTRIES]:
            stale.unlink()
    return content


def _seal(key: bytes, content: bytes) -> bytes:
    return hashlib.sha256(key + content).digest()


def _folder() -> Path | None:
    if os.environ.get("RPBAYES_NO_CACHE"):
        return None
    try:
        return cache_folder("compiled")
    except (OSError, RuntimeError):
        return None


def _hash_sources() -> bytes:
    """Of the code that makes entries: this package, and what it differentiates with."""
    here = Path(__file__).parent
    paths = [*sorted(here.glob("*.py")), *(here.parent.parent / name for name in _OTHER_SOURCES)]
    try:
        return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).digest()
    except OSError as error:
        raise ImportError(
            f"The cache of compiled models cannot read its source {error.filename}. Install "
            "rpbayes again or, if the file has moved, give its new path in `_OTHER_SOURCES`."
        ) from error


# Read on import, so that an upgrade under a running process cannot mislabel its entries.
_SOURCES = _hash_sources()
