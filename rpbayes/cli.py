"""The command line. Each command imports what it needs, so that help comes at once."""

from __future__ import annotations

import json
import logging
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

from cyclopts import App, CycloptsError, Parameter

from rpbayes import __version__
from rpbayes.errors import InputError

app = App(
    name="rpbayes",
    help=(
        "Bayesian rock physics: infer a model's constants from cores and logs, and predict with "
        "them."
    ),
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)

Curves = Annotated[
    tuple[str, ...],
    Parameter(name="--curve", help="ROLE=MNEMONIC, to choose a curve. May be repeated."),
]
Units = Annotated[
    tuple[str, ...],
    Parameter(name="--unit", help="ROLE=UNIT, to overrule a file's unit. May be repeated."),
]


@app.command
def example(name: str | None = None, folder: Path | None = None, /) -> None:
    """List the worked studies, or write one to a folder, ready to run.

    Parameters
    ----------
    name
        The study.
    folder
        A new or empty folder; by default, one named after the study.
    """
    from rpbayes.study._examples import examples, write_example

    if name is None:
        _table(["Study", "What it shows"], examples().items())
        return
    folder = folder or Path(name)
    has_data = write_example(name, folder)
    print(f"Wrote {folder}." + ("" if has_data else " Its README.md says where to get the data."))
    data = "" if has_data else " --data DATA"
    print(f"Run it with: rpbayes run {folder / 'study.toml'} --out {folder / 'result'}{data}")


@app.command
def run(
    study: Path, /, *, out: Path, data: Path | None = None, scheduler: str | None = None
) -> None:
    """Run a study file.

    Parameters
    ----------
    study
        The study's TOML file.
    out
        The folder for the result.
    data
        Where the study's relative data paths start; by default, beside the study file.
    scheduler
        The address of a Dask scheduler for seismic work; by default, this machine does it.
    """
    from rpbayes.study import run_study

    _conclude(run_study(study, out, data=data, scheduler=scheduler), out)


@app.command
def calibrate(
    *wells: Path,
    model: tuple[str, ...],
    out: Path,
    curves: Curves = (),
    units: Units = (),
    constants: Annotated[tuple[str, ...], Parameter(name="--set")] = (),
    top: float | None = None,
    base: float | None = None,
    validate: bool = False,
    petrophysics: bool = False,
    seed: int = 0,
) -> None:
    """Calibrate a model on one or more wells, with no study file.

    Parameters
    ----------
    wells
        LAS, CSV or xlsx files, with porosity and any of Vp, Vs and density.
    model
        A name from `rpbayes models`, or a TOML file. Repeat it to rank several.
    out
        The folder for the result.
    constants
        NAME=VALUE fixes a constant, and NAME=LOW:HIGH gives it a uniform prior. May be repeated.
    top
        The shallowest measured depth to use, in m.
    base
        The deepest measured depth to use, in m.
    validate
        Also score the model blind: on each well left out in turn, or on depth blocks of one well.
    petrophysics
        First work out any missing clay, porosity and saturation from the raw logs.
    seed
        The same seed gives the same result.
    """
    from rpbayes.study._runner import run as run_study
    from rpbayes.study._schema import Study

    if not wells:
        raise InputError("No well was given", remedy="Name a LAS, CSV or xlsx file")
    reading = _reading(curves, units) | {"top": top, "base": base}
    values = {k: x.split(":") if ":" in x else x for k, x in _pairs("--set", constants).items()}
    models = [name.strip() for names in model for name in names.split(",")]
    content = {
        "title": f"Calibration on {', '.join(well.stem for well in wells)}",
        "seed": seed,
        "wells": [{"path": str(well), **reading} for well in wells],
        "calibrate": {"models": models, "constants": values},
        **({"validate": {}} if validate else {}),
        **({"petrophysics": {}} if petrophysics else {}),
    }
    _conclude(run_study(Study(content, None, Path.cwd()), out), out)


@app.command
def predict(
    result: Path,
    well: Path,
    /,
    *,
    out: Path,
    ignore: tuple[str, ...] = (),
    model: str | None = None,
    curves: Curves = (),
    units: Units = (),
    survey: Path | None = None,
    datum_elevation: float | None = None,
    seed: int = 0,
) -> None:
    """Write P10, P50 and P90 logs of Vp, Vs and density for a well. P10 is the low value.

    Parameters
    ----------
    result
        The folder written by `calibrate` or `run`.
    well
        A LAS, CSV or xlsx file.
    out
        The file to write, ending in .las or .csv.
    ignore
        Measured curves to hide from the prediction, such as vp,vs.
    model
        One of the result's models; by default they are stacked.
    survey
        A deviation survey, for a well with no vertical depth curve.
    datum_elevation
        The height of the depth datum above sea level, in m.
    seed
        The same seed gives the same result.
    """
    from rpbayes.study._prediction import predict_file

    placing = {"survey": survey and str(survey), "datum_elevation": datum_elevation}
    reading = _reading(curves, units) | placing
    prediction = predict_file(result, well, out, reading, ",".join(ignore), model, seed)
    print(prediction.attrs["notes"])
    _warn(prediction.attrs["warnings"].splitlines())
    print(f"Wrote {out}")


