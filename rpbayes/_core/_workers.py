"""Runs the independent parts of a job: on threads here, or on a Dask cluster.

Sampling and array work release Python's lock, so threads use every core without copying the data.
Each part has one thread of linear algebra, so its result does not depend on where it ran.
"""

from __future__ import annotations

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from rpbayes._version import __version__, source_digest
from rpbayes.errors import InputError

from ._progress import Progress
from ._public import quietly

# How often a part that fails is tried again, and the seconds to wait for a worker.
_RETRIES, PATIENCE = 2, 60.0

_STOPS: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


def stop_if_abandoned() -> None:
    """For a long part to call now and then: ends it if its job was interrupted or has failed."""
    if any(stop.is_set() for stop in _STOPS.get()):
        raise CancelledError


class Workers:
    """`count` threads of this process, or the workers that `client` reaches."""

    def __init__(self, count: int, client: Any = None) -> None:
        self.count, self.client = count, client

    def run[P, T](self, what: str, work: Callable[[P], T], parts: Sequence[P]) -> list[T]:
        """What `work` gives for each part. It must do no harm when called twice for one."""
        with Progress(what, len(parts)) as progress:
            if self.client is None or not parts:
                return self._here(work, parts, progress)
            return self._there(work, parts, progress)

    def _here(self, work: Callable[..., Any], parts: Sequence[Any], progress: Progress) -> list:
        stop, outer = threading.Event(), _STOPS.get()

        def one(part: Any) -> Any:
            _STOPS.set((*outer, stop))
            stop_if_abandoned()
            result = work(part)
            progress()
            return result

        # Leaving the pool waits for it, so no thread is still writing once an error is raised.
        limit = nullcontext() if outer else threadpool_limits(1)
        with limit, ThreadPoolExecutor(max(self.count, 1)) as pool:
            try:
                futures = [pool.submit(copy_context().run, one, part) for part in parts]
                wait(futures, return_when=FIRST_EXCEPTION)
            finally:
                stop.set()
        for future in futures:
            if (error := future.exception()) and not isinstance(error, CancelledError):
                raise error
        return [future.result() for future in futures]

    def _there(self, work: Callable[..., Any], parts: Sequence[Any], progress: Progress) -> list:
        import warnings

        from distributed import KilledWorker, as_completed

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Sending large graph")
            # A task, not scattered data, so that the loss of a worker cannot lose it.
            job = partial(_same, partial(_part, work, list(parts)))
            shared = self.client.submit(job, key=f"job-{uuid.uuid4().hex}")
        numbers = list(range(len(parts)))
        futures = self.client.map(_call, numbers, work=shared, pure=False, retries=_RETRIES)
        results = {}
        try:
            pending, staffed = as_completed(futures, loop=self.client.loop), time.monotonic()
            while not pending.is_empty():
                stop_if_abandoned()
                if pending.has_ready():
                    future = next(pending)
                    results[future.key] = future.result()
                    progress()
                elif self.client.nthreads():
                    staffed = time.monotonic()
                    time.sleep(0.1)
                elif time.monotonic() - staffed < PATIENCE:
                    time.sleep(0.2)
                else:
                    cause = f"The cluster has lost all its workers for {PATIENCE:g} s"
                    raise InputError(cause, remedy="Start workers again. Running again resumes")
        except KilledWorker:
            raise InputError(
                "Workers died again and again on one chunk, most likely for lack of memory",
                remedy="Lower `chunk`, or give the workers more. Running again resumes",
            ) from None
        finally:
            self.client.cancel(futures)
        return [results[future.key] for future in futures]

    def memory(self) -> int:
        """The bytes that each thread may count on."""
        if self.client is None:
            return free_memory() // self.count
        workers = self.client.scheduler_info(n_workers=-1)["workers"].values()
        return min((each["memory_limit"] or 2**62) // each["nthreads"] for each in workers)

    def check(self, folder: Path | None = None) -> None:
        """That every worker has this version of rpbayes, and sees any folder."""
        if self.client is None:
            return
        if mark := folder and folder / f"seen-{uuid.uuid4().hex}":
            mark.touch()
        try:
            answers = self.client.run(_probe, str(mark or ""), on_error="return")
        except (ImportError, AttributeError) as error:
            answers = {"of this cluster": error}
        finally:
            if mark:
                mark.unlink()
        for worker, answer in answers.items():
            if not isinstance(answer, tuple) or answer[0] != source_digest():
                cause = f"The worker {worker} does not have the same rpbayes as this machine"
                raise InputError(
                    cause, remedy=f"Install this copy of rpbayes {__version__} on every worker"
                )
            if not answer[1]:
                cause = f"The worker {worker} cannot see this folder"
                remedy = "Put the seismic and --out on a disk that all workers share, at one path"
                raise InputError(cause, file=folder, remedy=remedy)


def _same(value: Any) -> Any:
    return value


def _part(work: Callable[..., Any], parts: Sequence[Any], number: int) -> Any:
    return work(parts[number])


def _call(number: int, work: Callable[[int], Any]) -> Any:
    with threadpool_limits(1), quietly():
        return work(number)


def _probe(mark: str) -> tuple[str, bool]:
    return source_digest(), not mark or Path(mark).exists()


def free_memory() -> int:
    """In bytes, within the limit of a container if there is one."""
    import psutil
    from distributed.system import memory_limit

    return min(psutil.virtual_memory().available, memory_limit())


@contextmanager
def workers_at(scheduler: str | None, count: int | None = None) -> Iterator[Workers]:
    if scheduler is None:
        from joblib import cpu_count

        yield Workers(count or cpu_count())
        return
    from distributed import Client

    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"No Dask scheduler answers at {scheduler} ({str(error).splitlines()[0]})"
        remedy = "Give the address that `dask scheduler` prints, or leave out --scheduler"
        raise InputError(cause, remedy=remedy) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            cause = f"The scheduler at {scheduler} has had no workers for a minute"
            raise InputError(cause, remedy=f"Start one: dask worker {scheduler}") from None
        yield Workers(sum(client.nthreads().values()), client)


def side_by_side[P, T](
    what: str, work: Callable[[P], T], parts: Sequence[P], scheduler: str | None = None
) -> list[T]:
    """For a few long parts that share no files, such as models, folds or wells."""
    with workers_at(scheduler) as workers:
        workers.check()
        # A spare thread keeps the cores busy while another waits for Python's lock.
        workers.count += 1
        return workers.run(what, work, parts)


def all_at_once(what: str, jobs: Sequence[Callable[[], Any]], scheduler: str | None) -> list:
    """For jobs that send their own work to the `scheduler`, if there is one, and wait for it."""
    if scheduler is None:
        return side_by_side(what, lambda job: job(), jobs)
    return Workers(len(jobs)).run(what, lambda job: job(), jobs)
