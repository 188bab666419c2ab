"""Facies and impedance together over 100,000 traces of 100 layers, with 50 realisations.

Each run has a process of its own, so that its peak memory is its own. It needs 5 GB of free disk.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import survey_field as field
from common import Row, Timing, compare, timed
from survey import LATERAL, SAMPLES, WELLS, peak_gigabytes

import rpbayes

FULL, TENTH = (400, 250), (125, 80)
LAYERS, REALISATIONS = 100, 50


def invert(folder: Path) -> Timing:
    """The time of the joint inversion alone, without the Gaussian one that it starts from."""
    seismic = rpbayes.read_seismic(folder / "cube.sgy")
    shape = seismic["live"].shape
    horizons, ties = field.horizons(shape), field.ties(shape, SAMPLES, WELLS)
    for tie in ties:
        tie["facies"] = ("depth", 1.0 + np.digitize(tie["vp"], [3.8, 4.2]))
        tie["porosity"] = 0.5 - 0.08 * tie["vp"]
    inversion = rpbayes.invert_stochastic(
        *(seismic, ties, field.WAVELET, rpbayes.background_model(seismic, ties, horizons=horizons)),
        out=folder / "inversion.zarr",
        horizons=horizons,
        thickness=1.9,
        margin=48,
        continuity=LATERAL,
        realisations=REALISATIONS,
    )
    assert abs(np.isin(inversion["layer_interval"], [1, 2, 3]).sum() - LAYERS) <= 1
    options = {
        "properties": ["porosity"],
        "facies": {"method": "joint"},
        "geobodies": {"facies": [1]},
        "volumes": True,
    }
    found = timed(
        lambda: rpbayes.reservoir_volumes(inversion, ties, out=folder / "joint.zarr", **options)
    )
    assert found.result.attrs["method"] == "joint"
    return found


def run(folder: Path, shape: tuple[int, int]) -> dict[str, float]:
    folder.mkdir()
    field.write_cube(folder / "cube.sgy", shape, SAMPLES)
    done = subprocess.run([sys.executable, __file__, folder], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        small, large = run(Path(name, "small"), TENTH), run(Path(name, "large"), FULL)
    whole, scaled = (
        Timing(None, large["wall"], large["cpu"]),
        Timing(None, 10 * small["wall"], 10 * small["cpu"]),
    )
    name = "Joint inversion of 100,000 traces"
    return [
        Row(work=name, peer="the limit", ours=whole.wall, theirs=1800, target=1),
        compare(name, "ten runs a tenth the size", whole, scaled, target=0.85),
        Row(
            work=f"{name}, peak memory",
            peer="the limit",
            ours=large["peak"],
            theirs=4,
            unit="GB",
            target=1,
        ),
    ]


if __name__ == "__main__":
    taken = invert(Path(sys.argv[1]))
    print(json.dumps({"wall": taken.wall, "cpu": taken.cpu, "peak": peak_gigabytes()}))
