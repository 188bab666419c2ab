"""Files and names are data: they run no code, and reach no other file."""

import io
import json
import shutil
import zipfile

import lasio
import numpy as np
import pytest
import xarray as xr

from rpbayes._core._results import holds_pickles, read_tree, write_tree
from rpbayes.errors import InputError
from rpbayes.io import write_logs
from rpbayes.study import load_result
from rpbayes.study._codec import unpack
from rpbayes.study._folder import file_name, free_name
from rpbayes.study._reuse import _Archive


@pytest.fixture
def brief(write_study, tmp_path):
    return write_study(tmp_path, calibrate=None, least_squares={"models": ["hill"]})


@pytest.fixture
def module(tmp_path, monkeypatch):
    """The name of a function in a module that fails the test if it is ever imported."""
    (tmp_path / "tripwire.py").write_text("import pytest\npytest.fail('Imported')")
    monkeypatch.syspath_prepend(tmp_path)
    return "tripwire.frame"


@pytest.mark.parametrize("prefix", ["", "python:"])
def test_a_model_file_imports_nothing(refused, write_study, tmp_path, module, prefix):
    (tmp_path / "mine.toml").write_text(f'frame = "{prefix}{module}"')
    study = write_study(tmp_path, calibrate={"models": ["mine.toml"]})
    assert "frame" in refused("run", study, "--out", tmp_path / "out")


def test_a_stored_calibration_imports_nothing(result, refused, data, tmp_path, module):
    tree, record, _ = read_tree(result.folder / "krief.nc")
    record["design"]["recipe"]["frame"] = f"python:{module}"
    write_tree(tree, record, file := tmp_path / "krief.nc")
    assert "Python function" in refused(
        "predict", file, data / "log.las", "--out", tmp_path / "x.las"
    )


def test_a_stored_step_holds_only_known_types(tmp_path, module):
    with pytest.raises(KeyError):
        unpack([module], {}.get)
    np.save(pickled := io.BytesIO(), np.array([{}], object))
    (tmp_path / ".rpbayes-steps").mkdir()
    with zipfile.ZipFile(tmp_path / ".rpbayes-steps/step.zip", "w") as file:
        file.writestr("step.json", "{}")
        file.writestr("x.npy", pickled.getvalue())
    with pytest.raises(ValueError, match="allow_pickle"):
        _Archive(tmp_path, "step").value(["array", "x"])


@pytest.mark.parametrize(("codec", "found"), [("zlib", False), (r"p\u0069ckle", True)])
def test_a_store_that_would_unpickle_is_found(tmp_path, codec, found):
    (tmp_path / ".zarray").write_text(f'{{"filters": [{{"id": "{codec}"}}]}}')
    assert holds_pickles(tmp_path) is found


def test_an_edited_record_removes_nothing_of_the_users(produce, brief, tmp_path):
    out = produce("run", brief, out=tmp_path / "out").folder
    kept = [tmp_path / "theirs.zarr/file", out / "notes/file"]
    for file in kept:
        file.parent.mkdir()
        file.write_text("mine")
    (out / "link").symlink_to(tmp_path)
    outside = ["../theirs.zarr", str(tmp_path / "theirs.zarr"), "link/theirs.zarr"]
    record = json.loads((out / "record.json").read_text())
    record["files"] += [*(f"{name}/file" for name in outside), "notes", ".", "", 7, "\0"]
    record["stores"] = [*outside, "notes", ".", None]
    (out / "record.json").write_text(json.dumps(record))
    produce("run", brief, out=out)
    assert [file.read_text() for file in kept] == ["mine", "mine"]


def test_a_record_opens_nothing_outside_its_folder(result, tmp_path):
    out = shutil.copytree(result.folder, tmp_path / "out")
    (out / "krief.nc").rename(tmp_path / "krief.nc")
    record = json.loads((out / "record.json").read_text())
    record["calibrations"]["krief"] = "../krief.nc"
    (out / "record.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match="no such file"):
        load_result(out, model="krief")


def test_names_never_share_a_file(tmp_path):
    for name in ("Sand A", "sand/a", "SAND_A"):
        (tmp_path / free_name(tmp_path, name, ".nc")).touch()
    assert len({path.name.lower() for path in tmp_path.iterdir()}) == 3
    assert len(file_name("\U00020000" * 100).encode()) <= 160


def test_a_model_named_like_a_result_overwrites_nothing(produce, write_study, tmp_path):
    text = 'frame = "krief"\n[constants]\nkrief_exponent = [2, 6]'
    (tmp_path / "Template.toml").write_text(text)
    study = write_study(tmp_path, calibrate={"models": ["Template.toml"]}, diagnostic={})
    out = produce("run", study, out=tmp_path / "out").folder
    assert read_tree(out / "template.nc")[1] == {"step": "diagnostic"}
    assert (out / "Template_2.nc").exists()
    assert load_result(out).recipe.name == "Template"


def test_las_keeps_facies_names_as_text(tmp_path):
    labels = json.dumps({0: "Shaly sand", 30000: "a: b\n~ASCII"})
    well = xr.Dataset({"facies": ("depth", [0.0, 30000.0], {"labels": labels})}, {"depth": [1, 2]})
    write_logs(well, tmp_path / "well.las")
    file = lasio.read(str(tmp_path / "well.las"))
    found = {item.mnemonic: item.value for item in file.params}
    assert found == {"FACIES_0": "Shaly sand", "FACIES_30000": "a; b -ASCII"}
    assert file["FACIES"].tolist() == [0, 30000]


@pytest.mark.slow
def test_a_lithology_is_no_formula_in_the_table_of_trends(produce, write_study, tmp_path):
    generator, depth = np.random.default_rng(0), np.arange(1000.0, 3000, 10)
    porosity = 0.4 * np.exp(-depth / 3000 + generator.normal(0, 0.03, depth.size))
    rows = [f"{z},{z},{p},{5.5 - 7 * p},=1+1" for z, p in zip(depth, porosity, strict=True)]
    heading = "DEPTH (m),TVDSS (m),PHIT (v/v),VP (km/s),FACIES"
    (tmp_path / "log.csv").write_text("\n".join([heading, *rows]))
    sampler = {"draws": 50, "tune": 50, "chains": 2, "retries": 0, "max_depth": 4}
    study = write_study(
        tmp_path,
        well={"path": "log.csv"},
        calibrate={"sampler": sampler},
        compaction={"laws": ["athy"], "folds": 0, "sampler": sampler, "water_depth": 100},
        depth_trends={"step": 500},
    )
    table = (produce("run", study, out=tmp_path / "out").folder / "depth_trends.csv").read_text()
    assert {line.split(",")[0] for line in table.splitlines()[1:]} == {"'=1+1"}
