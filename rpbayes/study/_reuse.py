"""Running a step, or taking what it gave before if none of its inputs has changed.

A finished step is noted in one archive of JSON and arrays. That is kept with the step's files in
the workspace, and then in the result itself.
"""

from __future__ import annotations

import io
import json
import shutil
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import Settings, holds_pickles, logger, write_bytes, write_tree

from ._codec import Packed, checksum, unpack
from ._files import digest, inside, items, share
from ._folder import free_name, plain
from ._inputs import Inputs
from ._step import Outcome, Run, Step, inputs_of

ARCHIVES = ".rpbayes-steps"

type _Finished = tuple[Outcome, list[Any], dict[str, str]]
"""A step's outcome, its products, and the checksum of each file that it wrote."""


class Steps:
    """Takes the steps of one run in turn. `out` may hold an earlier result.

    `values` holds, by type, all that a step can ask for: the tables, and the products so far.
    """

    def __init__(
        self, run: Run, given: list[Any], inputs: Inputs, out: Path, *, fresh: bool
    ) -> None:
        self._run = run
        self._inputs = inputs
        self._out = out
        self._fresh = fresh
        self.values: dict[type, Any] = {type(each): each for each in (run, *given)}
        self._checksums: dict[type, str] = {
            type(x): inputs.of(x) for x in given if isinstance(x, Settings)
        }

    def call(self, function: Callable[..., Any], run: Run | None = None) -> Any:
        """With the arguments that its annotations ask for."""
        values = self.values | {Run: run or self._run}
        return function(**{name: values.get(x.kind) for name, x in inputs_of(function).items()})

    def take(self, step: Step) -> Outcome:
        kinds = [each.kind for each in step.inputs if each.kind is not Run]
        tables = [self._checksums.get(kind) for kind in kinds if issubclass(kind, Settings)]
        products = [self._checksums.get(kind) for kind in kinds if not issubclass(kind, Settings)]
        # The costly parts of a step outlast a change to its tables, but not to its products.
        basis = checksum([self._inputs.common, step.name, products])
        key = checksum([basis, tables])
        places = [] if self._fresh else [self._run.workspace / ARCHIVES / step.name, self._out]
        earlier = []
        for place in places:
            with suppress(*_DAMAGED):
                archive = _Archive(place, step.name)
                if archive.content["basis"] == basis:
                    earlier.append(archive)
        reused = (self._reuse(step, x) for x in earlier if x.content.get("key") == key)
        finished = next(filter(None, reused), None)
        outcome, made, files = finished or self._work(step, {"basis": basis, "key": key}, earlier)
        for product in made:
            # A product is known by its content or, if that cannot be stored, by what made it.
            packed = Packed(product)
            self.values[type(product)] = product
            identity = packed.content if packed.whole else key
            self._checksums[type(product)] = checksum([identity, files])
        return outcome

    def _reuse(self, step: Step, archive: _Archive) -> _Finished | None:
        folder = self._run.folder
        place = archive.place
        try:
            files = archive.content["files"]
            for name, expected in files.items():
                if not inside(place, name) or digest(place / name) != expected:
                    return None
                # An earlier step of this run may have taken the name.
                if holds_pickles(place / name) or (folder / name).exists():
                    return None
            outcome, made = archive.value(archive.content["result"])
        except _DAMAGED:
            return None
        for name in (*files, _archive_name(step.name)):
            share(place / name, folder / name)
        logger.info("Reused [%s], whose inputs have not changed", step.name)
        return outcome, made, files

    def _work(self, step: Step, keys: dict[str, str], earlier: list[_Archive]) -> _Finished:
        folder = self._run.folder
        parts = _Parts(earlier)
        before = set(items(folder))
        given = self.call(step.run, replace(self._run, remember=parts.remember))
        outcome, *products = given if step.outputs else [given]
        for name, dataset in outcome.datasets.items():
            file = folder / free_name(folder, name, ".nc")
            write_tree(xr.DataTree(dataset), {"step": step.name}, file)
        outcome = replace(outcome, summary=plain(outcome.summary), datasets={})
        files = {name: digest(folder / name) for name in sorted(set(items(folder)) - before)}
        made = [each for each in products if each is not None]
        result = Packed([outcome, made])
        if result.whole and self._inputs.unchanged():
            packed_parts = {name: each.content for name, each in parts.made.items()}
            content = keys | {"files": files, "result": result.content, "parts": packed_parts}
            self._keep(step, content, [result, *parts.made.values()])
        return outcome, made, files

    def _keep(self, step: Step, content: dict[str, Any], values: list[Packed]) -> None:
        folder = self._run.folder
        archive = io.BytesIO()
        pending = self._run.workspace / ARCHIVES / step.name
        with zipfile.ZipFile(archive, "w") as file:
            file.writestr(zipfile.ZipInfo("step.json"), json.dumps(content))
            for name, array in {k: x for each in values for k, x in each.arrays.items()}.items():
                with file.open(f"{name}.npy", "w") as member:
                    np.save(member, array, allow_pickle=False)
        write_bytes(folder / _archive_name(step.name), archive.getvalue())
        if inside(self._run.workspace, f"{ARCHIVES}/{step.name}/file"):
            shutil.rmtree(pending, ignore_errors=True)
            for name in (*content["files"], _archive_name(step.name)):
                share(folder / name, pending / name)


# Whatever is wrong with an archive, the step only has to run again.
_DAMAGED = (
    *(OSError, ValueError, LookupError, TypeError, AttributeError, EOFError, RuntimeError),
    zipfile.BadZipFile,
)


class _Archive:
    """A step as it was once finished. Its files are in `place`."""

    def __init__(self, place: Path, step: str) -> None:
        self.place = place
        self._path = place / _archive_name(step)
        with zipfile.ZipFile(self._path) as file:
            self.content = json.loads(file.read("step.json"))

    def value(self, content: Any) -> Any:
        with zipfile.ZipFile(self._path) as file:
            return unpack(
                content, lambda x: np.load(io.BytesIO(file.read(f"{x}.npy")), allow_pickle=False)
            )


class _Parts:
    """The costly parts of one step, which may outlast a change to its settings."""

    def __init__(self, earlier: list[_Archive]) -> None:
        self._earlier = earlier
        self.made: dict[str, Packed] = {}

    def remember[T](self, title: str, settings: object, make: Callable[[], T]) -> T:
        key = checksum([title, repr(settings)])
        for archive in self._earlier:
            try:
                value = archive.value(archive.content["parts"][key])
            except _DAMAGED:
                continue
            logger.info("Reused %s", title)
            break
        else:
            value = make()
        packed = Packed(value)
        if packed.whole:
            self.made[key] = packed
        return value


def _archive_name(step: str) -> str:
    return f"{ARCHIVES}/{step}.zip"
