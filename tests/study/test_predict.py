"""Predicted logs, from the command and from a study."""

import json
import shutil
import subprocess
import sys
import tomllib

import lasio
import numpy as np
import pandas as pd
import pytest
import tomli_w

import rpbayes
from rpbayes.study import _schema
from rpbayes.study._prediction import PREPARING

COLUMNS = ["depth_m", *(f"{x}_p{p}" for x in ("vp", "vs", "density") for p in (10, 50, 90))]


@pytest.fixture
def predict(cli, result, data, tmp_path):
    def call(flags="", well="log.las", out="out.csv"):
        out = tmp_path / out
        output = cli("predict", result.folder, data / well, "--out", out, *flags.split())
        assert output.code == 0, output.err
        return pd.read_csv(out) if out.suffix == ".csv" else lasio.read(out)

    return call


def test_csv_holds_ordered_percentiles_near_the_hidden_truth(predict, data):
    table, truth = predict("--ignore vp,vs,density"), lasio.read(data / "log.las")
    assert list(table) == COLUMNS
    np.testing.assert_allclose(table["depth_m"], truth.index)
    for curve, mnemonic in {"vp": "VP", "vs": "VS", "density": "RHOB"}.items():
        low, middle, high = (table[f"{curve}_p{p}"] for p in (10, 50, 90))
        assert ((low < middle) & (middle < high)).all()
        np.testing.assert_allclose(middle, truth[mnemonic], rtol=0.06)


def test_las_holds_the_same_logs(predict):
    table, file = predict(), predict(out="out.LAS")
    np.testing.assert_allclose(file.index, table["depth_m"])
    for column in COLUMNS[1:]:
        np.testing.assert_allclose(file[column.upper()], table[column], rtol=1e-4)
    assert file.curves["VP_P50"].unit.lower() == "km/s"
    assert "P10" in file.other


def test_the_water_depth_reaches_the_prediction(predict):
    assert predict("--water-depth 350", out="out.las").well["WDEP"].value == 350


def test_ignored_curves_do_not_leak(predict, data, tmp_path):
    file = lasio.read(data / "log.las")
    file.delete_curve("VP")
    file.delete_curve("VS")
    file.write(str(tmp_path / "blind.las"))
    blind = predict(well=tmp_path / "blind.las")
    assert predict("--ignore vp,vs").equals(blind)
    assert predict("--ignore vp --ignore vs").equals(blind)
    assert not predict().equals(blind)


def test_seed_model_curve_and_unit(predict):
    usual = predict()
    assert predict("--curve porosity=XQ --unit vp=km/s", well="odd.las").equals(usual)
    assert not predict("--seed 1").equals(usual)
    assert not predict("--model hill").equals(predict("--model krief"))


def test_a_study_predicts_as_the_command_does(predict, result):
    (entry,) = result.summary["predict"].values()
    files = {name[-3:]: result.folder / name for name in entry["files"]}
    expected = predict("--ignore vp,vs --seed 7")
    pd.testing.assert_frame_equal(pd.read_csv(files["csv"]), expected)
    assert lasio.read(files["las"]).index.size == len(expected)


def test_python_prepares_a_new_well_as_the_command_does(cli, result, data, tmp_path):
    folder = shutil.copytree(result.folder, tmp_path / "copy")
    study = tomllib.loads((folder / "study.toml").read_text()) | {"condition": {"step": 2.0}}
    (folder / "study.toml").write_text(tomli_w.dumps(study))
    assert cli("predict", folder, data / "log.las", "--out", tmp_path / "out.csv").code == 0
    found = rpbayes.predict(rpbayes.load_result(folder), rpbayes.read_well(data / "log.las"))
    np.testing.assert_allclose(np.diff(found["depth"]), 2)
    np.testing.assert_allclose(found["vs_p50"], pd.read_csv(tmp_path / "out.csv")["vs_p50"])


def test_a_prediction_imports_only_what_it_uses(result, data, tmp_path):
    arguments = ["predict", str(result.folder), str(data / "log.las"), "--out", f"{tmp_path}/x.csv"]
    code = f"import sys, rpbayes.cli; rpbayes.cli.main({arguments}); print(*sys.modules)"
    process = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "Wrote" in process.stdout, process.stderr
    heavy = {"pymc", "pytensor", "arviz_base", "matplotlib", "sklearn", "dask", "rpbayes.seismic"}
    assert heavy.isdisjoint(process.stdout.split())


def test_every_step_that_prepares_wells_is_known_to_predict():
    assert {name for name, step in _schema.STEPS.items() if step.prepare} == PREPARING


def test_a_frame_is_given_to_one_model(result):
    def frame(rock):
        return rock.mineral

    assert rpbayes.load_result(result.folder, model="krief", frame=frame).recipe.frame is frame
    with pytest.raises(rpbayes.InputError, match="Name it in `model`"):
        rpbayes.load_result(result.folder, frame=frame)


def test_poor_convergence_follows_into_the_prediction(cli, result, data, tmp_path):
    output = cli("predict", result.folder, data / "log.las", "--out", tmp_path / "out.csv")
    problems = result.summary["calibrate"]["models"]["krief"]["diagnostics"]["problems"]
    assert problems[0] in output.err


@pytest.mark.parametrize(
    ("well", "flags", "named"),
    [
        ("log.las", "--out out.xlsx", ".las"),
        ("log.las", "--out out.csv --model kreif", "'krief'?"),
        ("log.las", "--out out.csv --ignore densty", "vp, vs, density"),
        ("log.las", "--out out.csv --seed -1", "seed"),
        ("odd.las", "--out out.csv --unit vp=km/s", "porosity"),
        ("missing.las", "--out out.csv", "missing.las"),
    ],
)
def test_bad_input(refused, result, data, tmp_path, monkeypatch, well, flags, named):
    monkeypatch.chdir(tmp_path)
    assert named in refused("predict", result.folder, data / well, *flags.split())
    assert not list(tmp_path.iterdir())


def test_the_well_is_never_overwritten(refused, result, data, tmp_path):
    well = shutil.copy(data / "log.las", tmp_path / "well.las")
    refused("predict", result.folder, well, "--out", well)
    assert well.read_bytes() == (data / "log.las").read_bytes()


@pytest.mark.parametrize("fault", ["no folder", "no record", "newer", "no posterior", "cut short"])
def test_a_damaged_result_is_refused(refused, result, data, tmp_path, fault):
    folder = shutil.copytree(result.folder, tmp_path / "copy")
    record, posterior = folder / "record.json", folder / "krief.nc"
    content = json.loads(record.read_text())
    {
        "no folder": lambda: shutil.rmtree(folder),
        "no record": record.unlink,
        "newer": lambda: record.write_text(json.dumps(content | {"format_version": 999})),
        "no posterior": posterior.unlink,
        "cut short": lambda: posterior.write_bytes(posterior.read_bytes()[:2000]),
    }[fault]()
    assert str(folder) in refused("predict", folder, data / "log.las", "--out", tmp_path / "x.csv")
