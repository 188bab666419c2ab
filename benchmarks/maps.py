"""Times a probability map of a million draws, against the least that any method must do.

python benchmarks/maps.py CALIBRATION.nc      A file from `Calibration.save`, or a result folder's.

The floor is drawing the random numbers and one forward evaluation of as many rocks.
"""

import sys
import time

import numpy as np

import rpbayes
from rpbayes.reservoir import RockPopulation, probability_map

DRAWS, TARGET = 1_000_000, 5.0


def seconds(work) -> float:
    """The least CPU time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main(path: str) -> int:
    calibration, generator = rpbayes.load_calibration(path), np.random.default_rng(0)
    rocks = RockPopulation.of(calibration.rock)
    density = rocks.fit()
    drawn = rocks.draw(density, DRAWS, generator)

    def least() -> None:
        generator.uniform(size=DRAWS)
        generator.normal(size=(len(density.names) + 1, DRAWS))
        calibration.rock.simulate(drawn, parts="physics", draws=rocks.groups)

    floor = seconds(least)
    taken = seconds(lambda: probability_map(calibration, curve="vs", range=(1.0, 1.2), draws=DRAWS))
    print(f"{DRAWS:,} draws of {calibration.recipe.name}: {taken:.2f} s (target {TARGET:g} s)")
    print(f"Floor: {floor:.2f} s. Ratio: {taken / floor:.1f}")
    return int(taken > TARGET)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
