"""What has been released keeps working: public names, study keys, and stored results."""

import ast
import inspect
import json
import typing
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

import rpbayes
from rpbayes import cli
from rpbayes.study._schema import _schema

HERE = Path(__file__).parent
_TIE_OPTIONS = (
    "window method frequency phase length max_shift max_stretch min_correlation max_chance "
    "reflectivity max_distance search_radius water_velocity seismic_datum sampler x y "
    "inline crossline water_depth replacement_velocity "
)
# These calls were released with `**options`, pinned at this place, which took these keywords.
ONCE_GATHERED = {
    "rpbayes.calibrate_compaction": (
        5,
        (
            "water_depth ground_elevation lithology clay_cutoffs chemical constants "
            "lithology_constants burial_history surface_temperature temperature_gradient block "
        ),
    ),
    "rpbayes.depth_trends": (
        3,
        (
            "top base step fluids reservoirs water_saturation salinity oil_api gas_oil_ratio "
            "gas_gravity "
        ),
    ),
    "rpbayes.load_model": (
        2,
        ("solid fluid matrix fractions group_clays hydrocarbon fluid_properties constants "),
    ),
    "rpbayes.tie_well": (5, _TIE_OPTIONS),
    "rpbayes.seismic.tie_well": (5, _TIE_OPTIONS),
}


def keys(settings, prefix):
    for name, field in settings.model_fields.items():
        yield (key := f"{prefix}.{field.alias or name}")
        kinds = [field.annotation]
        while kinds:
            kinds += typing.get_args(kind := kinds.pop())
            if inspect.isclass(kind) and issubclass(kind, BaseModel):
                yield from keys(kind, key)


def surface():
    """One line for each name, parameter, flag, model and study key."""
    for module in map(import_module, ("rpbayes", *(f"rpbayes.{p}" for p in rpbayes._PACKAGES))):
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    for name in ("example", "run", "calibrate", "predict", "inspect", "models", "export"):
        yield from described(f"command {name}", getattr(cli, name))
    yield from (f"model {name}" for name in rpbayes.model_names())
    yield from keys(_schema(), "study")


def described(name, thing):
    yield name
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        yield from (f"{name}.{field}" for field in thing.model_fields)
    elif inspect.isclass(thing):
        bases = [base for base in thing.__mro__ if base.__module__.startswith("rpbayes")]
        own = [
            *(x for base in bases for x in vars(base)),
            *getattr(thing, "__dataclass_fields__", ()),
        ]
        yield from (f"{name}.{member}" for member in own if not member.startswith(("_", "set_")))
    elif inspect.isfunction(thing):
        for index, each in enumerate(inspect.signature(thing).parameters.values()):
            position = "" if each.kind is each.KEYWORD_ONLY else f"{index}: "
            yield f"{name}({position}{each.name})"


def test_public_surface():
    """Add new lines with `python tests/test_promises.py`. Never take one away."""
    pinned, found = set((HERE / "public_surface.txt").read_text().splitlines()), set(surface())
    pinned -= {f"{name}({place}: options)" for name, (place, _) in ONCE_GATHERED.items()}
    assert (pinned - found, found - pinned) == (set(), set())


@pytest.mark.parametrize("name", ONCE_GATHERED)
def test_options_that_were_gathered_are_still_taken(name):
    call = getattr(rpbayes, name.rpartition(".")[2])
    assert set(ONCE_GATHERED[name][1].split()) <= set(inspect.signature(call).parameters)


def test_the_stub_lists_exactly_the_names_that_exist():
    stub = ast.parse(Path(rpbayes.__file__).with_suffix(".pyi").read_text())
    names = {each.asname for line in stub.body for each in line.names} - {"__version__"}
    assert names == set(dir(rpbayes)) == {*rpbayes.__all__, *rpbayes._PACKAGES}
    assert all(hasattr(rpbayes, name) for name in names)


@pytest.fixture
def stored(tmp_path):
    """A calibration on two synthetic wells, a third well, and what was predicted for it."""
    zipfile.ZipFile(HERE / "formats" / "version_1.zip").extractall(tmp_path)
    return tmp_path


def test_a_result_of_format_1_opens_whole(stored):
    calibration = rpbayes.load_result(stored / "result")
    assert len(calibration.data.children) == 7
    assert len(calibration.wells) == 2
    summary = json.loads((stored / "result" / "summary.json").read_text())
    for name, row in summary["calibrate"]["models"]["krief"]["constants"].items():
        assert calibration.summary().loc[name, "median"] == pytest.approx(row["median"])
    arguments = [stored / "result", stored / "new.las", "--out", stored / "now.csv"]
    assert cli.main(["predict", *map(str, arguments)]) == 0
    np.testing.assert_allclose(
        *(pd.read_csv(stored / f"{n}.csv") for n in ("now", "then")), rtol=0.02
    )


def test_volumes_of_format_1_open_and_give_the_same_realisations(tmp_path):
    """A corner of the synthetic field, without its seismic, and what was exported from it."""
    zipfile.ZipFile(HERE / "formats" / "version_1_volumes.zip").extractall(tmp_path)

    def export(variable, name, *flags):
        arguments = [tmp_path / "result", variable, "--out", tmp_path / f"now_{name}", *flags]
        assert cli.main(["export", *map(str, arguments)]) == 0
        return tmp_path / f"now_{name}", tmp_path / name

    flags = ("--realisation", 4, "--inline", 1016, "--crossline", 2062)
    np.testing.assert_allclose(
        *map(pd.read_csv, export("impedance", "realisation.csv", *flags)), 2e-3
    )
    for variable, name in (("porosity_p10", "porosity.sgy"), ("impedance", "impedance.sgy")):
        now, then = (rpbayes.read_seismic(x)["amplitude"] for x in export(variable, name))
        np.testing.assert_allclose(now, then, rtol=1e-5)
        assert then.max() > 0


def test_a_result_of_format_2_predicts_as_it_did(tmp_path):
    """The default model on two synthetic wells of raw logs, and what it predicted for a third."""
    zipfile.ZipFile(HERE / "formats" / "version_2.zip").extractall(tmp_path)
    arguments = [tmp_path / "result", tmp_path / "new.las", "--out", tmp_path / "now.csv"]
    assert cli.main(["predict", *map(str, arguments)]) == 0
    now, then = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("now", "then"))
    np.testing.assert_allclose(now, then, rtol=0.01)
    assert then["vs_p50"].notna().all()


def test_volumes_of_format_2_give_the_same_realisations(tmp_path):
    """A synthetic field with continuity learned from five wells, and one of its realisations."""
    zipfile.ZipFile(HERE / "formats" / "version_2_volumes.zip").extractall(tmp_path)
    now = rpbayes.seismic.realisation(tmp_path / "inversion.zarr", 4)["impedance"]
    np.testing.assert_allclose(now, then := np.load(tmp_path / "realisation_4.npy"), rtol=2e-3)
    assert np.isfinite(then).all()


def test_a_later_format_is_refused(stored):
    record = stored / "result" / "record.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 99}))
    with pytest.raises(rpbayes.InputError, match="Upgrade rpbayes"):
        rpbayes.load_result(stored / "result")


if __name__ == "__main__":
    file = HERE / "public_surface.txt"
    lines = set(surface()) | set(file.read_text().splitlines() if file.exists() else ())
    file.write_text("\n".join(sorted(lines)) + "\n")
