"""Intervals at wells and cells that an inversion never saw, on data that others made."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import rpbayes

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def surveys():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "blind_surveys.py")))


def scored(surveys, survey):
    survey.grid["realisations"] = 30
    return surveys.stochastic(survey)


def test_intervals_hold_at_the_blind_half_of_smi(surveys, shared_fields):
    (found,) = scored(surveys, surveys.smi(shared_fields, 13, develop=False))
    assert 74 <= found["held"] <= 86
    assert found["error"] < found["mean of logs"]


def test_intervals_hold_in_the_cells_of_an_outside_earth_model(surveys, shared_fields):
    for found in scored(surveys, surveys.serempy(shared_fields, 4)):
        assert 72 <= found["held, all cells"] <= 88
        assert found["error"] < 0.7 * found["wells_alone"]


def test_f3_runs_from_its_files_and_says_how_little_the_seismic_adds(shared_fields, tmp_path):
    rpbayes.run_study(ROOT / "studies/f3/study.toml", tmp_path / "out", data=shared_fields / "f3")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    ties = {well["name"]: well for well in summary["tie"]["wells"]}
    assert ties["F03-4"]["correlation"] > 0.75 > ties["F03-4"]["whole_correlation"]
    assert summary["tie"]["wavelet"]["polarity"] == "reversed"
    assert 70 < summary["stochastic_inversion"]["left_out"]["impedance"]["coverage_percent"] < 90
    assert "the seismic tells little" in (tmp_path / "out/report.html").read_text()
