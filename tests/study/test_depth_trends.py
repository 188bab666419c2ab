import runpy
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import tomli_w

from rpbayes.calibration._compaction._calibration import load_compaction

STUDY = Path(__file__).parents[2] / "studies" / "depth_trends"
SHORT = {"draws": 60, "tune": 100, "chains": 2, "retries": 0, "max_depth": 5}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    runpy.run_path(str(STUDY / "generate.py"))["write"](path := tmp_path_factory.mktemp("trends"))
    return path


def study(folder, **tables):
    """The shipped study with keys added to its tables. None drops a table."""
    content = tomllib.loads((STUDY / "study.toml").read_text(encoding="utf-8"))
    for table, keys in tables.items():
        before = content.pop(table)
        if keys is not None:
            content[table] = before | keys
    (file := folder / "changed.toml").write_text(tomli_w.dumps(content), encoding="utf-8")
    return file


@pytest.mark.slow
def test_the_study_recovers_the_published_figures(folder, produce):
    sampler = {"draws": 300, "tune": 300, "chains": 2, "retries": 0}
    file = study(
        folder,
        calibrate={"sampler": SHORT, "errors": {"block": 30}},
        compaction={"laws": ["athy"], "folds": 2, "sampler": sampler},
        depth_trends={"step": 100},
    )
    result = produce("run", file, out=folder / "result")
    table = load_compaction(result.folder / "compaction_athy.nc").summary()
    truths = {"onset_depth": (3250, 80)}
    for name, slope in {"sand": 0.117, "shaly sand": 0.156, "shale": 0.195}.items():
        truths[f"cementation_per_km[{name}]"] = (slope, 0.012)
        truths[f"onset_porosity[{name}]"] = (0.3053, 0.008)
    for name, (truth, tolerance) in truths.items():
        assert table.loc[name, "median"] == pytest.approx(truth, abs=tolerance)
        assert table.loc[name, "p90"] - table.loc[name, "p10"] < 2 * tolerance
    (well,) = result.summary["depth_trends"]["wells"]
    planted = {x["log"] for x in well["intervals"] if x["top"] < 3630 and x["base"] > 3650}
    assert planted >= {"porosity", "vs"}
    trends = pd.read_csv(result.folder / "depth_trends.csv")
    assert set(trends[trends["lithology"] == "shale"]["fluid"]) == {"brine"}
    assert trends["depth_below_mudline"].max() == 5000
    assert "Athy law: There are too few effective draws" in result.page.text
    assert result.page.text.count("is likeliest") >= 3


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"compaction": None}, "builds on [compaction]"),
        ({"compaction": {"folds": 0}}, "Set folds"),
        ({"compaction": {"constants": {"onset": 3000}}}, "onset_depth"),
        ({"compaction": {"cores": [{"well": "Other", "path": "core.csv"}]}}, "no well 'Other'"),
        ({"depth_trends": {"reservoirs": ["snad"]}}, "no lithology 'snad'"),
    ],
)
def test_faults_are_found_before_sampling(folder, refused, tables, message):
    assert message in refused("run", study(folder, **tables), "--out", folder / "refused")
