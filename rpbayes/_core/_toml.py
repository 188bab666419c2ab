"""Study and model files: TOML, allowing for what Windows and word processors do to it."""

from __future__ import annotations

import os
import re
import tomllib
from typing import Any

from rpbayes.errors import InputError

from ._limits import MAX_STUDY_BYTES
from ._text import read_text

_DOUBLE, _SINGLE = "\u201c\u201d\u201e", "\u2018\u2019\u201a"
# Comments and text are matched whole, so that nothing inside them is taken for syntax.
_TOKEN = re.compile(
    rf"""\#.* | "{{3}}(?:\\[\s\S]|[^\\])*?(?:"{{3,5}}|\Z) | '{{3}}[\s\S]*?(?:'{{3,5}}|\Z)
    | (?i:\b(?:title|description|note|source|validity))[ ]*=[ ]*(?:"(?!"")(?:\\.|[^"\\\n])*"
        |'(?!'')[^'\n]*')
    | "(?P<basic>(?:\\.|[^"\\\n])*)" | '(?P<literal>[^'\n]*)'
    | [{_DOUBLE}](?P<curled>[^"{_DOUBLE}\n]*)["{_DOUBLE}]
    | [{_SINGLE}](?P<single>[^'{_SINGLE}\n]*)['{_SINGLE}]
    | (?P<mark>[\u00a0\u2009\u202f\u200b\u2212\u2013]) | (?P<fence>^```\w*[ ]*$) | ["'].*""",
    re.VERBOSE | re.MULTILINE,
)
_FILE = re.compile(r"\.[A-Za-z][A-Za-z0-9]{0,5}$")
_MEANT = re.compile(r"""\\(\\|"|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})""")


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    text = read_text(path, MAX_STUDY_BYTES)
    try:
        return tomllib.loads(_TOKEN.sub(_mended, text))
    except ValueError as error:
        raise InputError(
            f"This is not valid TOML: {error}",
            file=path,
            remedy="Put text in straight quotes, write decimals with a point, and use / in paths",
        ) from None
    except RecursionError:
        cause = "Lists or tables are nested too deeply"
        raise InputError(cause, file=path, remedy="Close each bracket") from None


def _mended(token: re.Match[str]) -> str:
    kind = token.lastgroup
    if kind is None:
        return token[0]
    text = token[kind]
    if kind == "fence":
        return ""
    if kind == "mark":
        return "-" if text in "\u2212\u2013" else " "
    if kind in ("literal", "single"):
        return "'" + (text.replace("\\", "/") if _FILE.search(text) else text) + "'"
    return f'"{_with_slashes(text) if _FILE.search(text) else text}"'


def _with_slashes(path: str) -> str:
    r"""In "data\tops.csv" the backslash parts folders; TOML would make it and the t a tab."""
    if "\\" in _MEANT.sub("", path):
        return path.replace("\\", "/")
    return _MEANT.sub(lambda escape: "/" if escape[1] == "\\" else escape[0], path)
