"""Runs the steps of a study and writes the result folder."""

from __future__ import annotations

import platform
import shutil
from collections.abc import Iterator
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tomli_w

from rpbayes import __version__
from rpbayes._core import FORMAT_VERSION, FilePath, quietly, write_bytes
from rpbayes.report import Account, assemble, data_read, opening, render

from ._folder import free_name, plain, read_study
from ._inputs import Inputs
from ._products import Calibrated, ShalySandModels, Tables, Wells
from ._reuse import Steps
from ._schema import Study
from ._staging import WORKSPACE, staged, write_json
from ._step import Outcome, Run, Step, blame, inputs_of

_PACKAGES = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy", "xarray", "llvmlite")


def run_study(
    study: FilePath,
    out: FilePath,
    *,
    data: FilePath | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
) -> dict[str, Any]:
    """Runs a study file into a result folder. The file and the data are checked before sampling.

    Parameters
    ----------
    study
        The study's TOML file.
    out
        The folder for the result.
    data
        Where relative data paths start; by default, beside the study file.
    scheduler
        The address of a Dask scheduler, whose workers then take the models, blind folds, log
        evaluations and seismic chunks. By default, this machine's cores do.
    fresh
        Run every step, even one that was finished in `out` with the same inputs.

    Returns
    -------
    dict
        What is in summary.json: `opening`, `answer`, `warnings`, `remarks` and an entry for each
        step.

    Examples
    --------
    After ``rpbayes example log_conditioning logs``:

    >>> summary = rpbayes.run_study("logs/study.toml", "conditioned")
    >>> list(summary["condition"])
    ['1_Synthetic-1']
    """
    file = Path(study)
    parsed = Study(read_study(file), file, file.parent if data is None else Path(data))
    return run(parsed, Path(out), scheduler=scheduler, fresh=fresh)


@quietly()
def run(
    study: Study, out: Path, *, scheduler: str | None = None, fresh: bool = False
) -> dict[str, Any]:
    general = study.general
    training = [entry for entry in general.wells if entry.calibrate]
    targets = [entry for entry in general.wells if not entry.calibrate]
    wells = Wells([entry.load() for entry in training], [entry.load() for entry in targets])
    versions = {"rpbayes": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in _PACKAGES}
    record: dict[str, Any] = {"versions": versions, "seed": general.seed}
    summary: dict[str, Any] = {"format_version": FORMAT_VERSION, "title": general.title}
    with staged(out, record) as folder:
        inputs = Inputs(study)
        workspace = out.absolute() / WORKSPACE
        record["inputs"] = inputs.digests
        if fresh:
            shutil.rmtree(workspace, ignore_errors=True)
            workspace.mkdir(exist_ok=True)
        tables = {step.name: getattr(study, step.name) for step in study.steps}
        entries = (*training, *targets)
        job = Run(general.seed, entries, folder.absolute(), workspace, scheduler)
        steps = Steps(job, [wells, Tables(tables), *tables.values()], inputs, out, fresh=fresh)
        outcomes = dict(_outcomes(study, steps))
        shaly_sand = steps.values.get(ShalySandModels, Calibrated({}, {}))
        models = steps.values.get(Calibrated, shaly_sand)
        record["calibrations"] = {}
        for name, calibration in models.calibrations.items():
            file = record["calibrations"][name] = free_name(folder, name, ".nc")
            calibration.save(folder / file)
        record["weights"] = plain(models.weights)
        accounts = [Account(x.answer, x.sections, x.findings) for x in outcomes.values()]
        if general.wells:
            accounts.append(data_read(steps.values[Wells].all))
        warnings = list({str(x): x for each in outcomes.values() for x in each.warnings}.values())
        account = assemble(accounts)
        first = opening(account.findings, warnings, account.sections)
        summary["opening"] = {"found": first.found, "trust": first.trust}
        for key in ("warnings", "other_warnings"):
            summary["opening"][key] = [group.text for group in getattr(first, key)]
        summary["answer"] = [block for block in account.answer if isinstance(block, str)]
        summary |= {"warnings": list(map(str, warnings)), "remarks": list(map(asdict, warnings))}
        summary |= {name: outcome.summary for name, outcome in outcomes.items()}
        summary = plain(summary)
        write_json(folder / "summary.json", summary)
        write_bytes(folder / "study.toml", tomli_w.dumps(study.resolved()).encode())
        page = render(general.title, general.description, general.seed, first, account)
        write_bytes(folder / "report.html", page.encode(errors="replace"))
    return summary


def _outcomes(study: Study, steps: Steps) -> Iterator[tuple[str, Outcome]]:
    """Each check runs as soon as no step is left that would give or revise its inputs."""
    checks = {step.name: step.check for step in study.steps if step.check is not None}

    def check_ready(left: list[Step]) -> None:
        coming = {kind for step in left for kind in step.outputs}
        for name, check in list(checks.items()):
            if coming.isdisjoint(each.kind for each in inputs_of(check).values()):
                with blame(study.file, name):
                    steps.call(checks.pop(name))

    for index, step in enumerate(study.steps):
        check_ready(study.steps[index:])
        with blame(study.file, step.name):
            outcome = steps.take(step)
        yield step.name, outcome
    check_ready([])
