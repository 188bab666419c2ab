"""A stochastic inversion as work on disk: planned, run in tiles, and resumed."""

from __future__ import annotations

import hashlib
import json
import logging
import math
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import joblib
import numpy as np
import xarray as xr

from rpbayes._core import Workers, free_memory, logger
from rpbayes._version import __version__
from rpbayes.errors import InputError

from .. import _store
from .._store import Output, in_bytes, writing
from .._survey import steps, tiles, traces_of
from ._analysis import Analysis
from ._conditioning import WellData
from ._deviates import Deviates, Planes
from ._engine import Engine, Solution, Solver, planes_of
from ._fields import Fields
from ._problem import Setup
from ._replay import recipe_of
from ._traces import Observed, TraceSource

_CHUNK_BYTES, _MOST_CHUNK = 32 * 2**20, 4096


@dataclass(frozen=True)
class Tiles:
    """The work on each tile, in a form that can be sent to a worker."""

    engine: Solver
    source: TraceSource
    planes: Planes
    analysis: Analysis
    tiles: Sequence[tuple[slice, slice]]
    store: Path

    def __call__(self, index: int) -> None:
        linear = self.engine.linear
        traces = traces_of(self.tiles[index], linear.grid.shape)
        seen = self.source.read(linear, traces)
        # The mark names the data, so that a resumed run never mixes two versions of a file.
        mark = self.store.with_name(f"{index}.done")
        digest = _digest(seen)
        if mark.is_file() and mark.read_text() == digest:
            return
        mark.unlink(missing_ok=True)
        arrays = {
            name: np.empty((traces.size, *output.shape), output.dtype)
            for name, output in self.analysis.outputs().items()
        }
        done = 0
        for solution in self.engine.solve(seen, self.planes.read(traces)):
            rows = slice(done, done + solution.traces.size)
            for name, values in self.analysis(solution).items():
                arrays[name][rows] = values
            done = rows.stop
        _store.write(self.store, self.tiles[index], arrays)
        mark.write_text(digest)


