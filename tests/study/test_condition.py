"""The [condition] step, on the shipped synthetic study."""

import hashlib
import json

import lasio
import numpy as np
import pytest
import xarray as xr

from rpbayes.io import read_well
from rpbayes.study._prediction import _prepared


@pytest.fixture(scope="module")
def folder(tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp("conditioning")
    assert cli("example", "log_conditioning", folder).code == 0
    assert cli("run", folder / "study.toml", "--out", folder / "result").code == 0
    return folder


@pytest.fixture(scope="module")
def logs(folder):
    return lasio.read(folder / "result/conditioned/1_Synthetic-1.las").df()


def test_the_damage_is_undone_and_flagged(folder, logs):
    truth = read_well(folder / "truth.csv").to_dataframe()
    truth = truth.groupby((2 * truth.index).round() / 2).mean().loc[logs.index]
    assert (logs.VP / truth.vp - 1).abs().max() < 0.06
    assert logs.VP.loc[2139:2141].max() > 4.3
    for top, base in ((2051, 2065), (2263, 2270)):
        assert logs.FLAG_BAD_HOLE.loc[top:base].all()
        assert logs.loc[top:base, ["DENSITY", "NEUTRON", "POROSITY"]].isna().all(axis=None)
    filled = logs.FLAG_DENSITY_FILLED == 1
    assert filled.equals(logs.DENSITY.isna())
    inside = truth.density.between(logs.DENSITY_FILLED_P10, logs.DENSITY_FILLED_P90)
    assert inside[filled].mean() > 0.65
    assert logs.ZONE.loc[[2100, 2200, 2300, 2390]].tolist() == [0, 1, 2, 3]
    assert logs.TVDSS.loc[2100] == pytest.approx(875 + 5400 / np.pi * np.sin(np.radians(40)))


def test_edits_are_counted_and_inputs_hashed(folder):
    summary = json.loads((folder / "result/summary.json").read_text())
    density = summary["condition"]["1_Synthetic-1"]["curves"]["density"]
    assert density["bad_hole"] == pytest.approx(25 / 0.1524, abs=2)
    record = json.loads((folder / "result/record.json").read_text())
    files = [folder / name for name in ("well.las", "tops.csv", "survey.csv")]
    assert record["inputs"] == {str(f): hashlib.sha256(f.read_bytes()).hexdigest() for f in files}


def test_filled_density_is_not_read_back_as_measured(folder, logs):
    well = read_well(folder / "result/conditioned/1_Synthetic-1.las")
    np.testing.assert_allclose(well.density, logs.DENSITY)


def test_a_new_well_is_treated_alike_whatever_its_hidden_curves_hold(folder, logs):
    well, result = read_well(folder / "well.las"), folder / "result"
    prepared = _prepared(well, result)
    for curve in ("vp", "vs", "density", "porosity"):
        np.testing.assert_allclose(prepared[curve], logs[curve.upper()], rtol=1e-8)
    xr.testing.assert_identical(_prepared(prepared, result), prepared)
    blind = _prepared(well.drop_vars(["vp", "vs"]), result)
    xr.testing.assert_equal(
        blind, prepared.drop_vars(["vp", "vs", "flag_spike_vp", "flag_spike_vs"])
    )


def test_zones_cut_a_well_and_cores_are_left_alone(folder, tmp_path, write_study, cli):
    log = {"path": str(folder / "well.las"), "tops": str(folder / "tops.csv")}
    entries = [{**log, "zones": ["main sand"], "calibrate": False}, {**log, "condition": False}]
    study = write_study(tmp_path, calibrate=None, wells=entries, condition={"despike": False})
    assert cli("run", study, "--out", tmp_path / "out").code == 0
    (file,) = (tmp_path / "out/conditioned").iterdir()
    logs = lasio.read(file).df()
    assert logs.index[[0, -1]].tolist() == pytest.approx([2120, 2230], abs=0.16)
    assert "FLAG_SPIKE_VP" not in logs


@pytest.mark.parametrize(
    ("well", "condition", "message"),
    [
        ({"zones": ["A"]}, {}, "tops"),
        ({"survey": "missing.csv"}, {}, "missing.csv"),
        ({}, {"despike": {"windw": 2}}, "'window'?"),
        ({}, {"despike": {"window": -2}}, "greater than 0"),
        ({}, {"bad_hole": {"curves": ["densty"]}}, "'density'?"),
    ],
)
def test_faults_are_explained(tmp_path, write_study, refused, well, condition, message):
    study = write_study(tmp_path, well, None, condition=condition)
    assert message in refused("run", study, "--out", tmp_path / "out")


def test_inspect_prints_tops_and_surveys(folder, cli):
    assert "Main Sand    2120.0" in cli("inspect", folder / "tops.csv").out
    assert "Inclination reaches 40.0" in cli("inspect", folder / "survey.csv").out
