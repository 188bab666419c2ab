"""What the commands show in a terminal: messages, one progress bar, tables and conclusions."""

from __future__ import annotations

import logging
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any


class _Lines(logging.Handler):
    """Writes to the standard error of the moment, which a progress bar takes over."""

    def emit(self, record: logging.LogRecord) -> None:
        sys.stderr.write(self.format(record) + "\n")


@contextmanager
def messages() -> Iterator[None]:
    logger = logging.getLogger("rpbayes")
    lines = _Lines()
    level = logger.level
    propagate = logger.propagate
    logger.addHandler(lines)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(lines)
        logger.setLevel(level)
        logger.propagate = propagate


@contextmanager
def progress_bar() -> Iterator[None]:
    """One line that is redrawn. Where there is no terminal, long work logs a line a minute."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    from rpbayes._core import watching

    def line() -> Table:
        row = Table.grid(padding=(0, 1))
        if job := next(iter(jobs), None):
            bar = ProgressBar(1, job.fraction, width=30)
            row.add_row(job.what.capitalize(), bar, f"{job.fraction:.0%}", job.time_left)
        else:
            row.add_row("Working", ProgressBar(None, width=30))
        return row

    console = Console(file=sys.stderr)
    with (
        watching() as jobs,
        Live(console=console, get_renderable=line, transient=True, redirect_stdout=False),
    ):
        yield


def table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for index, column in enumerate(columns):
        table.add_column(column, no_wrap=index == 0, overflow="fold")
    for row in rows:
        cells = (f"{x:.4g}" if isinstance(x, float) else "" if x is None else str(x) for x in row)
        table.add_row(*map(Text, cells))
    Console(width=None if sys.stdout.isatty() else 140).print(table)


def warn(warnings: Iterable[object]) -> None:
    for warning in warnings:
        print(_wrapped(f"Warning: {warning}"), file=sys.stderr)


def _wrapped(text: str) -> str:
    width = min(shutil.get_terminal_size().columns, 100)
    return textwrap.fill(text, width, break_on_hyphens=False) if sys.stdout.isatty() else text


def conclude(summary: dict[str, Any], out: Path) -> None:
    """The same as the first screen of the report."""
    opening = summary["opening"]
    for title, key in (("Found", "found"), ("Trust", "trust")):
        if opening[key]:
            print("\n" + _wrapped(f"{title}: {' '.join(opening[key])}"))
    print(flush=True)
    warn(opening["warnings"])
    if others := len(opening["other_warnings"]):
        kinds = "kind of warning is" if others == 1 else "kinds of warning are"
        print(f"{others} other {kinds} in the report.", file=sys.stderr)
    print(f"Report: {out / 'report.html'}")
