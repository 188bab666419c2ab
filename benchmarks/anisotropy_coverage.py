"""How often P10-P90 holds the true anisotropy, over sets of synthetic deviated wells.

python benchmarks/anisotropy_coverage.py [SEED...]      By default 100 to 129.

Each set is three wells of the study `deviated_wells`, with its own Thomsen parameters.
This is not part of `make bench`.
"""

import runpy
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import rpbayes

GENERATOR = runpy.run_path(str(Path(__file__).parents[1] / "studies/deviated_wells/generate.py"))
SAMPLER = {"draws": 300, "tune": 400, "chains": 2, "retries": 0}


def scores(seed: int) -> dict[str, float]:
    generator = np.random.default_rng(seed)
    epsilon = generator.uniform(0.08, 0.4)
    true = epsilon * np.array([1, generator.uniform(0, 0.7), generator.uniform(0.7, 1.5)])
    made = [GENERATOR["well"](name, generator, tuple(true)) for name in GENERATOR["ANGLES"]]
    wells = []
    with tempfile.TemporaryDirectory() as folder:
        for logs, _ in made:
            rpbayes.write_logs(logs, file := Path(folder) / f"{len(wells)}.las")
            wells.append(rpbayes.read_well(file))
    calibration = rpbayes.calibrate(wells, "anisotropic_shale", sampler=SAMPLER, seed=seed)
    steep = rpbayes.calibration.correct_sonic(wells[-1], calibration)
    shale, found = steep["clay"].values > 0.6, {}
    for name, value in zip(("epsilon", "delta", "gamma"), true, strict=True):
        low, median, high = (steep[f"{name}_p{x}"].values[shale].mean() for x in (10, 50, 90))
        found[f"{name} held"] = float(low <= value <= high)
        found[f"{name} error"], found[f"{name} width"] = median - value, high - low
    vertical = made[-1][1]
    found["vertical Vp held"] = float(
        ((steep["vp_p10"] <= vertical) & (vertical <= steep["vp_p90"])).mean()
    )
    for label, name in (("corrected", "vp"), ("uncorrected", "vp_along_hole")):
        found[f"Vp RMS, {label}"] = float(np.sqrt(((steep[name] / vertical - 1) ** 2).mean()))
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", rpbayes.ResultWarning)
    rows = {}
    for number in map(int, sys.argv[1:] or range(100, 130)):
        rows[number] = scores(number)
        print(number, np.round(list(rows[number].values()), 3).tolist(), flush=True)
    print(pd.DataFrame(rows).agg(["mean", "std"], axis=1).round(3))
