"""Compile time of a second calibration, of another well in a new process, beside the first.

It runs from the well's dataset to machine code that is ready to sample, with the default error
model: checking the inputs, building the PyMC model, its density and gradient, and LLVM. Imports
are not counted. The second's density and gradient must equal those from no cache, bit for bit.
"""

import json
import os
import subprocess
import sys
import tempfile

import numpy as np
from common import Row, Timing, check_agreement, compare, timed
from synthetic_well import well

FIRST, SECOND, TARGET = 2200, 3100, 4


def compile_here(size):
    from rpbayes import build_model
    from rpbayes._sampling import CompiledModel

    data = well(size, seed=size, correlated=True)
    taken = timed(lambda: CompiledModel(build_model(data, "krief"), reuse=True))
    point = np.r_[taken.result._start(0), np.ones(taken.result.observations)]
    print(json.dumps([taken.result._density(point)[0].tolist(), taken.wall, taken.cpu]))


def compile_apart(size, **environment):
    command, environment = [sys.executable, __file__, str(size)], os.environ | environment
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    return Timing(*json.loads(done.stdout))


def measure() -> list[Row]:
    firsts, seconds = [], []
    for _ in range(2):
        with tempfile.TemporaryDirectory() as folder:
            cache = {"XDG_CACHE_HOME": folder, "RPBAYES_NO_CACHE": ""}
            firsts.append(compile_apart(FIRST, **cache))
            seconds.append(compile_apart(SECOND, **cache))
    first, second = (min(runs, key=lambda run: run.wall) for runs in (firsts, seconds))
    afresh = compile_apart(SECOND, RPBAYES_NO_CACHE="1")
    check_agreement("With and without the cache", second.result, afresh.result, rtol=0)
    return [compare("Compiling for a second well", "the first", second, first, target=TARGET)]


if __name__ == "__main__":
    compile_here(int(sys.argv[1]))
