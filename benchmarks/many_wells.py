"""The default calibration from raw logs, on 5 and on 30 synthetic wells of 1,000 m each."""

import resource
import runpy
import tempfile
import warnings
from pathlib import Path

import numpy as np
from common import Row, timed

import rpbayes

GENERATOR = Path(__file__).resolve().parents[1] / "studies" / "raw_logs" / "generate.py"
FEW, MANY, LENGTH = 5, 30, 1000.0


def synthetic_wells() -> list:
    make, generator = runpy.run_path(str(GENERATOR))["well"], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / f"{index}.las" for index in range(MANY)]
        for file in files:
            rpbayes.write_logs(make(file.stem, generator, LENGTH), file)
        return [rpbayes.read_well(file) for file in files]


def measure() -> list[Row]:
    warnings.simplefilter("ignore", rpbayes.ResultWarning)
    wells = synthetic_wells()
    few = timed(lambda: rpbayes.calibrate(wells[:FEW], "mixed_rock"))
    many = timed(lambda: rpbayes.calibrate(wells, "mixed_rock"))
    if not many.result.diagnostics.converged:
        raise AssertionError(f"The run on {MANY} wells did not converge.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    work, times = f"Calibration from raw logs, {MANY} wells", MANY // FEW
    return [
        Row(work=work, peer="the limit", ours=many.wall, theirs=600, target=1),
        Row(
            work=work,
            peer=f"{times} runs on {FEW} wells",
            ours=many.wall,
            theirs=times * few.wall,
            ours_cpu=many.cpu,
            theirs_cpu=times * few.cpu,
            target=0.85,
        ),
        Row(
            work=f"{work}, peak memory", peer="the limit", ours=peak, theirs=4, unit="GB", target=1
        ),
    ]
