"""The one place where files are opened and bytes become text."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from rpbayes.errors import InputError

from ._limits import MAX_BYTES, TooLargeError

type FilePath = str | os.PathLike[str]

_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1251", "cp1256", "gb18030", "cp932", "cp949"),
)
# Numbers and padding say nothing of an encoding, and would drown the few words of a table.
_NOT_WORDS = re.compile(rb"[-0-9., \t\r\n]{4,}|\x00{4,}|\x1a+\Z")
# So many words tell a code page. The rest of a long file is still searched for what is not ASCII.
_MOST_WORDS = 20_000


@contextmanager
def naming_file(path: FilePath) -> Iterator[None]:
    """Bad input that is met meanwhile is put down to this file."""
    try:
        yield
    except InputError as error:
        error.file = os.fspath(path)
        raise


@contextmanager
def file_faults(path: FilePath, verb: str, remedy: str) -> Iterator[None]:
    """Turns a refusal by the operating system into one message."""
    if "\0" in os.fspath(path):
        raise InputError(
            f"The file cannot be {verb} (its name holds a null)", file=path, remedy=remedy
        )
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        cause = f"The file cannot be {verb} ({error.strerror})"
        raise InputError(cause, file=path, remedy=remedy) from None


@contextmanager
def open_file(path: FilePath) -> Iterator[BinaryIO]:
    """An ordinary file, for reading. A pipe or a device might never open, or never end."""
    if os.path.isdir(path):
        raise InputError("This is a folder, not a file", file=path, remedy="Name a file in it")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError("This is not an ordinary file", file=path, remedy="Save it as one")
    with file_faults(path, "read", "Check the path and its permissions"):
        try:
            with open(path, "rb") as file:
                yield file
        except FileNotFoundError:
            raise InputError(
                "The file does not exist", file=path, remedy="Check the path"
            ) from None


def read_bytes(path: FilePath, limit: int = MAX_BYTES) -> bytes:
    """The content of an ordinary file no larger than `limit`."""
    with open_file(path) as file:
        size = os.path.getsize(path)
        if size > limit:
            raise TooLargeError(
                f"The file holds {size / 2**20:.1f} MiB; the limit is {limit // 2**20} MiB",
                file=path,
                remedy="Check that it is the right file, or export only the part that you need",
            )
        return file.read()


def read_text(path: FilePath, limit: int = MAX_BYTES) -> str:
    """A text file in any usual encoding, with no byte-order mark and `\\n` ending its lines."""
    return decode(read_bytes(path, limit), path)[0]


def decode(data: bytes, path: FilePath) -> tuple[str, str | None]:
    """The text, and the name of the code page if one had to be guessed."""
    import chardet

    words = _NOT_WORDS.sub(b" ", data, count=_MOST_WORDS)
    encoding = chardet.detect(
        words, include_encodings=_ENCODINGS, compat_names=False, max_bytes=len(words) + 1
    )["encoding"]
    text = data.decode(encoding, errors="replace") if encoding else ""
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if encoding is None or "\x00" in text:
        raise InputError(
            "The file is binary or damaged, not text", file=path, remedy="Export it again as text"
        )
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return text, None if encoding.startswith(("utf", "ascii")) else encoding
