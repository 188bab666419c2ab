"""The default calibration and prediction on five Poseidon wells, beside the last release.

The wells are looked for in ../shared/data/poseidon, and the release in this clone's history.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import Row, compare, race

import rpbayes

RELEASE = "f3f20e7"
ROOT = Path(__file__).resolve().parents[1]
WELLS = sorted((ROOT.parent / "shared" / "data" / "poseidon").glob("*Decim.*"))
LONG = 60_000


def run(source: Path, folder: Path, *arguments) -> float:
    """Runs a command of the package in `source`, and returns its peak memory in GB."""
    line = [sys.executable, "-m", "rpbayes", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(source)}
    process = subprocess.Popen(line, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise AssertionError(f"rpbayes {arguments[0]} failed")
    return usage.ru_maxrss / 1e6


def write_long_well(path: Path) -> None:
    """The first well's logs, repeated and sampled more finely."""
    well = rpbayes.read_well(WELLS[0])[["density", "neutron", "gamma_ray", "resistivity"]]
    logged = well.dropna("depth")
    table = logged.isel(depth=np.arange(LONG) % logged.sizes["depth"]).to_dataframe()
    table = table[list(well)].rename(columns=lambda name: f"{name} ({well[name].units})")
    table.set_index(pd.Index(np.linspace(2000, 5000, LONG), name="DEPTH (m)")).to_csv(path)


def measure() -> list[Row]:
    if not WELLS:
        print("The Poseidon wells are absent, so nothing is measured.")
        return []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["git", "archive", "-o", folder / "a.tar", RELEASE], cwd=ROOT, check=True)
        (folder / "release").mkdir()
        subprocess.run(["tar", "-xf", folder / "a.tar", "-C", folder / "release"], check=True)
        sides = {"ours": ROOT, "theirs": folder / "release"}

        def calibrate(side):
            arguments = [*WELLS, "--validate", "--out", side]
            return lambda: run(sides[side], folder, "calibrate", *arguments)

        def predict(side, well=WELLS[0]):
            arguments = [side, well, "--ignore", "vp,vs", "--out", f"{side}.csv"]
            return lambda: run(sides[side], folder, "predict", *arguments)

        calibrating = race(*map(calibrate, sides), repeats=1)
        predicting = race(*map(predict, sides), repeats=2)
        ours, theirs = (pd.read_csv(folder / f"{side}.csv")["vp_p50"] for side in sides)
        if not (ours / theirs - 1).abs().median() < 0.03:
            raise AssertionError("The two predictions differ")
        write_long_well(folder / "long.csv")
        memory = predict("ours", "long.csv")()
    long = f"Predict {LONG:,} rows"
    return [
        compare(
            "Calibrate five wells, with blind test and report", RELEASE, *calibrating, target=3
        ),
        compare("Predict a well from that result", RELEASE, *predicting, target=5),
        Row(work=long, peer="the limit", ours=memory, theirs=1.0, target=1, unit="GB"),
    ]
