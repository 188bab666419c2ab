"""The result folder."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from rpbayes._core import migrate, read_toml
from rpbayes.errors import InputError

from ._staging import RECORD, mend, own_record


def file_name(text: str) -> str:
    """A user's name for something, made safe as the name of a file."""
    safe = re.sub(r"[^\w-]+", "_", text).strip("_-")[:80]
    return safe.encode()[:160].decode(errors="ignore") or "unnamed"


def free_name(folder: Path, text: str, suffix: str) -> str:
    """A file name that nothing in the folder has, even where letter case is ignored."""
    taken = {path.name.casefold() for path in folder.iterdir()}
    name = f"{file_name(text)}{suffix}"
    copy = 1
    while name.casefold() in taken:
        copy += 1
        name = f"{file_name(text)}_{copy}{suffix}"
    return name


def plain(value: Any) -> Any:
    """As strict JSON has it: no NumPy types, and null for NaN."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def read_record(folder: Path) -> dict[str, Any]:
    if not os.path.isdir(folder):
        raise InputError("There is no such result", file=folder, remedy="Check the path")
    mend(folder)
    record = own_record(folder / RECORD)
    if record is None:
        cause = f"This is not a finished result, as it has no {RECORD} from rpbayes"
        raise InputError(cause, file=folder, remedy="Give the --out folder of `calibrate` or `run`")
    return migrate("record", record, record.get("format_version"), folder)


def read_study(file: Path) -> dict[str, Any]:
    """A study file. The one that is stored in a result folder has that folder's format."""
    study = read_toml(file)
    record = own_record(file.with_name(RECORD)) if file.name == "study.toml" else None
    if record is None:
        return study
    return migrate("study", study, record.get("format_version"), file)