@app.command
def inspect(
    file: Path,
    /,
    *,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
    curves: Curves = (),
    units: Units = (),
) -> None:
    """Show what is read from a file, and every assumption made.

    Parameters
    ----------
    file
        A LAS, CSV or xlsx file of logs or cores, a table of tops, or a deviation survey.
    as_json
        Print JSON.
    """
    from rpbayes.io import inspect_file

    found = inspect_file(file, **_reading(curves, units))
    if as_json:
        print(json.dumps(found, indent=2))
        return
    extent = "" if found["top_m"] is None else f", {found['top_m']:.1f} to {found['base_m']:.1f} m"
    rows = {"well": "rows", "tops": "tops", "survey": "survey stations"}[found["kind"]]
    print(f"{found['name']}: {found['rows']} {rows}{extent}")
    if found["kind"] == "tops":
        _table(["Top", "MD (m)"], ([top["name"], f"{top['md_m']:.1f}"] for top in found["tops"]))
    elif found["kind"] == "survey":
        print(f"Inclination reaches {found['max_inclination_deg']:.1f} degrees.")
        if found["datum_elevation_m"] is not None:
            print(f"The datum is {found['datum_elevation_m']:g} m above sea level.")
    else:
        keys = ("source", "source_units", "count", "nulls", "unphysical", "median", "units")
        _table(
            ["Role", "Curve", "Unit in file", "Samples", "Null", "Unphysical", "Median", "Unit"],
            ([role, *(curve[key] for key in keys)] for role, curve in found["curves"].items()),
        )
        if found["unused"]:
            print(f"Not used: {', '.join(found['unused'])}")
    for note in found["notes"]:
        print(f"- {note}")


@app.command
def models(name: str | None = None, /) -> None:
    """List the catalogue, or show one model's inputs and priors.

    Parameters
    ----------
    name
        A name from the catalogue, or a TOML file.
    """
    from rpbayes.calibration import load_model, model_names
    from rpbayes.calibration._catalogue import describe_inputs, usual_constants

    if name is None:
        recipes = map(load_model, model_names())
        _table(
            ["Model", "Suits", "What it is"],
            ([r.name, ", ".join(r.suits), r.description] for r in recipes),
        )
        return
    recipe = load_model(name)
    print(f"{recipe.title or recipe.name}. {recipe.description}")
    print(f"Validity: {recipe.validity}\nSource: {recipe.source}\n{describe_inputs(recipe)}")
    _table(
        ["Constant", "Value or prior", "Unit", "Source"],
        ([key, c.value, c.units, c.source] for key, c in usual_constants(recipe).items()),
    )
    print("Other minerals take table values. Change any with --set NAME=VALUE or NAME=LOW:HIGH.")


def _pairs(flag: str, items: Sequence[str]) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{flag} {item} has no '='", remedy=f"Write {flag} NAME=VALUE")
    return {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in items)}


def _reading(curves: Sequence[str], units: Sequence[str]) -> dict[str, Any]:
    return {"curves": _pairs("--curve", curves), "units": _pairs("--unit", units)}


def _table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for index, column in enumerate(columns):
        table.add_column(column, no_wrap=index == 0, overflow="fold")
    for row in rows:
        cells = (f"{x:.4g}" if isinstance(x, float) else "" if x is None else str(x) for x in row)
        table.add_row(*map(Text, cells))
    Console(width=None if sys.stdout.isatty() else 140).print(table)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _conclude(summary: dict[str, Any], out: Path) -> None:
    print("\n" + "\n".join(summary["answer"]) + "\n")
    if "calibrate" in summary:
        best = summary["calibrate"]["models"][summary["calibrate"]["best"]]
        keys = ("median", "p10", "p90", "units", "constrained")
        _table(
            ["Constant", "Median", "P10", "P90", "Unit", "Constrained"],
            ([name, *(row[key] for key in keys)] for name, row in best["constants"].items()),
        )
        text = "R-hat {r_hat:.3f}, bulk ESS {ess_bulk:.0f}, {divergences} divergences."
        print("\nSampler: " + text.format(**best["diagnostics"]), flush=True)
    _warn(summary["warnings"])
    print(f"Report: {out / 'report.html'}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command. Gives 0 on success, 2 for bad input and 130 if interrupted."""
    logger, progress = logging.getLogger("rpbayes"), logging.StreamHandler()
    level, propagate = logger.level, logger.propagate
    logger.addHandler(progress)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        app(arguments, exit_on_error=False, print_error=False)
    except (InputError, CycloptsError) as error:
        hint = "" if isinstance(error, InputError) else " See rpbayes --help."
        print(f"Error: {error}{hint}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. Earlier results are untouched. Run again to resume.", file=sys.stderr)
        return 130
    finally:
        logger.removeHandler(progress)
        logger.setLevel(level)
        logger.propagate = propagate
    return 0
