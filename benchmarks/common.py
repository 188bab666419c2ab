"""What the benchmarks share. A module joins `make bench` by defining `measure() -> list[Row]`."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Row:
    """One comparison. `theirs` is the peer's figure, or a limit that ours must keep within.

    The ratio is how many times better ours is, and meets the target by reaching it. A row with
    no target is for information. `ours_cpu` and `theirs_cpu` are the same figures by processor
    time, which other work on the machine disturbs less.
    """

    work: str
    peer: str
    ours: float
    theirs: float
    target: float | None = None
    unit: str = "s"
    higher_is_better: bool = False
    ours_cpu: float | None = None
    theirs_cpu: float | None = None

    def _times_better(self, ours: float, theirs: float) -> float:
        return ours / theirs if self.higher_is_better else theirs / ours

    @property
    def ratio(self) -> float:
        return self._times_better(self.ours, self.theirs)

    @property
    def cpu_ratio(self) -> float | None:
        if self.ours_cpu is None or self.theirs_cpu is None:
            return None
        return self._times_better(self.ours_cpu, self.theirs_cpu)

    @property
    def missed(self) -> bool:
        return self.target is not None and not self.ratio >= self.target


@dataclass(frozen=True)
class Timing:
    """What some work returned, and its seconds by the clock and on the processor."""

    result: Any
    wall: float
    cpu: float


def _processor_time() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def timed(work: Callable[[], Any]) -> Timing:
    """One run. Processor time includes threads, and child processes that have ended."""
    wall, cpu = time.perf_counter(), _processor_time()
    result = work()
    return Timing(result, time.perf_counter() - wall, _processor_time() - cpu)


def race(*works: Callable[[], Any], repeats: int = 5) -> list[Timing]:
    """The least times of each piece of work. They take turns, and so meet the same load."""
    best = [timed(work) for work in works]
    for _ in range(repeats - 1):
        for index, work in enumerate(works):
            old, new = best[index], timed(work)
            best[index] = Timing(old.result, min(old.wall, new.wall), min(old.cpu, new.cpu))
    return best


def compare(work: str, peer: str, ours: Timing, theirs: Timing, *, target: float | None) -> Row:
    return Row(
        work=work,
        peer=peer,
        ours=ours.wall,
        theirs=theirs.wall,
        target=target,
        ours_cpu=ours.cpu,
        theirs_cpu=theirs.cpu,
    )


def check_agreement(work: str, ours: Any, theirs: Any, *, rtol: float, atol: float = 0.0) -> None:
    """Raises unless both sides gave the same finite answer. Otherwise a time means nothing."""
    np.testing.assert_allclose(ours, theirs, rtol=rtol, atol=atol, equal_nan=False, err_msg=work)
