"""The [facies] step."""

import subprocess
import sys
import tomllib
from pathlib import Path

import lasio
import numpy as np
import pandas as pd
import pytest
import tomli_w
import xarray as xr

import rpbayes

STUDY = Path(__file__).parents[2] / "studies" / "facies_force" / "study.toml"
MARKUP = r"<b>$\x$ shale"
# Marl and shale are the same synthetic rock under two names.
ROCKS = {"sand": (3.4, 2.0, 2.2), "marl": (2.8, 1.3, 2.4), MARKUP: (2.8, 1.3, 2.4)}
ROCKS["coal"] = (2.2, 1.0, 1.4)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("facies")
    for seed, (name, kinds) in enumerate((("a", 3), ("b", 4))):
        facies = np.tile(np.repeat(list(ROCKS)[:kinds], 10), 3)
        logs = np.random.default_rng(seed).normal([ROCKS[each] for each in facies], 0.03)
        table = pd.DataFrame(logs, columns=["VP (km/s)", "VS (km/s)", "RHOB (g/cc)"])
        table = table.assign(DEPTH=2000 + 0.5 * np.arange(facies.size), FACIES=facies)
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def study(folder, wells=("a",), **facies):
    content = {"wells": [{"path": f"{name}.csv"} for name in wells], "facies": facies}
    (file := folder / "study.toml").write_text(tomli_w.dumps(content))
    return file


def test_two_wells_are_scored_on_each_other(folder, produce, tmp_path):
    result = produce("run", study(folder, "ab"), out=tmp_path / "result")
    found = result.summary["facies"]
    assert [set(pair["facies"]) for pair in found["inseparable"]] == [{"marl", MARKUP}]
    assert f"do not separate {MARKUP} from marl" in result.page.text
    assert "b" not in result.page.tags
    assert found["recognised"]["sand"] == 100
    first, second = found["held_out"]
    assert (first["absent_from_training"], second["absent_from_training"]) == ({}, {"coal": 30})
    assert any("'coal' in b was absent" in warning for warning in result.summary["warnings"])
    assert second["scores"]["proportions"]["log_loss"] == pytest.approx(np.log(3))
    # At best sand is certain, and the other two thirds are the toss of a coin.
    assert second["scores"]["rpbayes"]["log_loss"] == pytest.approx(2 / 3 * np.log(2), abs=0.08)

    logs = lasio.read(result.folder / found["files"][0]).df()
    assert logs.filter(regex=r"^P\d").sum(axis=1).to_numpy() == pytest.approx(1)
    assert (logs["MOST_LIKELY"].iloc[:10] == 3).all()
    assert logs["P3_SAND"].iloc[:10].min() > 0.9
    assert logs["ENTROPY"].iloc[10:30].mean() == pytest.approx(1, abs=0.2)
    (file,) = result.folder.glob("*.nc")
    confusion = xr.load_dataset(file)["confusion"]
    assert confusion.sum("predicted").values.tolist() == [60, 30, 60, 60]
    assert confusion.sel(labelled="sand", predicted="sand") == 60


def test_one_well_is_scored_on_blocks_of_its_intervals(folder, produce, tmp_path):
    intervals = [
        {"name": "upper", "top": 2005, "base": 2015},
        {"name": "lower", "top": 2020, "base": 2030},
    ]
    file = study(folder, intervals=intervals, attributes=["vp"], markov=True, likelihood="kde")
    result = produce("run", file, out=tmp_path / "result")
    (row,) = result.summary["facies"]["held_out"]
    assert (row["held_out"], row["count"]) == ("depth blocks", 40)
    assert "do not separate lower from upper" in result.page.text
    assert "little or no better than the proportions" in result.page.text
    assert "expect worse in a new well" in result.page.text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"classes": ["snad", "marl"]}, "Did you mean 'sand'"),
        ({"priors": {"sand": 1, "marl": 1}}, "has no prior"),
        ({"fluids": {"wet": {"source": "sand", "fluid": "brine"}}}, "Add a [calibrate] table"),
        ({"intervals": [{"name": "x", "top": 1, "base": 2}]}, "No sample lies in"),
        ({"wells": "ab", "intervals": [{"name": "x", "top": 1, "base": 2}]}, "which well"),
        ({"labels": "cutoffs"}, "needs two facies"),
    ],
)
def test_faults_are_refused(folder, refused, tmp_path, settings, message):
    assert message in refused("run", study(folder, **settings), "--out", tmp_path / "result")


def test_the_steps_load_without_scikit_learn():
    code = "import sys, rpbayes.study._steps; print('sklearn' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.slow
@pytest.mark.parametrize("main_classes", [False, True])
def test_force_wells_beat_both_baselines_both_ways(shared_data, produce, tmp_path, main_classes):
    content = tomllib.loads(STUDY.read_text())
    if main_classes:
        content["facies"]["classes"] = [
            "sandstone",
            "sandstone/shale",
            "shale",
            "marl",
            "limestone",
        ]
    (file := tmp_path / "study.toml").write_text(tomli_w.dumps(content))
    result = produce("run", file, "--data", shared_data / "force2020", out=tmp_path / "result")
    wells = result.summary["facies"]["held_out"]
    absent = [[], []] if main_classes else [["anhydrite"], ["dolomite"]]
    assert [list(well["absent_from_training"]) for well in wells] == absent
    assert "at under half of their own samples: sandstone (" in result.page.text
    for scores, other in ((well["scores"], x) for well in wells for x in ("qda", "boosting")):
        assert scores["rpbayes"]["log_loss"] < scores[other]["log_loss"]
        assert scores["rpbayes"]["accuracy"] >= scores[other]["accuracy"] - 2


def test_minerals_are_attributes_of_a_well_with_only_raw_logs():
    well = rpbayes.read_well(Path(__file__).parents[1] / "wells/cases/chalk_over_hot_sand.las")
    beds = {"chalk": [[1500, 1589]], "sand": [[1591, 1604]], "shale": [[1606, 1650]]}
    trained = rpbayes.reservoir.train_facies(well, attributes=["calcite", "clay"], labels=beds)
    scores = trained.validate().scores
    assert scores["rpbayes"]["accuracy"] > 95
    assert np.isfinite(scores["boosting_all_logs"]["log_loss"])
