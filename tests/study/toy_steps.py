"""The command line with three quick steps, for tests of the runner. Also runs as a script."""

import os
import signal
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from rpbayes._core import Settings, warning
from rpbayes.cli import main
from rpbayes.geostat._variogram import Structure, Variogram
from rpbayes.report._blocks import Folded, Picture, Section, Table
from rpbayes.study import _inputs
from rpbayes.study._paths import DataPath
from rpbayes.study._step import Outcome, Product, Run, Step, register

RAN = []


class Toy(Settings):
    size: int = 3
    path: DataPath | None = None
    does: str = ""


class First(Toy): ...


class Second(Toy): ...


class Third(Toy): ...


@dataclass(frozen=True)
class Grids(Product):
    grid: xr.Dataset
    variogram: Variogram
    lazy: xr.Dataset | None = None


def first(settings: First, job: Run) -> tuple[Outcome, Grids]:
    RAN.append("first")
    text = Path(settings.path).read_text() if settings.path else ""
    grid = xr.Dataset({"v": ("x", np.arange(settings.size) + 0.5)}, attrs={"text": text})
    chunks = {"v": {"chunks": (1,)}}
    grid.to_zarr(job.folder / "first.zarr", encoding=chunks, consolidated=False)
    (job.folder / "first.txt").write_text(text)
    variogram = Variogram((Structure(model="gaussian", sill=2.0, range=9.0),))
    lazy = None
    if settings.does == "lazy":
        lazy = xr.open_zarr(job.folder / "first.zarr", consolidated=False)
    blocks = [Folded("More", [Table(["a"], [("1",)]), Picture(b"\x89PNG", "A picture")])]
    summary = {"text": text, "gap": np.float32("nan")}
    doubts = [warning("toy", "Mind.")]
    sections = [Section("First", blocks)]
    outcome = Outcome(summary, ["First."], sections, warnings=doubts, datasets={"grid": grid})
    return outcome, Grids(grid, variogram, lazy)


def second(settings: Second, grids: Grids, other: First) -> tuple[Outcome, Grids | None]:
    RAN.append("second")
    summary = {"sill": grids.variogram.sill, "peeked": other.does}
    revised = Grids(grids.grid * settings.size, grids.variogram)
    return Outcome(summary), revised if settings.does == "revise" else None


def third(settings: Third, grids: Grids, job: Run) -> Outcome:
    RAN.append("third")
    resumed = (job.workspace / "chunk").exists()
    (job.workspace / "chunk").write_text("done")
    if settings.does == "wait":
        print("waiting", flush=True)
        time.sleep(60)
    if settings.does == "fail":
        raise MemoryError
    noise = np.random.default_rng(0).random(400_000)
    if settings.does == "zarr":
        big = xr.Dataset({"v": ("x", noise)})
        big.chunk(x=50_000).to_zarr(job.folder / "big.zarr", consolidated=False)
    if settings.does == "write":
        (job.folder / "big.bin").write_bytes(noise.tobytes())
    datasets = {"big": xr.Dataset({"v": ("x", noise)})} if settings.does == "netcdf" else {}
    summary = {"sum": grids.grid["v"].values.sum(), "resumed": resumed}
    return Outcome(summary | {"scheduler": job.scheduler}, datasets=datasets)


# Listed backwards: what they take must put them in order.
TOYS = [Step(run.__name__, run) for run in (third, second, first)]


def die_at(name):
    replace = Path.replace

    def dying(source, target):
        if source.parts[-2:] == ("new", name):
            os.kill(os.getpid(), signal.SIGKILL)
        return replace(source, target)

    Path.replace = dying


if __name__ == "__main__":
    import resource

    for toy in TOYS:
        register(toy)
    _inputs.code_version = lambda: "fixed"
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if "DIE_AT" in os.environ:
        die_at(os.environ["DIE_AT"])
    if "LARGEST_FILE" in os.environ:
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(os.environ["LARGEST_FILE"]),) * 2)
    sys.exit(main())
