"""Study and model files."""

from __future__ import annotations

import os
import tomllib
from typing import Any

from rpbayes.errors import InputError

from ._text import read_text


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"This is not valid TOML: {error}",
            file=path,
            remedy="Put text in straight quotes, write decimals with a point, and use / in paths",
        ) from None
