"""Telling SEG-Y from other files, and unpacking it from a zip."""

from __future__ import annotations

import getpass
import hashlib
import logging
import os
import shutil
import tempfile
import uuid
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath

from rpbayes._core import FilePath
from rpbayes.errors import InputError

from ._file import FORMATS, HEADERS, opened

SUFFIXES = (".sgy", ".segy")
MAX_UNPACKED = 2**38
_COPIES: dict[tuple[str, tuple[int, int]], str] = {}


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(SUFFIXES)
        and not PurePosixPath(member.filename).name.startswith("._")
    ]


def is_segy(path: FilePath) -> bool:
    """By suffix, or else by content. A zip counts if it holds a SEG-Y file."""
    if Path(path).suffix.lower() in SUFFIXES:
        return True
    with suppress(InputError, ValueError, NotImplementedError, zipfile.BadZipFile):  # noqa: SIM117
        with opened(os.fspath(path)) as file:
            head = file.read(HEADERS)
            if head.startswith(b"PK\x03\x04"):
                return bool(_members(zipfile.ZipFile(file)))
            code = min(int.from_bytes(head[3224:3226], order) for order in ("big", "little"))
            text = any(
                sum(letter.isprintable() for letter in head[:3200].decode(encoding, "ignore"))
                > 2900
                for encoding in ("ascii", "cp037")
            )
            # A tab or a line feed in UTF-16 text looks like a format code, but half of it is zeros.
            return code in FORMATS and (text or not any(head[:3200]))
    return False


def _cache() -> Path:
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rpbayes"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder.absolute()
    owner = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"rpbayes-{owner}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if isinstance(owner, int) and folder.lstat().st_uid != owner:
        raise PermissionError(f"{folder} belongs to another user")
    return folder


def unpacked(path: str) -> str:
    """The file itself, or the SEG-Y in a zip, kept under the zip's hash for other processes."""
    with opened(path) as file:
        if file.read(4) != b"PK\x03\x04":
            return path
        file.seek(0)
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:32]  # type: ignore[call-overload]
    try:
        with zipfile.ZipFile(path) as archive:
            if len(members := _members(archive)) != 1:
                cause = f"The zip holds {len(members)} files named .sgy or .segy, and one is needed"
                raise InputError(cause, remedy="Unpack it, and name the file to read")
            target, size = _cache() / f"{digest}.sgy", members[0].file_size
            if not target.is_file() or target.stat().st_size != size:
                _unpack(archive, members[0], target, os.stat(path).st_mtime_ns)
    except InputError:
        raise
    except Exception as error:  # Each of zipfile's decompressors has errors of its own.
        cause = f"The zip cannot be unpacked ({getattr(error, 'strerror', None) or error})"
        raise InputError(cause, remedy="Unpack it yourself, and name the SEG-Y file") from None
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
    logging.getLogger("rpbayes").info("Unpacking %s to %s", archive.filename, target)
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with archive.open(member) as source, temporary.open("wb") as copy:
            shutil.copyfileobj(source, copy)
        # Two processes that unpack at once must not take each other's copy for a changed file.
        os.utime(temporary, ns=(time, time))
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
