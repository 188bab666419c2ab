"""Compile time and sampling speed of a calibration, beside the usual routes to the same model.

python benchmarks/calibration.py WELL [MODEL]
"""

import sys
import time

import nutpie

import rpbayes
from rpbayes.calibration._diagnostics import diagnose
from rpbayes.calibration._sampling import CompiledModel
from rpbayes.calibration._settings import Sampler


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def main(path: str, name: str = "krief") -> None:
    model = rpbayes.build_model(rpbayes.read_well(path), name)
    settings = Sampler(target_accept=0.85)
    own, own_compile = timed(CompiledModel, model)
    usual, usual_compile = timed(nutpie.compile_pymc_model, model)
    options = settings.model_dump(include={"draws", "tune", "chains", "target_accept"})
    options |= {"adaptation": "low_rank", "maxdepth": settings.max_depth, "progress_bar": False}
    runs = {
        "rpbayes": (own_compile, *timed(own.sample, settings, 1)),
        "nutpie with Numba": (usual_compile, *timed(nutpie.sample, usual, seed=1, **options)),
    }
    for label, (compiling, tree, sampling) in runs.items():
        found = diagnose(tree["posterior"].to_dataset(), tree["sample_stats"].to_dataset())
        print(
            f"{label}: compile {compiling:.1f} s, sample {sampling:.1f} s, "
            f"{found.ess_bulk / sampling:.0f} least effective draws per second"
        )
    totals = [compiling + sampling for compiling, _, sampling in runs.values()]
    print(f"Ratios: compile {usual_compile / own_compile:.1f}, in all {totals[1] / totals[0]:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
