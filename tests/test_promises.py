"""What has been released keeps working: public names, study keys, and stored results."""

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
        own = [*vars(thing), *getattr(thing, "__dataclass_fields__", ())]
        yield from (f"{name}.{member}" for member in own if not member.startswith(("_", "set_")))
    elif inspect.isfunction(thing):
        for index, each in enumerate(inspect.signature(thing).parameters.values()):
            position = "" if each.kind is each.KEYWORD_ONLY else f"{index}: "
            yield f"{name}({position}{each.name})"


def test_public_surface():
    """Add new lines with `python tests/test_promises.py`. Never take one away."""
    pinned, found = set((HERE / "public_surface.txt").read_text().splitlines()), set(surface())
    assert (pinned - found, found - pinned) == (set(), set())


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


def test_a_later_format_is_refused(stored):
    record = stored / "result" / "record.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 99}))
    with pytest.raises(rpbayes.InputError, match="Upgrade rpbayes"):
        rpbayes.load_result(stored / "result")


if __name__ == "__main__":
    file = HERE / "public_surface.txt"
    lines = set(surface()) | set(file.read_text().splitlines() if file.exists() else ())
    file.write_text("\n".join(sorted(lines)) + "\n")
