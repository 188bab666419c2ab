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
    stage, existed = folder / _STAGE, folder.exists()
    # The record moves aside while files are swapped, and a kill may have left it there.
    aside = folder / f"{_STAGE}.json"
    earlier = _read_record(folder / RECORD) or _read_record(aside)
    if existed and not folder.is_dir():
        raise InputError("This is a file, not a folder", file=folder, remedy="Choose another --out")
    if (
        existed
        and earlier is None
        and {path.name for path in folder.iterdir()} - {_STAGE, ".DS_Store"}
    ):
        cause = "This folder holds files that rpbayes did not write, and will not overwrite"
        raise InputError(cause, file=folder, remedy="Give --out a new or empty folder")
    try:
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir(parents=True)
    except OSError as error:
        cause = f"The folder cannot be written ({error.strerror})"
        raise InputError(cause, file=folder, remedy="Choose a place where you may write") from None
    try:
        yield stage
        files = sorted(
            path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()
        )
        known = [str(name) for name in (earlier or {}).get("files", [])]
        heading = {"written_by": "rpbayes", "format_version": FORMAT_VERSION}
        write_json(stage / RECORD, heading | record | {"files": files})
        write_json(aside, heading | {"files": [*known, *files]})
        (folder / RECORD).unlink(missing_ok=True)
        for name in known:
            if (old := (folder / name).resolve()).is_relative_to(
                folder.resolve()
            ) and old.is_file():
                old.unlink()
        for name in [*files, RECORD]:
            (target := folder / name).parent.mkdir(exist_ok=True)
            if target.exists():
                target.replace(target.with_name(f"{target.name}.yours"))
            (stage / name).replace(target)
        aside.unlink()
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if not existed:
            with suppress(OSError):
                folder.rmdir()


def read_record(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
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
    if Path(path).is_file():
        return load_calibration(path)
    weights = read_record(Path(path)).get("weights", {})
    if not weights:
        raise InputError("No model was calibrated here", file=path, remedy="Add a [calibrate] step")
    if model is not None and model not in weights:
        raise InputError(f"There is no model '{model}'", file=path, remedy=suggest(model, weights))
    names = list(weights) if model is None else [model]
    members = {name: load_calibration(Path(path) / f"{file_name(name)}.nc") for name in names}
    return members[names[0]] if len(names) == 1 else Stack(members, weights)
