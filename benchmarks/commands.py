"""How long the quick commands take from a shell, Python's start included, beside their limits."""

import subprocess
import sys
import tempfile
from pathlib import Path

import lasio
from common import Row, Timing, compare, race
from synthetic_well import well

ROWS = 20_000
CURVES = {
    "porosity": ("PHIT", "v/v"),
    "clay": ("VCL", "v/v"),
    "vp": ("VP", "km/s"),
    "vs": ("VS", "km/s"),
    "density": ("RHOB", "g/cc"),
}


def write_log(path):
    data, file = well(ROWS, 1), lasio.LASFile()
    file.append_curve("DEPT", data["depth"].values, unit="m")
    for role, (mnemonic, unit) in CURVES.items():
        file.append_curve(mnemonic, data[role].values, unit=unit)
    file.write(str(path), version=2)


def command(work, arguments, limit, expected):
    line = [sys.executable, "-m", "rpbayes", *arguments]
    (taken,) = race(lambda: subprocess.run(line, capture_output=True, text=True, check=True))
    if expected not in taken.result.stdout:
        raise AssertionError(f"{work} did not print {expected}")
    return compare(work, "the limit", taken, Timing(None, limit, limit), target=1)


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        write_log(path := Path(folder) / "synthetic.las")
        return [
            command("rpbayes --help", ["--help"], 0.5, "calibrate"),
            command(f"rpbayes inspect, LAS of {ROWS:,} rows", ["inspect", str(path)], 2.0, "RHOB"),
        ]
