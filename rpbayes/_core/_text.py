"""The one place where files are opened and bytes become text."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from rpbayes.errors import InputError

from ._limits import MAX_BYTES, TooLargeError

type FilePath = str | os.PathLike[str]

_CODE_PAGES = ["cp1251", "cp1252", "cp1256", "gb18030", "cp932", "cp949"]

_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}

# The UTF-32 marks come first because one of them starts with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    guessed = None
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        if _mostly_utf8(data):
            guessed, text = "UTF-8 mixed with cp1252", data.decode(errors="surrogateescape")
            text = text.translate(_STRAY_BYTES)
        else:
            guessed = _code_page(data)
            text = data.decode(guessed, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(
            "The file is binary or damaged, not text", file=path, remedy="Export it again as text"
        )
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text, guessed


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: ASCII characters leave every other byte zero.
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _mostly_utf8(data: bytes) -> bool:
    """Whether a UTF-8 file was edited in a program that writes a code page."""
    head = data[:200_000].decode(errors="surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", head))
    # Other code pages form valid UTF-8 by chance, but fail in runs.
    runs = re.search("[\udc80-\udcff][^\x00-\x7f]|[^\x00-\x7f][\udc80-\udcff]", head)
    return not runs and len(re.findall(r"[^\x00-\x7f]", head)) > stray


def _code_page(data: bytes) -> str:
    """Windows-1252, unless whole words outside ASCII point to another script.

    Detectors are unreliable on the few accents and unit signs of a table of numbers.
    """
    head = data[:200_000]
    if b"\x00" not in head and re.search(rb"[\x80-\xff]{4}", head):
        from charset_normalizer import from_bytes

        best = from_bytes(head, cp_isolation=_CODE_PAGES).best()
        if best is not None:
            return best.encoding
    return "cp1252"
