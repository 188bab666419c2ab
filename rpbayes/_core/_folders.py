"""Where rpbayes keeps things: what it ships with, and its cache."""

import os
from pathlib import Path

import platformdirs


def bundled_folder(name: str) -> Path:
    """Of the catalogue or the worked studies, in a wheel or in a checkout."""
    package = Path(__file__).resolve().parent.parent
    inside = package / "_bundled" / name
    return inside if inside.is_dir() else package.parent / name


def cache_folder(name: str) -> Path:
    """A folder in the user's cache. An OSError if anyone else owns it or may write to it."""
    folder = platformdirs.user_cache_path("rpbayes", appauthor=False) / name
    # A relative path would lead into whichever folder a study is run from.
    if not folder.is_absolute():
        raise PermissionError(f"the cache {folder} is not a full path")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        raise PermissionError(f"other users may write to the cache {folder}")
    return folder
