"""The command line with three quick steps, for tests of the runner. Also runs as a script."""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import xarray as xr

from rpbayes._core._settings import Settings
from rpbayes.cli import main
from rpbayes.geostat._variogram import Structure, Variogram
from rpbayes.report._page import Folded, Picture, Section, Table
from rpbayes.study import _inputs
from rpbayes.study._step import DataPath, Outcome, Step, register

RAN = []


class Toy(Settings):
    size: int = 3
    path: DataPath | None = None
    does: str = ""


def first(context, settings):
    RAN.append("first")
    text = Path(settings.path).read_text() if settings.path else ""
    grid = xr.Dataset({"v": ("x", np.arange(settings.size) + 0.5)}, attrs={"text": text})
    chunks = {"v": {"chunks": (1,)}}
    grid.to_zarr(context.folder / "first.zarr", encoding=chunks, consolidated=False)
    (context.folder / "first.txt").write_text(text)
    context.shared["grids"] = [grid]
    context.shared["variogram"] = Variogram((Structure(model="gaussian", sill=2.0, range=9.0),))
    if settings.does == "lazy":
        context.shared["lazy"] = xr.open_zarr(context.folder / "first.zarr", consolidated=False)
    peeked = context.study.third.size if settings.does == "peek" else None
    blocks = [Folded("More", [Table(["a"], [("1",)]), Picture(b"\x89PNG", "A picture")])]
    summary = {"text": text, "peeked": peeked, "gap": np.float32("nan")}
    return Outcome(summary, ["First."], [Section("First", blocks)], ["Mind."], {"grid": grid})


def second(context, settings):
    RAN.append("second")
    grid = context.shared["grids"][0]
    if settings.does == "mutate":
        grid["v"].values[:] *= settings.size
    return Outcome({"sum": grid["v"].values.sum(), "sill": context.shared["variogram"].sill})


def third(context, settings):
    RAN.append("third")
    resumed = (context.workspace / "chunk").exists()
    (context.workspace / "chunk").write_text("done")
    if settings.does == "wait":
        print("waiting", flush=True)
        time.sleep(60)
    if settings.does == "fail":
        raise MemoryError
    noise = np.random.default_rng(0).random(400_000)
    if settings.does == "zarr":
        big = xr.Dataset({"v": ("x", noise)})
        big.chunk(x=50_000).to_zarr(context.folder / "big.zarr", consolidated=False)
    if settings.does == "write":
        (context.folder / "big.bin").write_bytes(noise.tobytes())
    datasets = {"big": xr.Dataset({"v": ("x", noise)})} if settings.does == "netcdf" else {}
    summary = {"sum": context.shared["grids"][0]["v"].values.sum(), "resumed": resumed}
    return Outcome(summary | {"scheduler": context.scheduler}, datasets=datasets)


TOYS = [Step(run.__name__, Toy, run, 90 + i) for i, run in enumerate((first, second, third))]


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
