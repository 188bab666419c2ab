"""The shipped studies of blind wells and organic shale meet their targets."""

import tomllib
from pathlib import Path

import lasio
import numpy as np
import pandas as pd
import pytest
import tomli_w

import rpbayes
from rpbayes.cli import main

STUDIES = Path(__file__).parents[2] / "studies"
SHORT = {"draws": 300, "tune": 300, "chains": 2, "retries": 0}


def run(file, out, data=None, without=(), sampler=SHORT):
    """The study as shipped, but for a shorter main run and any steps left out."""
    study = {k: v for k, v in tomllib.loads(file.read_text()).items() if k not in without}
    study["calibrate"]["sampler"] = sampler
    (out / "short.toml").write_text(tomli_w.dumps(study))
    return rpbayes.run_study(out / "short.toml", out / "result", data=data or file.parent)


@pytest.mark.parametrize("name", sorted(path.parent.name for path in STUDIES.glob("*/study.toml")))
def test_every_example_is_a_valid_study_with_a_readme(name, tmp_path):
    from rpbayes.study._schema import Study

    assert main(["example", name, str(tmp_path)]) == 0
    study = Study(tomllib.loads((tmp_path / "study.toml").read_text()), tmp_path / "x", tmp_path)
    shipped = all(Path(well.path).is_file() for well in study.general.wells)
    assert shipped != ("--data" in (tmp_path / "README.md").read_text())


@pytest.mark.slow
def test_norne_blind_wells(shared_data):
    wells = [rpbayes.read_well(file) for file in sorted((shared_data / "norne").glob("*.las"))]
    mean = rpbayes.validate(wells, "krief")[["rms", "coverage_percent"]].mean("well")
    own = mean.sel(predictor="krief")
    assert (own["rms"] <= mean["rms"].sel(predictor="gradient_boosting_interpreted")).all()
    # Given the raw logs as well, which Krief does not read, boosting is slightly ahead.
    assert (own["rms"] <= 1.05 * mean["rms"].sel(predictor="gradient_boosting")).all()
    textbook = mean["rms"].sel(predictor="textbook_greenberg_castagna", task="vs_given_vp")
    assert own["rms"].sel(task="vs_given_vp") < textbook
    assert ((own["coverage_percent"] > 72) & (own["coverage_percent"] < 88)).all()


@pytest.mark.slow
def test_synthetic_wells_are_ranked_stacked_and_predicted(tmp_path):
    assert main(["example", "blind_wells", str(tmp_path)]) == 0
    summary = run(tmp_path / "study.toml", tmp_path, sampler=SHORT | {"draws": 150, "tune": 200})
    means = pd.DataFrame(summary["validate"]["means"]).groupby("predictor").mean(numeric_only=True)
    assert means.loc["soft_sand", "crps"] < means.loc["gradient_boosting", "crps"]
    assert 65 < means.loc["stack", "coverage_percent"] < 95
    assert sum(summary["calibrate"]["weights"].values()) == pytest.approx(1)
    well, out = tmp_path / "no_shear.las", tmp_path / "shear.csv"
    assert (
        main(["predict", str(tmp_path / "result"), str(well), "--out", str(out), "--seed", "1"])
        == 0
    )
    assert out.read_text() == next((tmp_path / "result" / "predictions").glob("*.csv")).read_text()


@pytest.mark.slow
def test_synthetic_shale_constants_are_recovered(tmp_path):
    assert main(["example", "organic_shale", str(tmp_path)]) == 0
    summary = run(tmp_path / "study.toml", tmp_path, without=["sensitivity"])
    truth = pd.read_csv(tmp_path / "truth.csv", index_col=0)
    found = lasio.read(tmp_path / "result" / summary["calibrate"]["constants_with_depth"][0])
    held = []
    for name, values in truth.items():
        low, median, high = (found[f"{name.upper()}_P{percent}"] for percent in (10, 50, 90))
        held.append(np.mean((low < values) & (values < high)))
        assert np.corrcoef(median, values)[0, 1] > 0.85
    assert 0.7 < np.mean(held) < 0.92
    logs = lasio.read(tmp_path / "shale.las")
    derived = lasio.read(next((tmp_path / "result" / "clay_porosity").iterdir()))
    np.testing.assert_allclose(
        derived["INTRINSIC_CLAY_POROSITY"], logs["PHIT"] / (1 - logs["PHIT"]), 1e-5
    )


@pytest.mark.slow
def test_real_shale_by_windows(shared_data, tmp_path):
    study = STUDIES / "organic_shale_wu" / "study.toml"
    summary = run(study, tmp_path, shared_data / "shale_wu", without=["validate"])
    errors = summary["organic_shale"]["rms_percent"]
    for curve, published in (("vp", 4.7), ("vs", 4.4)):
        assert errors["free_windows"][curve] == pytest.approx(published, abs=0.15)
        assert errors["predicted"][curve] < published + 0.5
    assert any("Kerogen is poorly constrained" in sentence for sentence in summary["answer"])
    assert len(summary["sensitivity"]["rms_percent"]) == 6 * 9 * 3


@pytest.mark.slow
def test_eos_opens_with_what_co2_would_do(shared_fields, tmp_path):
    summary = run(STUDIES / "co2_eos/study.toml", tmp_path, shared_fields / "eos", ["validate"])
    assert summary["calibrate"]["models"]["mixed_rock"]["diagnostics"]["r_hat"] < 1.05
    change, seen = summary["opening"]["found"][:2]
    assert all(words in change for words in ("Johansen Formation", "Vp", " ms"))
    assert "%" in seen
    assert "no monitor survey" in summary["opening"]["trust"][0]
