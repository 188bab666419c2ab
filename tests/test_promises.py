"""The top-level names exist, and stored results of every format open."""

import ast
import json
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rpbayes
from rpbayes import cli
from rpbayes._core import _migration
from rpbayes.study._folder import read_study

HERE = Path(__file__).parent


def test_the_stub_lists_exactly_the_names_that_exist():
    stub = ast.parse(Path(rpbayes.__file__).with_suffix(".pyi").read_text())
    names = {each.asname for line in stub.body for each in line.names}
    assert (
        names
        == set(dir(rpbayes))
        == {*rpbayes.__all__, *rpbayes._PACKAGES, "errors", "__version__"}
    )
    assert all(hasattr(rpbayes, name) for name in names)


@pytest.fixture
def stored(tmp_path):
    """A calibration on two synthetic wells, a third well, and what was predicted for it."""
    zipfile.ZipFile(HERE / "formats" / "version_1.zip").extractall(tmp_path)
    return tmp_path


def assert_predicts_alike(folder, curves=("vp", "vs", "density")):
    """The learned parts are new, so each median lies well inside the band that was given then."""
    now, then = (np.log(pd.read_csv(folder / f"{name}.csv")) for name in ("now", "then"))
    for curve in curves:
        assert now[f"{curve}_p50"].between(then[f"{curve}_p10"], then[f"{curve}_p90"]).all()
        assert np.sqrt(np.mean((now - then)[f"{curve}_p50"] ** 2)) < 0.025
        widths = [(x[f"{curve}_p90"] - x[f"{curve}_p10"]).mean() for x in (now, then)]
        assert 0.5 < widths[0] / widths[1] < 1.5


def test_a_result_of_format_1_opens_whole(stored):
    calibration = rpbayes.load_result(stored / "result")
    assert len(calibration.data.children) == 7
    assert len(calibration.wells) == 2
    summary = json.loads((stored / "result" / "summary.json").read_text())
    for name, row in summary["calibrate"]["models"]["krief"]["constants"].items():
        assert calibration.summary().loc[name, "median"] == pytest.approx(row["median"])
    arguments = [stored / "result", stored / "new.las", "--out", stored / "now.csv"]
    assert cli.main(["predict", *map(str, arguments)]) == 0
    assert_predicts_alike(stored)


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


def test_an_inversion_of_format_1_serves_however_it_is_opened(tmp_path):
    zipfile.ZipFile(HERE / "formats" / "version_1_volumes.zip").extractall(tmp_path)
    store = tmp_path / "result" / "stochastic_inversion.zarr"
    opened = xr.open_zarr(store)
    xr.testing.assert_equal(*(rpbayes.seismic.realisation(x, 4) for x in (opened, store)))
    assert opened.attrs["rpbayes_format"] == 1

    recipe = json.loads(opened.attrs["rpbayes_inversion"])
    kept = {key: recipe[key] for key in ("priors", "signal", "lateral")}
    (tmp_path / "then.json").write_text(json.dumps({"rpbayes_assumptions": 1} | kept))
    rpbayes.seismic.save_assumptions(opened, tmp_path / "now.json")
    for name in ("then.json", "now.json"):
        wavelet = rpbayes.read_wavelet(tmp_path / name)["wavelet"]
        np.testing.assert_allclose(wavelet, recipe["signal"]["wavelets"])


def test_a_stored_study_is_migrated_from_the_format_of_its_folder(stored, monkeypatch):
    for version in (1, 2):
        step = partial(lambda study, n: study | {"seen": [*study.get("seen", []), n]}, n=version)
        monkeypatch.setitem(_migration._STEPS, version, {"study": step})
    file = stored / "result" / "study.toml"
    assert read_study(file)["seen"] == [1, 2]
    assert "seen" not in read_study(file.rename(stored / "study.toml"))


def test_a_result_of_format_2_keeps_its_posterior_and_predicts(tmp_path):
    """The default model on two synthetic wells of raw logs, and what it predicted for a third."""
    zipfile.ZipFile(HERE / "formats" / "version_2.zip").extractall(tmp_path)
    calibration = rpbayes.load_result(tmp_path / "result")
    with xr.open_datatree(tmp_path / "result" / "mixed_rock.nc") as file:
        xr.testing.assert_equal(calibration.posterior, file["posterior"].to_dataset())
        assert len(calibration.data.children) + len(calibration.wells) == len(file.children)
    arguments = [tmp_path / "result", tmp_path / "new.las", "--out", tmp_path / "now.csv"]
    assert cli.main(["predict", *map(str, arguments)]) == 0
    assert_predicts_alike(tmp_path, ("vp", "vs"))
    # This well has a density log, to which the prediction must be no further than it was.
    logged = rpbayes.read_well(tmp_path / "new.las")["density"].values
    now, then = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("now", "then"))
    assert (now["density_p50"] - logged).abs().mean() < (then["density_p50"] - logged).abs().mean()
    assert 0.7 < np.mean((now["density_p10"] < logged) & (logged < now["density_p90"])) < 0.9
    assert rpbayes.reservoir.rock_physics_template(calibration)["vp_vs_p50"].notnull().any()
    calibration.save(tmp_path / "again.nc")
    assert rpbayes.load_calibration(tmp_path / "again.nc").summary().equals(calibration.summary())


def test_a_result_of_format_3_predicts_as_it_did_without_refitting(tmp_path, monkeypatch):
    """The default model on two synthetic wells of raw logs, and what it predicted for a third."""
    zipfile.ZipFile(HERE / "formats" / "version_3.zip").extractall(tmp_path)
    monkeypatch.delattr("rpbayes.calibration._result._calibration.learn")
    arguments = [tmp_path / "result", tmp_path / "new.las", "--out", tmp_path / "now.csv"]
    assert cli.main(["predict", *map(str, arguments)]) == 0
    now, then = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("now", "then"))
    np.testing.assert_allclose(now, then, rtol=0.005)
    assert then["vs_p50"].notna().all()


@pytest.mark.parametrize("other_processor", [False, True])
def test_volumes_of_format_2_give_the_same_realisations(
    tmp_path, other_processor, other_eigenvectors
):
    """A synthetic field with continuity learned from five wells, and one of its realisations."""
    zipfile.ZipFile(HERE / "formats" / "version_2_volumes.zip").extractall(tmp_path)
    if other_processor:
        other_eigenvectors()
    now = rpbayes.seismic.realisation(tmp_path / "inversion.zarr", 4)["impedance"]
    np.testing.assert_allclose(now, then := np.load(tmp_path / "realisation_4.npy"), rtol=2e-3)
    assert np.isfinite(then).all()


def test_a_later_format_is_refused(stored):
    record = stored / "result" / "record.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 99}))
    with pytest.raises(rpbayes.InputError, match="Upgrade rpbayes"):
        rpbayes.load_result(stored / "result")
