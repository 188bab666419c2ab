"""The items of a result folder: plain files, and Zarr stores, which each count as one."""

from __future__ import annotations

import hashlib
import os
import shutil
from pathlib import Path
from typing import Any

from rpbayes._core import Progress, logger

STORE = ".zarr"
_LARGE = 200e6  # Bytes that take long enough to read for the user to be told.
_SMALL = 4e6  # Bytes that are as well copied as linked.


def items(folder: Path) -> list[str]:
    """Relative to `folder`. A store is not entered."""
    names = []
    for parent, folders, files in folder.walk():
        stores = [name for name in folders if name.endswith(STORE)]
        folders[:] = [name for name in folders if name not in stores]
        names += [(parent / name).relative_to(folder).as_posix() for name in (*files, *stores)]
    return sorted(names)


def inside(folder: Path, name: Any) -> bool:
    """Whether a name that was read from a file stays in the folder, even through links."""
    if not isinstance(name, str) or "\0" in name:
        return False
    path = Path(name)
    if path.anchor or not path.parts or ".." in path.parts:
        return False
    return Path(os.path.realpath((folder / path).parent)).is_relative_to(os.path.realpath(folder))


def members(item: Path) -> list[Path]:
    """The file itself, or every file in the folder."""
    if not item.is_dir():
        return [item]
    return sorted(parent / name for parent, _, files in item.walk() for name in files)


def stamp(item: Path) -> list[tuple[str, int, int, int]]:
    """Tells, without reading it, whether an item has been written to during a run."""
    states = ((str(file), file.stat()) for file in members(item) if os.path.exists(file))
    return [(name, each.st_ino, each.st_size, each.st_mtime_ns) for name, each in states]


def digest(item: Path) -> str:
    """The SHA-256 of a file, or of the names and contents of the files in a folder."""
    files = members(item)
    whole = hashlib.sha256()
    if not all(file.is_file() for file in files):
        raise FileNotFoundError(item)
    total = sum(file.stat().st_size for file in files)
    if total > _LARGE:
        logger.info("Taking the checksum of %s (%.1f GB)", item.name, total / 1e9)
    with Progress("checksum", total) as progress:
        for file in files:
            own = hashlib.sha256()
            with file.open("rb") as stream:
                while block := stream.read(2**22):
                    own.update(block)
                    progress(len(block))
            if file == item:
                return own.hexdigest()
            whole.update(os.fsencode(file.relative_to(item).as_posix()) + b"\0" + own.digest())
    return whole.hexdigest()


def share(source: Path, target: Path) -> None:
    """Puts an item in a second place: stores and large files by hard links, where there are any."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        shutil.copytree(source, target, copy_function=_link)
    elif source.stat().st_size > _SMALL:
        _link(source, target)
    else:
        shutil.copyfile(source, target)


def _link(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
