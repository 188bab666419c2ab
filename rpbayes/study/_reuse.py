"""Running a step, or taking what it gave before if nothing that it could see has changed.

A step sees the code, the seed, the wells, what earlier steps left in the context and in the folder,
and those parts of the study that it reads. A finished step is noted in one archive of JSON and
arrays. That is kept with the step's files in the workspace, and then in the result itself.
"""

from __future__ import annotations

import io
import json
import logging
import shutil
import uuid
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import holds_pickles, write_bytes, write_tree

from ._codec import Packed, checksum, unpack
from ._files import digest, inside, items, share, stamp
from ._folder import free_name, plain
from ._inputs import Inputs, Watched
from ._staging import WORKSPACE
from ._step import Context, Outcome, Step

logger = logging.getLogger("rpbayes")

ARCHIVES = ".rpbayes-steps"
_FIELDS = ("wells", "targets", "calibrations", "weights")
_SHARED = "shared."


class Steps:
    """Takes the steps of one run in turn. `out` may hold an earlier result."""

    def __init__(self, context: Context, inputs: Inputs, out: Path, *, fresh: bool) -> None:
        self._context, self._inputs, self._out, self._fresh = context, inputs, out, fresh
        self._state = _state(context)
        self._files: dict[str, str] = {}
        # What cannot be stored is known by the inputs of the step that made it.
        self._origins: dict[str, str] = {}

    def take(self, step: Step) -> Outcome:
        self._advance(uuid.uuid4().hex)  # Nothing is known of what a `check` may have left.
        state = {
            name: each.checksum if each.whole else self._origins.setdefault(name, uuid.uuid4().hex)
            for name, each in self._state.items()
        }
        key = checksum([self._inputs.common, step.name, state, self._files])
        places = [] if self._fresh else [self._pending(step), self._out]
        found = [x for place in places if (x := _Archive.open(place, step.name, key))]
        for archive in found:
            if (outcome := self._reuse(step, key, archive)) is not None:
                logger.info("Reused [%s], whose inputs have not changed", step.name)
                return outcome
        return self._run(step, key, found)

    def _pending(self, step: Step) -> Path:
        return self._context.workspace / ARCHIVES / step.name

    def _advance(self, origin: str) -> dict[str, Packed | None]:
        """Gives what has changed in the context since the last call; None for what is gone."""
        before, self._state = self._state, _state(self._context)
        changes: dict[str, Packed | None] = dict.fromkeys(before.keys() - self._state.keys())
        for name, now in self._state.items():
            if name not in before or before[name].checksum != now.checksum:
                changes[name], self._origins[name] = now, origin
        return changes

    def _reuse(self, step: Step, key: str, archive: _Archive) -> Outcome | None:
        context, content, place = self._context, archive.content, archive.place
        try:
            reads, files = content["reads"], content["files"]
            if step.name not in reads or any(self._inputs.of(x) != reads[x] for x in reads):
                return None
            for name, expected in files.items():
                if not inside(place, name) or digest(place / name) != expected:
                    return None
                if holds_pickles(place / name):
                    return None
            outcome = archive.value(content["outcome"])
            left = {name: archive.value(each) for name, each in content["left"].items()}
        except _DAMAGED:
            return None
        for name in (*files, _archive_name(step.name)):
            share(place / name, context.folder / name)
        for name, value in left.items():
            if name in _FIELDS:
                setattr(context, name, value)
            else:
                context.shared[name.removeprefix(_SHARED)] = value
        self._files |= files
        self._advance(key)
        return outcome

    def _run(self, step: Step, key: str, earlier: list[_Archive]) -> Outcome:
        context, folder, study = self._context, self._context.folder, self._context.study
        reads, parts = {step.name}, _Parts(earlier)
        before = _stamps(folder)
        context.study, context.remember = Watched(study, reads), parts.remember
        try:
            outcome = step.run(context, getattr(study, step.name))
        finally:
            context.study = study
        for name, dataset in outcome.datasets.items():
            file = folder / free_name(folder, name, ".nc")
            write_tree(xr.DataTree(dataset), {"step": step.name}, file)
        outcome = replace(outcome, summary=plain(outcome.summary), datasets={})

        after = _stamps(folder)
        files = {name: digest(folder / name) for name in after if after[name] != before.get(name)}
        self._files = {name: x for name, x in (self._files | files).items() if name in after}
        read = {name: self._inputs.of(name) for name in sorted(reads)}
        changes, packed = self._advance(checksum([key, read])), Packed(outcome)
        left = {name: each for name, each in changes.items() if each and each.whole}
        if (
            packed.whole
            and len(left) == len(changes)
            and all(after.get(name) == each for name, each in before.items())
            # A path into this run's own folders would lead nowhere in the next.
            and WORKSPACE not in (text := json.dumps([each.content for each in left.values()]))
            and folder.parent.name not in text
            and self._inputs.unchanged()
        ):
            content = {
                "key": key,
                "reads": read,
                "files": files,
                "outcome": packed.content,
                "left": {name: each.content for name, each in left.items()},
                "parts": {name: each.content for name, each in parts.made.items()},
            }
            self._keep(step, content, [packed, *left.values(), *parts.made.values()])
        return outcome

    def _keep(self, step: Step, content: dict[str, Any], values: list[Packed]) -> None:
        folder, pending, archive = self._context.folder, self._pending(step), io.BytesIO()
        with zipfile.ZipFile(archive, "w") as file:
            file.writestr(zipfile.ZipInfo("step.json"), json.dumps(content))
            for name, array in {k: x for each in values for k, x in each.arrays.items()}.items():
                with file.open(f"{name}.npy", "w") as member:
                    np.save(member, array, allow_pickle=False)
        write_bytes(folder / _archive_name(step.name), archive.getvalue())
        if inside(self._context.workspace, f"{ARCHIVES}/{step.name}/file"):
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
        self.place, self._path = place, place / _archive_name(step)
        with zipfile.ZipFile(self._path) as file:
            self.content = json.loads(file.read("step.json"))

    @classmethod
    def open(cls, place: Path, step: str, key: str) -> _Archive | None:
        try:
            archive = cls(place, step)
            return archive if archive.content["key"] == key else None
        except _DAMAGED:
            return None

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
        if (packed := Packed(value)).whole:
            self.made[key] = packed
        return value


def _archive_name(step: str) -> str:
    return f"{ARCHIVES}/{step}.zip"


def _state(context: Context) -> dict[str, Packed]:
    values = {name: getattr(context, name) for name in _FIELDS}
    values |= {f"{_SHARED}{name}": value for name, value in context.shared.items()}
    return {name: Packed(value) for name, value in values.items()}


def _stamps(folder: Path) -> dict[str, Any]:
    return {x: stamp(folder / x) for x in items(folder) if not x.startswith(f"{ARCHIVES}/")}
