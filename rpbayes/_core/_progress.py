"""How far long work has come. The command line draws it as one bar; otherwise it is logged."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self

logger = logging.getLogger("rpbayes")

# Seconds until the first line is logged, and between later ones.
_FIRST_LINE, _NEXT_LINE = 15.0, 60.0
# A job spends its first seconds on compiling and the like, so its early pace misleads. Time left is
# told once this fraction is done, or a tenth of it after this many seconds.
_TELLING_FRACTION = 0.25
_TELLING_TIME = 300.0

_CURRENT: ContextVar[Progress | None] = ContextVar("progress", default=None)
_WATCHED: ContextVar[list[Progress] | None] = ContextVar("watched", default=None)


class Progress:
    """A context for a job of `total` parts. Call it whenever parts are done.

    A job that is begun within another counts as one of that job's parts, and is not shown itself.
    """

    def __init__(self, what: str, total: float) -> None:
        self.what, self.total, self.done = what, total, 0.0
        self._parent, self._watched = _CURRENT.get(), _WATCHED.get()
        self._parts: list[Progress] = []
        self._started, self._most = time.monotonic(), 0.0
        self._due = self._started + _FIRST_LINE

    def __enter__(self) -> Self:
        self._beside = self._parent._parts if self._parent else self._watched
        if self._beside is not None:
            self._beside.append(self)
        self._token = _CURRENT.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _CURRENT.reset(self._token)
        if self._beside is not None:
            self._beside.remove(self)

    def __call__(self, parts: float = 1) -> None:
        self.done += parts
        if self._parent:
            self._parent(0)
        elif self._watched is None and time.monotonic() > self._due and 0 < self.fraction < 0.95:
            self._due = time.monotonic() + _NEXT_LINE
            state = filter(None, (f"{self.fraction:.0%}", self.time_left))
            logger.info("  %s: %s", self.what, ", ".join(state))

    @property
    def fraction(self) -> float:
        """It never falls, although a part may begin a second job of its own."""
        under_way = sum(part.fraction for part in tuple(self._parts))
        self._most = max(self._most, min((self.done + under_way) / max(self.total, 1), 1.0))
        return self._most

    @property
    def time_left(self) -> str:
        """In words; empty until the pace so far can be trusted."""
        elapsed = time.monotonic() - self._started
        needed = _TELLING_FRACTION / 10 if elapsed > _TELLING_TIME else _TELLING_FRACTION
        if self.fraction < needed:
            return ""
        left = elapsed * (1 / self.fraction - 1)
        if left > 90:
            return f"about {left / 60:.0f} min left"
        return f"about {max(left, 1):.0f} s left"


@contextmanager
def watching() -> Iterator[list[Progress]]:
    """The jobs that are under way, for a display that replaces their log lines."""
    jobs: list[Progress] = []
    token = _WATCHED.set(jobs)
    try:
        yield jobs
    finally:
        _WATCHED.reset(token)
