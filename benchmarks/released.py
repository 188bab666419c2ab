"""Whole commands from a shell, beside the first release, which is taken from git.

Both run on the same files and all the cores. Each has been run once before it is timed, so that
its cache of compiled models is filled. The three wells are those of Norne, in ../shared/data; the
survey is synthetic, and is inverted by the first release.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

from common import Row, check_agreement, compare, race

import rpbayes

COMMIT = "e61a68d"
ROOT = Path(__file__).resolve().parent.parent
WELLS = sorted((ROOT.parent / "shared" / "data" / "norne").glob("*.las"))
INVERT = """
import pathlib, sys, survey
survey.REALISATIONS, folder = 10, pathlib.Path(sys.argv[1])
survey.field.write_cube(folder / "cube.sgy", survey.TENTH, survey.SAMPLES)
survey.invert(folder)
"""


def python(folder, source, *arguments):
    """With the rpbayes of `source`, and a cache of its own."""
    paths = {
        "PYTHONPATH": os.pathsep.join(map(str, (source, source / "benchmarks"))),
        "XDG_CACHE_HOME": str(folder / f"cache-{source.name}"),
    }
    line = [sys.executable, *map(str, arguments)]
    subprocess.run(line, cwd=folder, env=os.environ | paths, check=True, capture_output=True)


def stored_survey(folder, first):
    (result := folder / "survey").mkdir()
    python(folder, first, "-c", INVERT, result)
    record = {"format_version": 1, "written_by": "rpbayes"}
    (result / "record.json").write_text(json.dumps(record | {"files": ["result.zarr/.zattrs"]}))
    return result


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.run(
            ["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(first := folder / "first", filter="data")
        now, then = (partial(python, folder, source, "-m", "rpbayes") for source in (ROOT, first))

        def row(work, ours, theirs, target):
            timings = race(partial(now, *ours), partial(then, *theirs), repeats=2)
            return compare(work, "the first release", *timings, target=target)

        demo = ["run", ROOT / "studies/vaca_muerta_cores/study.toml", "--fresh", "--out"]
        rows = [row("make demo, once installed", [*demo, "demo"], [*demo, "old_demo"], 2)]
        export = ["export", stored_survey(folder, first), "impedance", "--realisation", 3, "--out"]
        work = "One realisation of 35,000 traces, exported"
        rows.append(row(work, [*export, "now.sgy"], [*export, "then.sgy"], 4))
        drawn = (rpbayes.read_seismic(folder / f"{x}.sgy")["amplitude"] for x in ("now", "then"))
        check_agreement(work, *(each.fillna(0).values for each in drawn), rtol=2e-3)
        if not WELLS:
            print("The Norne wells are absent, so `calibrate --validate` is not timed.")
            return rows
        blind = ["calibrate", *WELLS, "--validate", "--fresh", "--out"]
        # The first release had no default model, and Krief was the one that its manual used.
        old = [*blind, "old_wells", "--model", "krief"]
        work = "calibrate --validate, three wells"
        rows.append(row(f"{work}, default model", [*blind, "wells"], old, 3))
        rows.append(row(f"{work}, Krief", [*blind, "krief", "--model", "krief"], old, 3))
    return rows
