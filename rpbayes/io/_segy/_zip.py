"""Unpacking SEG-Y from a zip."""

from __future__ import annotations

import hashlib
import os
import shutil
import zipfile
from pathlib import Path, PurePosixPath

from rpbayes._core import cache_folder, logger, open_file, whole_file
from rpbayes.errors import InputError

SUFFIXES = (".sgy", ".segy")
MAX_UNPACKED = 2**38
_COPIES: dict[tuple[str, tuple[int, int]], str] = {}


def segy_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    named = [x for x in archive.infolist() if x.filename.lower().endswith(SUFFIXES)]
    return [x for x in named if not PurePosixPath(x.filename).name.startswith("._")]


def unpacked(path: str) -> str:
    """The file itself, or the SEG-Y in a zip, kept under the zip's hash for other processes."""
    with open_file(path) as file:
        if file.read(4) != b"PK\x03\x04":
            return path
        file.seek(0)
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:32]  # type: ignore[call-overload]
    try:
        with zipfile.ZipFile(path) as archive:
            if len(members := segy_members(archive)) != 1:
                cause = f"The zip holds {len(members)} files named .sgy or .segy, and one is needed"
                raise InputError(cause, remedy="Unpack it, and name the file to read")
            target, size = cache_folder("unpacked") / f"{digest}.sgy", members[0].file_size
            if not target.is_file() or target.stat().st_size != size:
                _unpack(archive, members[0], target, os.stat(path).st_mtime_ns)
    except InputError:
        raise
    except Exception as error:  # Each of zipfile's decompressors has errors of its own.
        cause = f"The zip cannot be unpacked ({getattr(error, 'strerror', None) or error})"
        remedy = "Unpack it yourself, or set XDG_CACHE_HOME to a folder of your own with room"
        raise InputError(cause, remedy=remedy) from None
    return str(target)


def unpacked_once(path: str, stamp: tuple[int, int]) -> str:
    """As `unpacked`, without hashing the zip again for as long as its copy lasts."""
    if not os.path.isfile(_COPIES.get((path, stamp), "")):
        _COPIES[path, stamp] = unpacked(path)
    return _COPIES[path, stamp]


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, target: Path, time: int) -> None:
    room = min(shutil.disk_usage(target.parent).free, MAX_UNPACKED)
    if member.file_size > room:
        raise OSError(f"it needs {member.file_size:,} bytes, and {target.parent} may take {room:,}")
    logger.info("Unpacking %s to %s", archive.filename, target)
    with archive.open(member) as source, whole_file(target) as copy:
        shutil.copyfileobj(source, copy)
        copy.flush()
        # Two processes that unpack at once must not take each other's copy for a changed file.
        os.utime(copy.name, ns=(time, time))
