"""The commands. Each imports what it needs, so that help comes at once."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import App, Parameter

from rpbayes import __version__
from rpbayes.errors import InputError

from ._terminal import conclude, progress_bar, table, warn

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
WaterDepth = Annotated[
    float | None,
    Parameter(help="In m, and negative for ground above sea level; by default, the header's."),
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
    from rpbayes.study import examples, write_example

    if name is None:
        table(["Study", "What it shows"], examples().items())
        return
    folder = folder or Path(name)
    has_data = write_example(name, folder)
    print(f"Wrote {folder}." + ("" if has_data else " Its README.md says where to get the data."))
    data = "" if has_data else " --data DATA"
    print(f"Run it with: rpbayes run {folder / 'study.toml'} --out {folder / 'result'}{data}")


@app.command
def run(
    study: Path,
    /,
    *,
    out: Path,
    data: Path | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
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
        The address of a Dask scheduler, to share the work among its workers; by default, this
        machine's cores do it.
    fresh
        Run every step, even one that was finished in this folder with the same inputs.
    """
    from rpbayes.study import run_study

    with progress_bar():
        summary = run_study(study, out, data=data, scheduler=scheduler, fresh=fresh)
    conclude(summary, out)


@app.command
def calibrate(
    *wells: Path,
    model: tuple[str, ...] = ("mixed_rock",),
    out: Path,
    curves: Curves = (),
    units: Units = (),
    constants: Annotated[tuple[str, ...], Parameter(name="--set")] = (),
    top: float | None = None,
    base: float | None = None,
    water_depth: WaterDepth = None,
    validate: bool = False,
    petrophysics: bool = False,
    seed: int = 0,
    scheduler: str | None = None,
    fresh: bool = False,
) -> None:
    """Calibrate a model on one or more wells, with no study file.

    Parameters
    ----------
    wells
        LAS, CSV or xlsx files, with raw or interpreted logs, and Vp or Vs to calibrate on.
    model
        A name from `rpbayes models`, or a TOML file. Repeat it to rank several. The default
        works from whichever logs the wells have, and says what it used.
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
    scheduler
        The address of a Dask scheduler, to share the work among its workers; by default, this
        machine's cores do it.
    fresh
        Run every step, even one that was finished in this folder with the same inputs.
    """
    from rpbayes.study import Study
    from rpbayes.study import run as run_study

    if not wells:
        raise InputError("No well was given", remedy="Name a LAS, CSV or xlsx file")
    reading = _reading(curves, units) | {"top": top, "base": base, "water_depth": water_depth}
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
    with progress_bar():
        summary = run_study(Study(content, None, Path.cwd()), out, scheduler=scheduler, fresh=fresh)
    conclude(summary, out)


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
    water_depth: WaterDepth = None,
    depth_unit: Literal["m", "ft", "source"] = "m",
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
    depth_unit
        Of a LAS file; "source" keeps that of the well.
    seed
        The same seed gives the same result.
    """
    from rpbayes._core import remarks
    from rpbayes.study import predict_file

    placing = {"survey": survey and str(survey), "datum_elevation": datum_elevation}
    reading = _reading(curves, units) | placing | {"water_depth": water_depth}
    hidden = ",".join(ignore)
    with progress_bar():
        prediction = predict_file(result, well, out, reading, hidden, model, seed, depth_unit)
    print(prediction.attrs["notes"])
    warn(remarks(prediction, "warning"))
    print(f"Wrote {out}")


@app.command
def inspect(
    file: Path,
    /,
    *,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
    curves: Curves = (),
    units: Units = (),
    name: str | None = None,
    columns: str | None = None,
    two_way: Annotated[bool | None, Parameter(negative="--one-way")] = None,
    inline_byte: int | None = None,
    crossline_byte: int | None = None,
    x_byte: int | None = None,
    y_byte: int | None = None,
    angle_byte: int | None = None,
    sample_format: str | None = None,
    byte_order: str | None = None,
    interval: float | None = None,
    start: float | None = None,
) -> None:
    """Show what is read from a file, and every assumption made.

    Parameters
    ----------
    file
        Logs or cores (LAS, CSV, xlsx), tops, a deviation survey, checkshots, a horizon or SEG-Y.
    as_json
        Print JSON.
    name
        The well or horizon to take from a file of several.
    columns
        Names for all the columns of a table that has none, such as MD,TWT.
    two_way
        What the times of checkshots are, if the file does not say.
    inline_byte
        SEG-Y: the first byte of the inline number in a trace header.
    crossline_byte
        SEG-Y: that of the crossline number.
    x_byte
        SEG-Y: that of X.
    y_byte
        SEG-Y: that of Y.
    angle_byte
        SEG-Y: that of the angle of incidence.
    sample_format
        SEG-Y: ibm, ieee, int16 and so on, to overrule the binary header.
    byte_order
        SEG-Y: big or little.
    interval
        SEG-Y: the sample interval, in ms.
    start
        SEG-Y: the time of the first sample, in ms.
    """
    from rpbayes.io import in_words, inspect_file

    segy = {
        "inline_byte": inline_byte, "crossline_byte": crossline_byte, "x_byte": x_byte,
        "y_byte": y_byte, "angle_byte": angle_byte, "sample_format": sample_format,
        "byte_order": byte_order, "interval": interval, "start": start,
    }  # fmt: skip
    facts = inspect_file(
        file,
        **_reading(curves, units),
        name=name,
        columns=None if columns is None else [label.strip() for label in columns.split(",")],
        two_way=two_way,
        segy={key: value for key, value in segy.items() if value is not None},
    )
    for part in [json.dumps(facts, indent=2)] if as_json else in_words(facts):
        if isinstance(part, str):
            print(part)
        else:
            table(part.columns, part.rows)


@app.command
def export(
    result: Path,
    variable: str,
    /,
    *,
    out: Path,
    select: tuple[str, ...] = (),
    inline: int | None = None,
    crossline: int | None = None,
    interval: float | None = None,
    realisation: int | None = None,
) -> None:
    """Write one variable of a result as SEG-Y, LAS, CSV or a map grid.

    Parameters
    ----------
    result
        The folder written by `calibrate` or `run`.
    variable
        Its name, or STORE/NAME if the result has several of that name.
    out
        The file to write: .sgy or .segy for a volume; .irap, .zmap, .xyz or .csv for a map;
        .las or .csv for a log or a trace.
    select
        DIMENSION=LABEL, such as facies=sand, to pick from a further dimension. May be repeated.
    inline
        Only this inline. With --crossline, one trace.
    crossline
        Only this crossline.
    interval
        The sampling in ms, for a variable on the stratigraphic grid; by default the seismic's.
    realisation
        Draw this realisation of the stochastic inversion, counting from 0. VARIABLE is then
        impedance, shear_impedance or density.
    """
    from rpbayes._core import quietly
    from rpbayes.study import export as export_variable

    options: dict[str, Any] = {"interval": interval, "realisation": realisation}
    options |= {"select": _pairs("--select", select), "inline": inline, "crossline": crossline}
    with quietly(), progress_bar():
        written = export_variable(result, variable, out, **options)
    warn(written.remarks)
    print(f"Wrote {out}")


@app.command
def view(
    result: Path,
    /,
    *,
    port: int = 0,
    browser: Annotated[bool, Parameter(negative="--no-browser")] = True,
) -> None:
    """Zoom into a result's logs, and step through its volumes, in a browser. Ctrl-C ends it.

    Parameters
    ----------
    result
        The folder written by `calibrate` or `run`.
    port
        The port to serve on, for this machine only; by default, any that is free.
    browser
        Open the page in the default browser.
    """
    import webbrowser

    from rpbayes._viewer import viewer

    with viewer(result, port) as server:
        print(f"Viewing {result} at {server.address} (Ctrl-C to stop)", flush=True)
        if browser:
            webbrowser.open(server.address)
        with suppress(KeyboardInterrupt):
            server.serve_forever()


@app.command
def models(name: str | None = None, /) -> None:
    """List the catalogue, or show one model's inputs and priors.

    Parameters
    ----------
    name
        A name from the catalogue, or a TOML file.
    """
    from rpbayes.calibration import describe_inputs, load_model, model_names, usual_constants

    if name is None:
        recipes = map(load_model, model_names())
        table(
            ["Model", "Suits", "What it is"],
            ([r.name, ", ".join(r.suits), r.description] for r in recipes),
        )
        return
    recipe = load_model(name)
    print(f"{recipe.title or recipe.name}. {recipe.description}")
    print(f"Validity: {recipe.validity}\nSource: {recipe.source}\n{describe_inputs(recipe)}")
    table(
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
