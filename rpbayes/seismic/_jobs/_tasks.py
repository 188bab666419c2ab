"""Runs the parts of a job with Dask: on threads here, or on a cluster."""

from __future__ import annotations

import logging
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from rpbayes._version import __version__, source_digest
from rpbayes.errors import InputError

logger = logging.getLogger("rpbayes")


# How often a chunk that fails is tried again, and the seconds to wait for a worker.
_RETRIES, PATIENCE = 2, 60.0


class Progress:
    """Logs how far a job has come, every ten seconds."""

    def __init__(self, what: str, total: int) -> None:
        self.what, self.total, self.done = what, total, 0
        self.started = self.told = time.monotonic()

    def __call__(self, *_: Any) -> None:
        self.done += 1
        if (now := time.monotonic()) - self.told > 10 and self.done < self.total:
            left = (now - self.started) * (self.total / self.done - 1)
            logger.info("  %s: %.0f%%, %.0f s left", self.what, 100 * self.done / self.total, left)
            self.told = now


class Workers:
    """`count` threads of this process, or the workers that `client` reaches."""

    def __init__(self, count: int, client: Any = None) -> None:
        self.count, self.client = count, client

    def run(self, what: str, work: Callable[[int], Any], parts: Sequence[int]) -> None:
        """Calls `work` for each part. It must do no harm when called twice for one."""
        progress = Progress(what, len(parts))
        if self.client is None:
            self._here(work, parts, progress)
        elif parts:
            self._there(work, parts, progress)

    def _here(self, work: Callable[[int], Any], parts: Sequence[int], progress: Progress) -> None:
        from dask.callbacks import Callback
        from dask.threaded import get

        graph = {f"part-{part}": (partial(work, part),) for part in parts}
        # The pool is our own so that no thread is still writing once an error is raised.
        with (
            threadpool_limits(1),
            ThreadPoolExecutor(self.count) as pool,
            Callback(posttask=progress),
        ):
            get(graph, list(graph), pool=pool)

    def _there(self, work: Callable[[int], Any], parts: Sequence[int], progress: Progress) -> None:
        import warnings

        from distributed import KilledWorker, as_completed

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Sending large graph")
            # A task, not scattered data, so that the loss of a worker cannot lose it.
            shared = self.client.submit(partial(_same, work), key=f"job-{uuid.uuid4().hex}")
        futures = self.client.map(_call, list(parts), work=shared, pure=False, retries=_RETRIES)
        try:
            pending, staffed = as_completed(futures, loop=self.client.loop), time.monotonic()
            while not pending.is_empty():
                if pending.has_ready():
                    next(pending).result()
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

    def memory(self) -> int:
        """The bytes that each thread may count on."""
        if self.client is None:
            return free_memory() // self.count
        workers = self.client.scheduler_info(n_workers=-1)["workers"].values()
        return min((each["memory_limit"] or 2**62) // each["nthreads"] for each in workers)

    def check(self, folder: Path) -> None:
        """That every worker has this version of rpbayes, and sees the folder."""
        if self.client is None:
            return
        (mark := folder / f"seen-{uuid.uuid4().hex}").touch()
        try:
            answers = self.client.run(_probe, str(mark), on_error="return")
        except (ImportError, AttributeError) as error:
            answers = {"of this cluster": error}
        finally:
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


def _call(part: int, work: Callable[[int], Any]) -> None:
    with threadpool_limits(1):
        work(part)


def _probe(mark: str) -> tuple[str, bool]:
    return source_digest(), Path(mark).exists()


def free_memory() -> int:
    """In bytes, within the limit of a container if there is one."""
    import psutil
    from distributed.system import memory_limit

    return min(psutil.virtual_memory().available, memory_limit())


@contextmanager
def workers_at(scheduler: str | None, count: int | None = None) -> Iterator[Workers]:
    if scheduler is None:
        from dask.system import CPU_COUNT

        yield Workers(count or CPU_COUNT)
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
