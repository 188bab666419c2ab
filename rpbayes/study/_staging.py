"""Putting a new result in the place of an earlier one, whole or not at all."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from rpbayes._core import FORMAT_VERSION, disk_full, out_of_room, write_bytes
from rpbayes.errors import InputError

from ._files import STORE, inside, items, members
from ._lock import LOCK, locked

RECORD = "record.json"
WORKSPACE = ".rpbayes-workspace"
_STAGE = ".rpbayes-unfinished"
_NEW, _OLD, _JOURNAL = (f"{_STAGE}/{name}" for name in ("new", "old", "moves.json"))
_ROOTS = ("zarr.json", ".zgroup", ".zarray")


def own_record(path: Path) -> dict[str, Any] | None:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) and record.get("written_by") == "rpbayes" else None


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_bytes(path, (json.dumps(content, indent=2) + "\n").encode())


@contextmanager
def staged(folder: Path, record: dict[str, Any]) -> Iterator[Path]:
    """A place to write in. Only on success do its files replace those of an earlier result.

    `record` is completed and written last, so a folder without it is never taken for finished.
    Files that the user has added to a result folder are left alone.
    """
    with out_of_room(folder), ExitStack() as stack:
        with _writing(folder):
            _refuse_foreign(folder)
            if not folder.exists():
                folder.mkdir(parents=True, exist_ok=True)
                stack.callback(_remove_if_empty, folder)
            stack.enter_context(locked(folder))
            _clear_stage(folder)
            stack.callback(_tidy, folder)
            (folder / _NEW).mkdir(parents=True)
            (folder / WORKSPACE).mkdir(exist_ok=True)
        stage = folder / _NEW
        yield stage
        new = items(stage)
        # Zarr reads a lost chunk as blanks, so the number of files in each store is noted.
        stores = {name: len(members(stage / name)) for name in new if (stage / name).is_dir()}
        # Among the files, a store is stood for by the one that describes it.
        files = [name for name in new if name not in stores]
        roots = [f"{name}/{root}" for name in stores for root in _ROOTS]
        files += [root for root in roots if (stage / root).exists()]
        listed = {"files": files, "stores": stores}
        stamp = {"written_by": "rpbayes", "format_version": FORMAT_VERSION}
        write_json(stage / RECORD, stamp | record | listed)
        with _writing(folder):
            _swap(folder, [*new, RECORD])
        shutil.rmtree(folder / WORKSPACE, ignore_errors=True)


def mend(folder: Path) -> None:
    """Puts back a result that was being replaced when its run was killed."""
    if os.path.exists(folder / _JOURNAL) and not os.path.exists(folder / RECORD):
        with _writing(folder), locked(folder):
            _clear_stage(folder)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if disk_full(error):
            raise
        cause = f"The folder cannot be written ({error.strerror})"
        remedy = "Close any of its files that are open, or choose a place where you may write"
        raise InputError(cause, file=folder, remedy=remedy) from None


def _refuse_foreign(folder: Path) -> None:
    """A folder must be new, empty, a result, or hold only what an unfinished run left."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError("This is a file, not a folder", file=folder, remedy="Choose another --out")
    linked = any((folder / name).is_symlink() for name in (_STAGE, _NEW, _OLD))
    known = any(own_record(folder / name) for name in (RECORD, _JOURNAL))
    others = {path.name for path in folder.iterdir()} - {_STAGE, WORKSPACE, LOCK, ".DS_Store"}
    if linked or (others and not known):
        cause = "This folder holds files that rpbayes did not write, and will not overwrite"
        raise InputError(cause, file=folder, remedy="Give --out a new or empty folder")


def _names(record: dict[str, Any], key: str) -> list[Any]:
    return list(record[key]) if isinstance(record.get(key), list | dict) else []


def _own_items(folder: Path) -> list[str]:
    """What the earlier result is made of. Its record may have been edited, so is not trusted."""
    record = own_record(folder / RECORD) or {}
    files = [RECORD, *_names(record, "files")]
    names = [x for x in files if inside(folder, x) and os.path.isfile(folder / x)]
    stores = [x for x in _names(record, "stores") if inside(folder, x) and x.endswith(STORE)]
    names += [name for name in stores if os.path.isdir(folder / name)]
    paths = dict.fromkeys(map(Path, names))
    outermost = [path for path in paths if not any(x in paths for x in path.parents)]
    return [path.as_posix() for path in outermost if path.parts[0] not in (_STAGE, LOCK)]


def _swap(folder: Path, new: list[str]) -> None:
    """The record goes out first and comes in last. The journal lets all between be undone."""
    old = _own_items(folder)
    moves = [(name, f"{_OLD}/{index}") for index, name in enumerate(old)]
    leaving = {_identity(folder / name) for name in old}
    for name in new:
        target = folder / name
        if os.path.lexists(target) and _identity(target) not in leaving:
            kept = name
            while os.path.lexists(folder / kept):
                kept += ".yours"
            # A record may list a store file by file, which leaves only its folders.
            emptied = target.is_dir() and {*map(_identity, members(target))} <= leaving
            moves.append((name, f"{_OLD}/{len(moves)}" if emptied else kept))
        moves.append((f"{_NEW}/{name}", name))
    write_json(folder / _JOURNAL, {"written_by": "rpbayes", "moves": moves})
    for source, destination in moves:
        (folder / destination).parent.mkdir(parents=True, exist_ok=True)
        (folder / source).replace(folder / destination)


def _identity(path: Path) -> tuple[int, int, str]:
    """Alike for two spellings of a name on a file system that ignores letter case."""
    state = path.lstat()
    return state.st_dev, state.st_ino, str(path).casefold()


def _clear_stage(folder: Path) -> None:
    """Undoes a swap that stopped short. May itself be stopped at any point, and called again."""
    journal = own_record(folder / _JOURNAL) or {}
    pairs = [move for move in _names(journal, "moves") if isinstance(move, list) and len(move) == 2]
    moves = [[folder / x for x in pair] for pair in pairs if all(inside(folder, x) for x in pair)]
    if (folder / _NEW / RECORD).exists():
        for source, target in reversed(moves):
            # Each undone move may change where the links in the next one lead.
            safe = all(inside(folder, str(x.relative_to(folder))) for x in (source, target))
            if safe and os.path.lexists(target) and not os.path.lexists(source):
                source.parent.mkdir(parents=True, exist_ok=True)
                target.replace(source)
    parents = {parent for move in moves for path in move for parent in path.parents}
    for parent in sorted(parents, reverse=True):
        if folder in parent.parents:
            _remove_if_empty(parent)
    (folder / _JOURNAL).unlink(missing_ok=True)
    shutil.rmtree(folder / _STAGE, ignore_errors=True)


def _tidy(folder: Path) -> None:
    with suppress(OSError):
        _clear_stage(folder)
    _remove_if_empty(folder / WORKSPACE)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
