"""Stochastic inversion at the size of Corva (2022): 1011 x 346 traces, 150 layers, 21 wells and
100 realisations, from SEG-Y to Zarr. It needs 9 GB of free disk in the temporary folder.

Each run has a process of its own, so that its peak memory is its own.
"""

from __future__ import annotations

import json
import logging
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import survey_field as field
from common import Row, Timing, compare, timed
from scipy import fft
from threadpoolctl import threadpool_limits

import rpbayes
from rpbayes.geostat import Embedding, Structure, Variogram
from rpbayes.seismic import realisation
from rpbayes.seismic._stochastic._replay import restored
from rpbayes.seismic._survey._geometry import steps

FULL, TENTH = (1011, 346), (320, 109)
SAMPLES, LAYERS, WELLS, REALISATIONS = 110, 150, 21, 100
LATERAL = Variogram(
    (
        Structure(range=2000, minor_range=1000, azimuth=30, sill=3),
        Structure(model="spherical", range=300),
    )
)


def peak_gigabytes() -> float:
    """Linux's own record, since `ru_maxrss` would start from the parent's peak."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def invert(folder: Path) -> None:
    seismic = rpbayes.read_seismic(folder / "cube.sgy")
    shape = seismic["live"].shape
    horizons, ties = field.horizons(shape), field.ties(shape, SAMPLES, WELLS)
    result = rpbayes.invert_stochastic(
        *(seismic, ties, field.WAVELET, rpbayes.background_model(seismic, ties, horizons=horizons)),
        out=folder / "result.zarr",
        horizons=horizons,
        thickness=1.5,
        margin=48,
        continuity=LATERAL,
        realisations=REALISATIONS,
    )
    assert result.sizes["layer"] == LAYERS
    assert result["impedance_std"][-1].notnull().all()


def run(folder: Path, shape: tuple[int, int]) -> dict[str, float]:
    folder.mkdir()
    field.write_cube(folder / "cube.sgy", shape, SAMPLES)
    done = subprocess.run([sys.executable, __file__, folder], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def floor(store: Path) -> Timing:
    """The random numbers, the FFTs and the vertical products alone, on as many threads.

    The products are as fast as they can be, with one matrix for all traces. One realisation in
    twenty-five is timed.
    """
    setup = restored(store)[0]
    linear, traces = setup.linear, int(np.prod(setup.grid.shape))
    padded = Embedding(LATERAL, setup.grid.shape, steps(setup.source.seismic)).padded
    operator = np.ones((linear.data, linear.unknowns), np.float32)
    block = np.ones((linear.unknowns + linear.data, 1000), np.float32)

    def pair(seed: int) -> None:
        generator = np.random.Generator(np.random.SFC64(seed))
        for _ in range(len(block)):
            white = generator.standard_normal((*padded, 2), dtype=np.float32)
            fft.fft2(white.view(np.complex64)[..., 0], overwrite_x=True)
        for _ in range(2 * traces // 1000):
            for rows, root in zip(linear.blocks, linear.roots, strict=True):
                root @ block[rows]
            operator.T @ (operator @ block[: linear.unknowns])

    threads = os.cpu_count() or 1
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        found = timed(lambda: list(pool.map(pair, range(max(threads, 2)))))
    share = 2 * max(threads, 2) / REALISATIONS
    return Timing(None, found.wall / share, found.cpu / share)


def gstools_field() -> Timing:
    """Seconds for a million cells."""
    import gstools

    model = gstools.Exponential(dim=3, var=0.01, len_scale=[667, 333, 4])
    axes = [25.0 * np.arange(40), 25.0 * np.arange(40), 1.5 * np.arange(LAYERS)]
    found = timed(lambda: gstools.SRF(model, seed=0).structured(axes))
    return per_million(found, found.result.size)


def per_million(timing: Timing, cells: int) -> Timing:
    return Timing(None, 1e6 * timing.wall / cells, 1e6 * timing.cpu / cells)


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, large = run(folder / "small", TENTH), run(folder / "large", FULL)
        least = floor(folder / "large" / "result.zarr")
        alone = timed(lambda: realisation(folder / "small" / "result.zarr", 3))
    whole, peer = Timing(None, large["wall"], large["cpu"]), gstools_field()
    cells, times = int(np.prod(FULL)) * LAYERS, np.prod(FULL) / np.prod(TENTH)
    scaled = Timing(None, small["wall"] * times, small["cpu"] * times)
    name, unconditional = "Survey-size stochastic run", "an unconditional GSTools field"
    memory = {"work": f"{name}, peak memory", "ours": large["peak"], "unit": "GB"}
    return [
        Row(work=name, peer="the limit", ours=whole.wall, theirs=900, target=1),
        compare(name, "its floor", whole, least, target=1 / 3),
        compare(name, "ten runs a tenth the size", whole, scaled, target=0.85),
        Row(**memory, peer="the limit", theirs=6, target=1),
        Row(**memory, peer="a run a tenth the size", theirs=small["peak"], target=0.67),
        compare(
            "A conditioned realisation among 100, per million cells",
            *(unconditional, per_million(whole, cells * REALISATIONS), peer),
            target=100,
        ),
        compare(
            "A conditioned realisation alone, per million cells",
            *(unconditional, per_million(alone, int(np.prod(TENTH)) * LAYERS), peer),
            target=100,
        ),
    ]


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    taken = timed(lambda: invert(Path(sys.argv[1])))
    print(json.dumps({"wall": taken.wall, "cpu": taken.cpu, "peak": peak_gigabytes()}))
