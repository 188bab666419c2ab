import json
import re
import runpy
import tomllib
from functools import partial
from pathlib import Path

import lasio
import numpy as np
import pytest
import tomli_w

import rpbayes
from rpbayes.io import read_well, write_logs
from rpbayes.study._prediction import _prepared

STUDIES = Path(__file__).parents[2] / "studies"
SYNTHETIC = runpy.run_path(str(STUDIES / "shaly_sand" / "generate.py"))
NAMES, truth = list(SYNTHETIC["WELLS"]), SYNTHETIC["truth"]
SHORT = {"draws": 60, "tune": 100, "chains": 2, "retries": 0, "max_depth": 5}


@pytest.fixture(scope="module")
def wells(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wells")
    SYNTHETIC["write"](folder)
    return folder


def study(folder, name="shaly_sand", **tables):
    """A shipped study with keys added to its tables. None drops a table."""
    content = tomllib.loads((STUDIES / name / "study.toml").read_text(encoding="utf-8"))
    for table, keys in tables.items():
        before = content.pop(table, {})
        if keys is not None:
            content[table] = before | keys if isinstance(keys, dict) else keys
    (file := folder / "changed.toml").write_text(tomli_w.dumps(content), encoding="utf-8")
    return file


def band(file, curve):
    logs = lasio.read(file)
    return [logs[f"{curve.upper()}_P{percent}"] for percent in (10, 50, 90)]


@pytest.fixture(scope="module")
def evaluated(tmp_path_factory, wells, produce):
    folder = tmp_path_factory.mktemp("evaluated")
    rock = truth("Alpha")
    rows = [f"{z},{x}" for z, x in zip(rock["depth"], rock["total_porosity"], strict=True)]
    (core := folder / "core.csv").write_text("\n".join(["DEPTH,CPOR", *rows[::10]]))
    keys = {
        "cores": [{"well": "Alpha", "path": str(core)}],
        "wells": {"Delta": {"water_resistivity": 0.05, "shale_resistivity": 2}},
    }
    file = study(folder, shaly_sand=None, petrophysics=keys)
    return produce("run", file, "--data", wells, out=folder / "result")


def test_the_evaluation_recovers_the_synthetic_rock(evaluated):
    limits = {"shale_volume": 0.04, "clay": 0.04, "total_porosity": 0.012, "water_saturation": 0.06}
    for index, name in enumerate(NAMES, 1):
        file = evaluated.folder / f"petrophysics/{index}_{name}.las"
        for curve, limit in limits.items():
            (low, median, high), true = band(file, curve), truth(name)[curve]
            assert np.sqrt(np.mean((median - true) ** 2)) < limit, (name, curve)
            assert np.mean((low <= true) & (true <= high)) > 0.8, (name, curve)
    (core,) = evaluated.summary["petrophysics"]["1_Alpha"]["cores"]
    assert core["evaluated"]["count"] == 40
    assert core["evaluated"]["rms"] < 0.012


def test_estimated_resistivities_are_warned_of_well_by_well(evaluated):
    warned = [w.split(":")[0] for w in evaluated.summary["warnings"] if "water_resistivity" in w]
    assert warned == NAMES[:3]


def test_a_new_well_is_evaluated_as_the_study_s_were(evaluated, wells):
    again = _prepared(read_well(wells / "delta.las"), evaluated.folder)
    logs = lasio.read(evaluated.folder / "petrophysics/4_Delta.las")
    for role in ("clay", "porosity", "water_saturation"):
        np.testing.assert_allclose(again[role], logs[role.upper()], atol=1e-8)


def test_a_new_well_with_hotter_shale_is_warned_of(evaluated, wells):
    well = read_well(wells / "bravo.las")
    assert "not on one scale" not in _prepared(well, evaluated.folder).attrs["warnings"]
    hotter = _prepared(well.assign(gamma_ray=2 * well["gamma_ray"]), evaluated.folder)
    assert "not on one scale" in hotter.attrs["warnings"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"shaly_sand": {"shear_well": "Alfa"}}, "Did you mean 'Alpha'"),
        ({"shaly_sand": {"shear_well": "Bravo"}}, "has no Vs"),
        ({"shaly_sand": {"shear_well": "Delta"}}, "calibrate = false"),
        ({"shaly_sand": {"saturations": [20]}}, "saturations"),
        ({"shaly_sand": {"models": ["gardner"]}}, "cannot be compared"),
        ({"shaly_sand": {"fractions": "bulk"}}, "fraction of the solid"),
        ({"petrophysics": None}, "builds on [petrophysics]"),
        ({"petrophysics": {"parameters": {"flushing": 50}}}, "petrophysics.parameters"),
        ({"petrophysics": {"wells": {"Echo": {}}}}, "no well 'Echo'"),
        ({"petrophysics": {"cores": [{"well": "Alpha", "path": "bravo.las"}]}}, "no porosity"),
    ],
)
def test_faults_are_found_before_sampling(tmp_path, wells, refused, tables, message):
    file = study(tmp_path, **tables)
    assert message in refused("run", file, "--data", wells, "--out", tmp_path / "result")


@pytest.mark.parametrize(
    ("order", "message"), [([0], "one evaluation for each"), ([1, 0], "not of this well")]
)
def test_python_refuses_evaluations_that_are_not_the_wells(wells, order, message):
    raw = [read_well(wells / f"{name}.las") for name in ("alpha", "bravo")]
    logs = [rpbayes.wells.evaluate_logs(well, draws=20) for well in raw]
    filled = list(map(rpbayes.wells.with_evaluation, raw, logs))
    with pytest.raises(rpbayes.InputError, match=message):
        rpbayes.shaly_sand(filled, [logs[index] for index in order], shear_well="Alpha")