class Job:
    """Making one checks that it fits in memory and on disk. `work` is a folder for jobs alone.

    It can `sample` any traces, and `run` an analysis that has these `outputs` and spare `fields`
    over all of them. Jobs on one posterior that share `work` share their deviates.
    """

    def __init__(
        self,
        setup: Setup,
        work: Path,
        workers: Workers,
        realisations: int,
        seed: int,
        outputs: Mapping[str, Output],
        *,
        fields: int = 0,
        chunk: int | None = None,
    ) -> None:
        if not 10 <= realisations <= 10_000:
            cause = f"There are {realisations} realisations"
            raise InputError(cause, remedy="Ask for 10 to 10,000; 100 is usual")
        if chunk is not None and chunk < 1:
            raise InputError(f"`chunk` is {chunk}", remedy="Give a number of traces")
        linear, seismic = setup.linear, setup.source.seismic
        self.setup, self.work, self.workers = setup, work.absolute(), workers
        self.outputs = outputs
        lateral = Fields(linear, setup.noise_lateral, steps(seismic))
        planes = planes_of(linear, lateral, fields)
        self.deviates = Deviates(planes, linear.grid.shape, seed, range(realisations))
        self._without_wells = Engine(linear, lateral, self.deviates.of_wavelet(), setup.widening)
        self.recipe = recipe_of(setup, seed, realisations)
        drawn: list[object] = [json.dumps([self.recipe[x] for x in ("priors", "noise_lateral")])]
        drawn += [self.deviates.groups, seed, linear.blocks]
        key = _key(drawn, linear.grid.shape, linear.grid.counts, steps(seismic))
        self._planes = Planes(self.deviates, self.work / f"deviates-{key}")
        chunk = chunk or min(max(_CHUNK_BYTES // (len(planes) * realisations), 8), _MOST_CHUNK)
        self.tiles = tiles(linear.grid.shape, chunk)
        self._check_room()

    def _check_room(self) -> None:
        """Of memory for each worker thread and for this process, and of disk."""
        linear, deviates = self.setup.linear, self.deviates
        count, rows = len(deviates.realisations), linear.unknowns + linear.data
        drawn, kept = len(deviates.maps) * count, sum(x.bytes for x in self.outputs.values())
        temporary = sum(x.bytes for x in self.outputs.values() if x.temporary)
        chunk = traces_of(self.tiles[0], linear.grid.shape).size
        padded = max(math.prod(each.padded) for each in self._without_wells.fields.embeddings)
        wells = self.setup.wells
        data, sites = (wells.traces.size, wells.sites.size) if wells else (0, 0)
        tile = chunk * (drawn + 2 * kept + 100 * linear.unknowns + 30_000)
        batch = 40 * min(linear.batch(count), chunk) * (drawn + rows * linear.data)
        per_thread = max(tile + batch, 24 * padded + deviates.traces * len(deviates.groups[0]))
        for_wells = 8 * data * (data + 3 * rows + 3 * count + 3072)
        main = for_wells + sites * (drawn + 20 * rows * count) + 24 * rows**2
        main += 200 * deviates.traces
        # The last pass makes two copies of what is temporary.
        scratch = deviates.traces * (drawn + 2 * temporary)
        volumes = deviates.traces * kept
        logger.log(
            logging.INFO if self.outputs else logging.DEBUG,
            f"Working on {deviates.traces:,} traces of {linear.grid.layers} layers, {count} "
            f"realisations: about {in_bytes(per_thread)} of memory a thread ({self.workers.count} "
            f"in use) and {in_bytes(main)} besides, {in_bytes(volumes)} of volumes and "
            f"{in_bytes(scratch)} of scratch",
        )
        if main > (free := free_memory()):
            raise InputError(
                f"With {data:,} cells of log to honour, the inversion needs {in_bytes(main)} of "
                f"memory, and {in_bytes(free)} is free",
                remedy="Raise `thickness`, or honour fewer wells",
            )
        if self.workers.client is None:
            self.workers.count = max(min(self.workers.count, (free - main) // per_thread), 1)
        if per_thread > (share := self.workers.memory()):
            cause = f"Each worker thread needs {in_bytes(per_thread)} of memory"
            remedy = "Lower `chunk` or `realisations`, or raise `thickness`"
            raise InputError(f"{cause}, and has {in_bytes(share)}", remedy=remedy)
        held = sum(file.stat().st_size for file in self.work.rglob("*") if file.is_file())
        remedy = "Lower `realisations`, raise `thickness`, or put the result on a larger disk"
        _store.check_disk(self.work, scratch + volumes - held, "The inversion", remedy)

    @cached_property
    def planes(self) -> Planes:
        """Every plane of deviates. They are drawn when first needed."""
        with writing(self.work):
            _only(self._planes.folder)
            self.workers.check(self.work)
            self.workers.run("drawing the prior", self._planes.write, self._planes.missing())
        return self._planes

    @cached_property
    def engine(self) -> Engine:
        return self.conditioned(self.setup.wells)

    def conditioned(self, wells: WellData | None) -> Engine:
        """An engine for these wells, on the same deviates."""
        engine = self._without_wells
        if wells is None:
            return engine
        seen = self.setup.source.read(engine.linear, wells.sites)
        return engine.conditioned(wells, seen, self.planes.read(wells.sites), self.deviates)

    def sample(
        self, traces: np.ndarray, most: int | None = None, engine: Solver | None = None
    ) -> Solution:
        """Any few traces, with at most this many of their realisations."""
        engine, parts = engine or self.engine, []
        for some in np.array_split(traces, -(-traces.size // 256)):
            seen = self.setup.source.read(engine.linear, some)
            for part in engine.solve(seen, self.planes.read(some)):
                cut = {x: getattr(part, x)[..., :most].copy() for x in ("draws", "deviates")}
                parts.append(replace(part, **cut))
        return parts[0].joined(parts)

    def run(
        self,
        analysis: Analysis,
        path: Path,
        finish: Callable[[Path], xr.Dataset],
        engine: Solver | None = None,
    ) -> xr.Dataset:
        """Fills a store with the analysis of every trace, moves it to `path` and opens it.

        `finish` is given the filled store, and gives the variables and attributes to add to it.
        Another `engine` than the job's own must follow from the setup and the analysis.
        """
        source, grid, wells = self.setup.source, self.setup.grid, self.setup.wells
        at_wells = wells and [wells.values, _digest(source.read(self.setup.linear, wells.sites))]
        inputs = (self.recipe, grid.surfaces, source.fingerprint, at_wells, analysis, self.tiles[0])
        folder = self.work / f"volumes-{_key(*inputs)}"
        store = folder / "volumes.zarr"
        work = Tiles(engine or self.engine, source, self.planes, analysis, self.tiles, store)
        empty = _store.frame(source.seismic, grid.coords() | dict(analysis.coords))
        with writing(self.work):
            if not ((folder / "made").exists() and store.exists()):
                shutil.rmtree(folder, ignore_errors=True)
                _only(folder)
                _store.create(store, empty, self.outputs, self.tiles[0])
                (folder / "made").touch()
            elif done := len(list(folder.glob("*.done"))):
                logger.info("  resuming: %d of %d chunks are done", done, len(self.tiles))
            self.workers.run("working through the traces", work, range(len(self.tiles)))
        with writing(path):
            more = finish(store)
            # From here on the store is no longer one that a job could resume.
            (folder / "made").unlink()
            for name in (name for name, output in self.outputs.items() if output.temporary):
                shutil.rmtree(store / name)
            more.attrs = empty.attrs | more.attrs
            more.to_zarr(store, mode="a", zarr_format=2)
            _store.publish(store, path)
        return _store.open_volumes(path)


def _digest(seen: Observed) -> str:
    read = seen.background if seen.data is None else seen.data
    return hashlib.sha256(np.ascontiguousarray(read)).hexdigest()


def _key(*parts: object) -> str:
    return str(joblib.hash([__version__, *parts]))[:16]


def _only(folder: Path) -> None:
    """Makes the folder, and removes what a run with other inputs left in its stead."""
    folder.mkdir(parents=True, exist_ok=True)
    for other in folder.parent.glob(folder.name.split("-")[0] + "-*"):
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)
