"""The command line."""

from __future__ import annotations

import atexit
import gc
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cyclopts import CycloptsError

from rpbayes.errors import InputError

from ._commands import app, calibrate, example, export, inspect, models, predict, run, view
from ._terminal import messages


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which ends a run as tidily as Ctrl-C."""


@contextmanager
def _terminable() -> Iterator[None]:
    def stop(*_: object) -> None:
        raise _Terminated

    in_main_thread = threading.current_thread() is threading.main_thread()
    ours = in_main_thread and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    if ours:
        signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command. Gives 0 on success, 2 for bad input or no room, 130 or 143 if stopped."""
    if arguments is None:
        # The process is ours. Searching the libraries' objects for garbage, during the run and
        # again at its end, would only slow the command.
        gc.set_threshold(50_000, 20, 100)
        atexit.register(gc.freeze)
    try:
        with _terminable(), messages():
            app(arguments, exit_on_error=False, print_error=False)
    except (InputError, CycloptsError) as error:
        hint = "" if isinstance(error, InputError) else " See rpbayes --help."
        print(f"Error: {error}{hint}", file=sys.stderr)
        return 2
    except MemoryError:
        remedy = "Close other programs, or ask for fewer draws or a smaller area, and run again"
        print(f"Error: There is not enough memory. {remedy}.", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        print("Interrupted. Earlier results are untouched. Run again to resume.", file=sys.stderr)
        return 143 if isinstance(stop, _Terminated) else 130
    return 0
