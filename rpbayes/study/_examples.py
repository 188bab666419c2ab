"""The worked studies that ship with the package."""

from __future__ import annotations

import runpy
import shutil
from pathlib import Path

from rpbayes._core import bundled_folder, read_toml
from rpbayes.errors import InputError, check_name

_GENERATOR = "generate.py"


def examples() -> dict[str, str]:
    """The title of each study, by name."""
    files = sorted(bundled_folder("studies").glob("*/study.toml"))
    return {file.parent.name: read_toml(file)["title"] for file in files}


def write_example(name: str, folder: Path) -> bool:
    """Copies a study, generating its data if they are synthetic. False if it has none with it."""
    check_name(name, examples(), f"There is no study '{name}'")
    source = bundled_folder("studies") / name
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            cause = "There is something here already, which rpbayes will not overwrite"
            raise InputError(cause, file=folder, remedy="Give a new or empty folder")
        folder.mkdir(parents=True, exist_ok=True)
        for file in filter(Path.is_file, source.iterdir()):
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        cause = f"The folder cannot be written ({error.strerror})"
        raise InputError(cause, file=folder, remedy="Choose a place where you may write") from None
    if (source / _GENERATOR).is_file():
        runpy.run_path(str(source / _GENERATOR))["write"](folder)
    study = read_toml(folder / "study.toml")
    seismic = study.get("seismic", {})
    sources = [*study.get("wells", ()), seismic, *seismic.get("stacks", ())]
    return all((folder / source["path"]).is_file() for source in sources if "path" in source)
