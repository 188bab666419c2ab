"""The one exception for bad input, and help for names that are nearly right."""

from __future__ import annotations

import difflib
import os
from collections.abc import Collection, Iterable

__all__ = ["InputError"]


class InputError(ValueError):
    """Input that cannot be used: which file, where in it, why, and what to do about it.

    Examples
    --------
    >>> try:
    ...     rpbayes.read_well("missing.las")
    ... except rpbayes.InputError as error:
    ...     print(error.file, "|", error.cause)
    missing.las | The file does not exist
    """

    def __init__(
        self,
        cause: str,
        *,
        file: str | os.PathLike[str] | None = None,
        place: str | None = None,
        remedy: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = None if file is None else os.fspath(file)
        self.place = place
        self.remedy = remedy

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        sentences = [part for part in (self.cause, self.remedy) if part]
        text = " ".join(s if s.endswith((".", "?")) else f"{s}." for s in sentences)
        return f"{where}: {text}" if where else text


def did_you_mean(name: str, valid: Iterable[str]) -> str:
    """The nearest valid name as a question; empty if none is near."""
    by_lower = {candidate.lower(): candidate for candidate in sorted(valid)}
    near = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    return f"Did you mean '{by_lower[near[0]]}'?" if near else ""


def suggest(name: str, valid: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest valid one, then all of them."""
    names = sorted(valid)
    question = did_you_mean(name, names)
    if question and len(names) > 30:
        return question
    listing = f"Valid names: {', '.join(names)}." if names else "No name is valid here."
    return f"{question} {listing}".strip()


def check_name(name: str, valid: Collection[str], cause: str) -> None:
    """Refuses a name that is not among the valid ones, and suggests the nearest."""
    if name not in valid:
        raise InputError(cause, remedy=suggest(str(name), valid))
