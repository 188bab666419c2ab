"""Runs the steps of a study and writes the result folder."""

from __future__ import annotations

import logging
import os
import platform
import shutil
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tomli_w

from rpbayes import __version__
from rpbayes._core import FORMAT_VERSION, quietly, read_toml, write_bytes
from rpbayes.report import Report, data_section, render

from ._folder import free_name, plain, write_json
from ._inputs import Inputs
from ._reuse import Steps
from ._schema import Study
from ._staging import WORKSPACE, staged
from ._step import MODELLING, Context, Outcome, blame

logger = logging.getLogger("rpbayes")

_PACKAGES = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy", "xarray", "llvmlite")

type PathLike = str | os.PathLike[str]


def run_study(
    study: PathLike,
    out: PathLike,
    *,
    data: PathLike | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
) -> dict[str, Any]:
    """Runs a study file into the folder `out`, and returns what is in its summary.json.

    Relative data paths start at `data`, or else beside the file. The file and the data are
    checked before any sampling. `scheduler` is the address of a Dask scheduler for seismic work.
    Steps that were finished in `out` with the same inputs are reused, unless `fresh`.
    """
    file = Path(study)
    parsed = Study(read_toml(file), file, file.parent if data is None else Path(data))
    return run(parsed, Path(out), scheduler=scheduler, fresh=fresh)


@quietly()
def run(
    study: Study, out: Path, *, scheduler: str | None = None, fresh: bool = False
) -> dict[str, Any]:
    general = study.general
    loaded = [well.load() for well in general.wells]
    record: dict[str, Any] = {
        "versions": {"rpbayes": __version__, "python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        "seed": general.seed,
    }
    report = Report(general.title, general.description)
    summary: dict[str, Any] = {"format_version": FORMAT_VERSION, "title": general.title}
    with staged(out, record) as folder:
        inputs, workspace = Inputs(study), out.absolute() / WORKSPACE
        record["inputs"] = inputs.digests
        if fresh:
            shutil.rmtree(workspace, ignore_errors=True)
            workspace.mkdir(exist_ok=True)
        groups = [
            [
                well
                for well, entry in zip(loaded, general.wells, strict=True)
                if entry.calibrate is used
            ]
            for used in (True, False)
        ]
        context = Context(
            study,
            general.seed,
            groups[0],
            groups[1],
            folder.absolute(),
            workspace,
            scheduler,
            digests=dict(inputs.digests),
        )
        steps: dict[str, Any] = {}
        for name, outcome in _outcomes(study, context, Steps(context, inputs, out, fresh=fresh)):
            steps[name] = outcome.summary
            report.answer += outcome.answer
            report.sections += outcome.sections
            texts = dict.fromkeys(map(str, outcome.warnings))
            report.warnings += [text for text in texts if text not in report.warnings]
        record["calibrations"] = {}
        for name, calibration in context.calibrations.items():
            file = record["calibrations"][name] = free_name(folder, name, ".nc")
            calibration.save(folder / file)
        record["weights"] = plain(context.weights)
        if loaded:
            report.sections.append(data_section([*context.wells, *context.targets]))
        report.footer = (
            f"Made by rpbayes {__version__} with seed {general.seed}. P10 is the low value "
            "throughout."
        )
        answer = [block for block in report.answer if isinstance(block, str)]
        summary |= {"answer": answer, "warnings": report.warnings, **steps}
        write_json(folder / "summary.json", summary)
        write_bytes(folder / "study.toml", tomli_w.dumps(study.resolved()).encode())
        write_bytes(folder / "report.html", render(report).encode(errors="replace"))
    return plain(summary)


def _outcomes(study: Study, context: Context, steps: Steps) -> Iterator[tuple[str, Outcome]]:
    modelling = [step for step in study.steps if step.order >= MODELLING]
    for step in study.steps:
        if modelling and step is modelling[0]:
            for later in modelling:
                with blame(study.file, later.name):
                    if later.check is not None:
                        later.check(context, getattr(study, later.name))
        with blame(study.file, step.name):
            outcome = steps.take(step)
        yield step.name, outcome
