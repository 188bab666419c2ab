"""The result folder."""

from __future__ import annotations

import json
import math
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from rpbayes.calibration import Calibration, Stack, load_calibration
from rpbayes.errors import InputError, suggest
from rpbayes.io._atomic import write_bytes
from rpbayes.io._results import FORMAT_VERSION, check_version

RECORD = "record.json"
_STAGE = ".rpbayes-unfinished"
WORKSPACE = ".rpbayes-workspace"
_ASIDE = f"{_STAGE}.json"


def file_name(text: str) -> str:
    """A user's name for something, made safe as the name of a file."""
    return re.sub(r"[^\w-]+", "_", text).strip("_-")[:80] or "unnamed"


def plain(value: Any) -> Any:
    """As strict JSON has it: no NumPy types, and null for NaN."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_bytes(path, (json.dumps(plain(content), indent=2) + "\n").encode())


def _read_record(path: Path) -> dict[str, Any] | None:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) and record.get("written_by") == "rpbayes" else None


@contextmanager
def staged(folder: Path, record: dict[str, Any]) -> Iterator[Path]:
    """A place to write in. Only on success do its files replace those of an earlier result.

    `record` is completed and written last, so a folder without it is never taken for finished.
    Files that the user has added to a result folder are left alone.
    """
    stage = folder / _STAGE
    with _writing(folder):
        existed, known = folder.exists(), _own_files(folder)
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir(parents=True)
        (folder / WORKSPACE).mkdir(exist_ok=True)
    try:
        yield stage
        files = sorted(
            path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()
        )
        heading = {"written_by": "rpbayes", "format_version": FORMAT_VERSION}
        write_json(stage / RECORD, heading | record | {"files": files})
        # The folder has no record while files are swapped. After a kill, this lets a run go again.
        write_json(folder / _ASIDE, heading | {"files": [*known, *files]})
        with _writing(folder):
            _swap(folder, [RECORD, *known], [*files, RECORD])
        shutil.rmtree(folder / WORKSPACE, ignore_errors=True)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        with suppress(OSError):
            (folder / WORKSPACE).rmdir()
        with suppress(OSError):
            if (folder / RECORD).exists() or not known:
                (folder / _ASIDE).unlink(missing_ok=True)
            if not existed:
                folder.rmdir()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"The folder cannot be written ({error.strerror})"
        remedy = "Close any of its files that are open, or choose a place where you may write"
        raise InputError(cause, file=folder, remedy=remedy) from None


def _own_files(folder: Path) -> list[str]:
    """The files of an earlier result. Any other folder must be new or empty."""
    if not folder.exists():
        return []
    if not folder.is_dir():
        raise InputError("This is a file, not a folder", file=folder, remedy="Choose another --out")
    earlier = _read_record(folder / RECORD) or _read_record(folder / _ASIDE)
    leftovers = {_STAGE, WORKSPACE, ".DS_Store"}
    if earlier is None and {path.name for path in folder.iterdir()} - leftovers:
        cause = "This folder holds files that rpbayes did not write, and will not overwrite"
        raise InputError(cause, file=folder, remedy="Give --out a new or empty folder")
    return [str(name) for name in (earlier or {}).get("files", [])]


def _swap(folder: Path, old: list[str], new: list[str]) -> None:
    """Moves the old files out and the staged ones in. If that stops short, all is moved back."""
    stage = folder / _STAGE
    moves: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        moves.append((source, target))
        source.replace(target)

    try:
        for index, name in enumerate(old):
            if (path := folder / name).resolve().is_relative_to(
                folder.resolve()
            ) and path.is_file():
                move(path, stage / f".old{index}")
        for name in new:
            (target := folder / name).parent.mkdir(parents=True, exist_ok=True)
            kept = target
            while kept.exists():
                kept = kept.with_name(f"{kept.name}.yours")
            if kept != target:
                move(target, kept)
            move(stage / name, target)
    except BaseException:
        for source, target in reversed(moves):
            if not source.exists():
                target.replace(source)
        raise


def read_record(folder: Path) -> dict[str, Any]:
    if not os.path.isdir(folder):
        raise InputError("There is no such result", file=folder, remedy="Check the path")
    if (record := _read_record(folder / RECORD)) is None:
        cause = f"This is not a finished result, as it has no {RECORD} from rpbayes"
        raise InputError(cause, file=folder, remedy="Give the --out folder of `calibrate` or `run`")
    check_version(record.get("format_version"), folder)
    return record


def load_result(path: str | os.PathLike[str], *, model: str | None = None) -> Calibration | Stack:
    """The calibration in a result folder, ready for `predict`.

    If several models were calibrated, this is their `Stack`, unless `model` names one.
    """
    if os.path.isfile(path):
        return load_calibration(path)
    weights = read_record(Path(path)).get("weights", {})
    if not weights:
        raise InputError("No model was calibrated here", file=path, remedy="Add a [calibrate] step")
    if model is not None and model not in weights:
        raise InputError(f"There is no model '{model}'", file=path, remedy=suggest(model, weights))
    names = list(weights) if model is None else [model]
    members = {name: load_calibration(Path(path) / f"{file_name(name)}.nc") for name in names}
    return members[names[0]] if len(names) == 1 else Stack(members, weights)