END_POINTS = {"gamma_ray_clean": 25, "gamma_ray_shale": 125}
QUICKER = {"models": ["xu_white"], "sampler": SHORT | {"draws": 100, "tune": 150}}


@pytest.fixture(scope="module")
def result(tmp_path_factory, produce):
    (tmp_path := tmp_path_factory.mktemp("worked") / "sands").mkdir()
    SYNTHETIC["write"](tmp_path)
    # A calibration well whose Vs is a fifth too low, which must be scored but not learnt from.
    bravo = read_well(tmp_path / "bravo.las")
    bravo["vs"] = ("depth", 0.8 * truth("Bravo")["vs"], {"units": "km/s"})
    write_logs(bravo, tmp_path / "bravo.las")
    petrophysics = {"wells": dict.fromkeys(NAMES, END_POINTS)}
    file = study(tmp_path, shaly_sand=QUICKER, petrophysics=petrophysics)
    return produce("run", file, out=tmp_path / "result")


@pytest.mark.slow
def test_the_manual_s_script_gives_the_study_s_numbers_and_warnings(result, monkeypatch):
    def evaluate(well, parameters, seed, original=rpbayes.wells.evaluate_logs):
        return original(well, parameters=parameters | END_POINTS, seed=seed)

    def plain(summary):
        def without_files(table):
            return {key: value for key, value in table.items() if key not in ("file", "files")}

        text = json.dumps(summary, default=lambda value: value.tolist())
        return json.loads(text, object_hook=without_files, parse_constant=lambda _: None)

    monkeypatch.chdir(result.folder.parents[1])
    monkeypatch.setattr(rpbayes.wells, "evaluate_logs", evaluate)
    monkeypatch.setattr(rpbayes, "shaly_sand", partial(rpbayes.shaly_sand, **QUICKER))
    page = (STUDIES.parent / "docs/how-to/shaly-sand.md").read_text(encoding="utf-8")
    (script,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    with pytest.warns(rpbayes.ResultWarning) as raised:
        exec(script, names := {})
    assert plain(names["result"].summary) == plain(result.summary["shaly_sand"])
    said = [each.message.remark for each in raised if each.category is rpbayes.ResultWarning]
    # The study heads an evaluation's warnings with the name of its well.
    headed = re.compile(f"^({'|'.join(NAMES)}): ")
    assert {headed.sub("", str(each)) for each in said} == {
        headed.sub("", each) for each in result.summary["warnings"]
    }
    assert any(each.kind == "coverage" and "Vs in Bravo" in each.text for each in said)


@pytest.mark.slow
def test_the_synthetic_truth_is_recovered(result, cli):
    tmp_path = result.folder.parent
    found = result.summary["shaly_sand"]
    constants = found["models"]["constants"]["xu_white"]
    for name, key in (("sand", "SAND_PORES"), ("clay", "CLAY_PORES")):
        median = constants[f"{name}_pore_aspect_ratio"]["median"]
        assert median == pytest.approx(SYNTHETIC[key], rel=0.15)
    blind = next(row for row in found["shear"]["scores"] if row["well"] == "Bravo")
    assert not blind["calibrated"]
    assert blind["bias"] == pytest.approx(25, abs=3)
    for index, name in enumerate(NAMES[1:], 2):
        low, median, high = band(result.folder / f"shaly_sand/{index}_{name}_vs.las", "vs")
        true = truth(name)["vs"]
        assert np.sqrt(np.mean((median / true - 1) ** 2)) < 0.035
        assert np.mean((low < true) & (true < high)) > 0.75
    for case in (row for row in found["substitution"]["cases"] if row["well"] == "Delta"):
        sand = np.isfinite(lasio.read(result.folder / case["file"])["UNPHYSICAL"])
        for curve in ("vp", "density"):
            ratio = truth("Delta", case["saturation"])[curve] / truth("Delta", 1.0)[curve]
            low, _, high = case["change"][curve]
            assert low < 100 * (ratio[sand].mean() - 1) < high

    out = tmp_path / "delta.csv"
    output = cli("predict", result.folder, tmp_path / "delta.las", "--out", out)
    assert output.code == 0, output.err
    predicted = np.genfromtxt(out, delimiter=",", names=True)["vs_p50"]
    assert np.sqrt(np.mean((predicted / truth("Delta")["vs"] - 1) ** 2)) < 0.04


@pytest.mark.slow
def test_volve(tmp_path, shared_data, produce):
    keys = {"sampler": SHORT, "errors": {"block": 40}}
    file = study(tmp_path, "shaly_sand_volve", shaly_sand=keys)
    result = produce("run", file, "--data", shared_data / "volve", out=tmp_path / "result")
    (core,) = result.summary["petrophysics"]["1_19 A"]["cores"]
    assert core["evaluated"]["count"] > 550
    assert core["evaluated_beside_file"]["rms"] < 1.25 * core["file"]["rms"]
    found = result.summary["shaly_sand"]
    blind = [r for r in found["shear"]["scores"] if not r["calibrated"] and r["coverage_percent"]]
    assert [row["well"] for row in blind] == ["19 BT2", "F-11 A"]
    assert blind[0]["coverage_percent"] > 70
    for row in blind:
        assert row["rms"] < 15
        said = [w for w in result.summary["warnings"] if w.startswith("Greenberg-Castagna: P10")]
        assert any(f"Vs in {row['well']} " in w for w in said) != (
            70 <= row["coverage_percent"] <= 92
        )
    assert found["models"]["calibrated_on"] == ["19 A", "19 BT2"]
    assert all(each["physics"] > 0.7 for each in found["models"]["mean_vp_correlation"].values())
    for case in found["substitution"]["cases"]:
        assert case["change"]["vp"][1] < 0 < case["change"]["vs"][1]
        assert (result.folder / case["file"]).is_file()
