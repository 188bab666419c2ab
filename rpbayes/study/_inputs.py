"""What a step's result depends on, as checksums: code, files, and the tables that it takes."""

from __future__ import annotations

import platform
import re
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from rpbayes import __version__
from rpbayes._core import bundled_folder

from ._codec import checksum
from ._files import digest, stamp
from ._schema import Study


@cache
def code_version() -> str:
    """Of the source itself, since a checkout changes without a new version number."""
    package = Path(__file__).parent.parent
    sources = [*package.rglob("*.py"), *bundled_folder("models").glob("*.toml")]
    versions = [__version__, platform.python_version(), platform.machine()]
    with suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires("rpbayes") or ():
            with suppress(metadata.PackageNotFoundError):
                versions.append(metadata.version(re.split(r"[^\w.-]", requirement)[0]))
    return checksum([versions, [(file.name, digest(file)) for file in sorted(sources)]])


class Inputs:
    """The study's files, each hashed once. `common` covers what every step depends on."""

    def __init__(self, study: Study) -> None:
        self._stamps = {path: stamp(Path(path)) for path in study.inputs}
        self.digests: dict[str, str] = {}
        for path in self._stamps:
            with suppress(OSError, ValueError):
                self.digests[path] = digest(Path(path))
        # A file that no table owns up to may matter to any step.
        unclaimed = sorted(set(study.inputs) - set(_texts(study.resolved())))
        wells = self.of(study.general.wells)
        self.common = checksum([code_version(), study.general.seed, wells, self._files(unclaimed)])

    def unchanged(self) -> bool:
        """Whether the files are still those that were hashed."""
        return all(stamp(Path(path)) == before for path, before in self._stamps.items())

    def of(self, value: Any) -> str:
        """The checksum of a part of the study, with the files that it names."""
        content = to_jsonable_python(value)
        return checksum([content, repr(value), self._files(list(_texts(content)))])

    def _files(self, texts: list[str]) -> list[str]:
        """What could not be read, such as a pipe, is never the same twice."""
        return [self.digests.get(x) or uuid.uuid4().hex for x in texts if x in self._stamps]


def _texts(content: Any) -> Iterator[str]:
    if isinstance(content, str):
        yield content
    elif isinstance(content, dict):
        yield from _texts([*content, *content.values()])
    elif isinstance(content, list):
        for item in content:
            yield from _texts(item)
