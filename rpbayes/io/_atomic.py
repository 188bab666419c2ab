"""Writing a file so that it appears whole or not at all."""

from __future__ import annotations

import uuid
from contextlib import suppress
from pathlib import Path

from rpbayes.errors import InputError
from rpbayes.io._text import FilePath


def write_bytes(path: FilePath, content: bytes) -> None:
    target = Path(path)
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(content)
        temporary.replace(target)
    except (OSError, ValueError) as error:
        raise InputError(
            f"The file cannot be written ({getattr(error, 'strerror', None) or error})",
            file=path,
            remedy="Choose a place where you may write, with room to spare",
        ) from None
    finally:
        with suppress(OSError, ValueError):
            temporary.unlink()
