"""Runs the benchmarks and prints one table.

python benchmarks/run.py [NAME...]      By default, every module here that defines `measure`.

Each runs in a process of its own. A missed target is shown in the table; the exit status is 1
only if a benchmark failed, as it does when the two sides of a pair give different answers.
"""

import importlib
import json
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

from common import Row

HERE = Path(__file__).resolve().parent
HEADINGS = ("Work", "Beside", "Ours", "Theirs", "Ratio", "By CPU", "Target", "Result")


def available() -> list[str]:
    defines = re.compile(r"^def measure\(", re.MULTILINE)
    return sorted(path.stem for path in HERE.glob("*.py") if defines.search(path.read_text()))


def rows_of(name: str) -> list[Row] | None:
    """None if the benchmark failed. Whatever it prints goes to standard error."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "rows.json"
        command = [sys.executable, __file__, "--write", name, str(file)]
        if subprocess.run(command, stdout=sys.stderr, check=False).returncode:
            return None
        return [Row(**row) for row in json.loads(file.read_text())]


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}".rstrip(".")


def cells(row: Row) -> tuple[str, ...]:
    scale, unit = 1, row.unit
    if unit == "s" and row.ours < 0.2:
        scale, unit = 1000, "ms"
    return (
        row.work,
        row.peer,
        f"{figure(scale * row.ours)} {unit}",
        f"{figure(scale * row.theirs)} {unit}",
        figure(row.ratio),
        "" if row.cpu_ratio is None else figure(row.cpu_ratio),
        "" if row.target is None else f"{row.target:.2g}" if row.target < 1 else f"{row.target:g}",
        "" if row.target is None else "MISSED" if row.missed else "met",
    )


def table(rows: list[Row]) -> str:
    lines = [HEADINGS, *map(cells, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, tuple("-" * width for width in widths))
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def main(*names: str) -> int:
    if unknown := sorted(set(names) - set(available())):
        print(f"No benchmark {unknown[0]}. Choose from {', '.join(available())}.", file=sys.stderr)
        return 2
    rows, failed = [], []
    for name in names or available():
        print(f"Measuring {name}", file=sys.stderr, flush=True)
        start, found = time.perf_counter(), rows_of(name)
        print(f"  {time.perf_counter() - start:.0f} s", file=sys.stderr, flush=True)
        rows += found or []
        failed += [name] if found is None else []
    targets, missed = sum(row.target is not None for row in rows), sum(row.missed for row in rows)
    print(table(rows))
    print(f"\nA ratio above 1 is in our favour. {targets - missed} of {targets} targets met.")
    if failed:
        print(f"FAILED, and so not in the table: {', '.join(failed)}")
    return int(bool(failed))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        measured = importlib.import_module(sys.argv[2]).measure()
        Path(sys.argv[3]).write_text(json.dumps([asdict(row) for row in measured], default=float))
    else:
        sys.exit(main(*sys.argv[1:]))
