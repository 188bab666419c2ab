"""Study files, and what a run writes."""

import hashlib
import json
import shutil
from pathlib import Path

import arviz
import pytest


@pytest.mark.parametrize(
    ("changes", "nearest"),
    [
        ({"titel": "x"}, "title"),
        ({"least_square": {}}, "least_squares"),
        ({"well": {"curve": {}}}, "curves"),
        ({"well": {"curves": {"porosty": "PHIT"}}}, "porosity"),
        ({"well": {"units": {"densty": "g/cc"}}}, "density"),
        ({"well": {"values": {"clai": 0.1}}}, "clay"),
        ({"calibrate": {"modles": []}}, "models"),
        ({"calibrate": {"sampler": {"drawz": 100}}}, "draws"),
        ({"calibrate": {"models": ["hill", "kreif"]}}, "krief"),
        ({"calibrate": {"constants": {"krief_exponnt": 3}}}, "krief_exponent"),
        ({"calibrate": {"variation": {"constants": ["krief_exponnt"]}}}, "krief_exponent"),
        ({"least_squares": {"models": ["kreif"]}}, "krief"),
        ({"least_squares": {"constants": {"clay_blk": 20}}}, "clay_bulk"),
        ({"uncertain_inputs": {"porosity": 0.01, "models": ["kreif"]}}, "krief"),
        ({"predict": {"ignor": ["vp"]}}, "ignore"),
    ],
)
def test_a_misspelling_gets_the_nearest_name(refused, write_study, tmp_path, changes, nearest):
    message = refused("run", write_study(tmp_path, **changes), "--out", tmp_path / "out")
    assert f"'{nearest}'?" in message
    assert "study.toml" in message or "plugs.csv" in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"wells": []}, "wells"),
        ({"wells": [{}]}, "path"),
        ({"seed": "lucky"}, "seed"),
        ({"well": {"path": "missing.las"}}, "missing.las"),
        ({"well": {"values": {"clay": 30}}}, "fraction"),
        ({"well": {"calibrate": False}}, "well"),
        ({"calibrate": None}, "step"),
        ({"calibrate": None, "predict": {}}, "[calibrate]"),
        ({"calibrate": {"models": []}}, "models"),
        ({"calibrate": {"sampler": {"draws": 0}}}, "calibrate.sampler.draws"),
    ],
)
def test_a_faulty_study_is_explained(refused, write_study, tmp_path, changes, named):
    message = refused("run", write_study(tmp_path, **changes), "--out", tmp_path / "out")
    assert named in message.replace(str(tmp_path), "")


def test_broken_toml_is_placed(refused, tmp_path):
    (study := tmp_path / "study.toml").write_text('title = "x"\nseed = = 1\n')
    assert "line 2" in refused("run", study, "--out", tmp_path / "out")


def test_the_record_lists_files_inputs_versions_and_seed(result, data):
    record = json.loads((result.folder / "record.json").read_text())
    files = {x.relative_to(result.folder) for x in result.folder.rglob("*") if x.is_file()}
    assert files == {Path(name) for name in [*record["files"], "record.json"]}
    assert {"report.html", "summary.json", "study.toml", "krief.nc"} <= set(record["files"])
    assert not {file.suffix for file in files} & {".pkl", ".pickle", ".tmp"}
    assert record["seed"] == 7
    assert record["format_version"] == result.summary["format_version"]
    assert {"rpbayes", "pymc", "numpy"} <= set(record["versions"])
    assert set(record["inputs"].values()) == {
        hashlib.sha256((data / name).read_bytes()).hexdigest() for name in ("plugs.csv", "log.las")
    }


def test_arviz_opens_the_posterior(result):
    tree = arviz.from_netcdf(result.folder / "krief.nc")
    groups = {"posterior", "posterior_predictive", "prior", "prior_predictive", "observed_data"}
    assert groups | {"log_likelihood", "sample_stats"} <= set(tree.children)
    draws = tree["posterior"]["krief_exponent"]
    assert draws.shape == (2, 100)
    row = result.summary["calibrate"]["models"]["krief"]["constants"]["krief_exponent"]
    assert [row[key] for key in ("p10", "median", "p90")] == pytest.approx(
        draws.quantile([0.1, 0.5, 0.9]).values
    )
    assert all("units" in variable.attrs for variable in tree["posterior"].data_vars.values())


def test_the_true_model_wins(result):
    found = result.summary["calibrate"]
    assert [row["model"] for row in found["ranking"]] == ["krief", "hill"]
    assert found["best"] == "krief"
    assert sum(found["weights"].values()) == pytest.approx(1)
    fit = result.summary["least_squares"]["krief"]["constants"]
    assert fit["krief_exponent"] == pytest.approx(3.5, abs=0.2)


def test_the_resolved_study_repeats_from_elsewhere(result, produce, tmp_path, monkeypatch):
    shutil.copy(result.folder / "study.toml", tmp_path)
    monkeypatch.chdir(tmp_path)
    again = produce("run", "study.toml", out=Path("again"))
    assert again.summary == result.summary
    assert again.study == result.study


def test_poor_convergence_is_shown_everywhere_with_a_remedy(result):
    diagnostics = result.summary["calibrate"]["models"]["krief"]["diagnostics"]
    assert diagnostics["converged"] is False
    assert any("`draws`" in problem for problem in diagnostics["problems"])
    top = result.page.text[: result.page.text.index("Step by step")]
    assert result.summary["remarks"][0]["kind"] == "convergence"
    assert f"Warning: {result.summary['warnings'][0]}" in result.output.err
    for problem in diagnostics["problems"]:
        assert problem in "\n".join(result.summary["warnings"])
        assert problem in top


def test_the_report_is_one_file(result):
    assert "img" in result.page.tags
    assert all(address.startswith(("data:", "#")) for address in result.page.addresses)


def test_names_stay_text(result):
    name = result.study["title"]
    assert "<script>" in name
    assert "script" not in result.page.tags
    assert name in result.page.text
    assert name in result.output.out
    assert {x.name for x in result.folder.parent.iterdir()} == {"study.toml", "result"}


def test_paths_start_beside_the_study(produce, write_study, data, tmp_path):
    shutil.copy(data / "plugs.csv", tmp_path / "beside.csv")
    (tmp_path / "mine.toml").write_text(
        'title = "<b>$\\\\x$"\nframe = "krief"\n[constants]\nkrief_exponent = [2, 6]'
    )
    well, step = {"path": "beside.csv"}, {"models": ["mine.toml"]}
    study = write_study(tmp_path, well=well, calibrate=None, least_squares=step)
    done = produce("run", study, out=tmp_path / "out")
    assert done.summary["least_squares"]["mine"]["rms_percent"]["vp"] < 2
    assert r"<b>$\x$" in done.page.text


@pytest.mark.slow
def test_the_vaca_muerta_study(cli, produce, tmp_path):
    assert cli("example", "vaca_muerta_cores", tmp_path).code == 0
    summary = produce("run", tmp_path / "study.toml", out=tmp_path / "result").summary
    # RMS error of Vp and Vs in percent, recomputed independently with Blanco's (2019) recipe.
    expected = {
        "hill": (4.73, 4.19),
        "hashin_shtrikman": (4.52, 8.43),
        "kuster_toksoz": (37.41, 30.61),
        "critical_porosity": (9.53, 6.97),
        "krief": (7.96, 6.21),
        "goldberg_gurevich": (7.97, 6.22),
    }
    ranking = summary["calibrate"]["ranking"]
    assert sorted(row["model"] for row in ranking) == sorted(expected)
    scores = [row["elpd"] for row in ranking]
    assert scores == sorted(scores, reverse=True)
    assert [row["unreliable"] for row in ranking] == [0] * 6
    for name, errors in expected.items():
        found = summary["least_squares"][name]["rms_percent"]
        assert (found["vp"], found["vs"]) == pytest.approx(errors, abs=0.05), name


def test_letter_case_in_a_study_file_does_not_matter(tmp_path):
    from rpbayes.study._schema import Study

    def parsed(content):
        return Study(content, tmp_path / "study.toml", tmp_path)

    wells = [{"Path": "A.las", "Curves": {"vp": "Dt"}}]
    mixed = parsed({"Wells": wells, "CALIBRATE": {"Models": ["Krief"], "Solid": "VOIGT"}})
    (well,) = mixed.general.wells
    assert (well.path, well.curves) == (str(tmp_path / "A.las"), {"vp": "Dt"})
    assert [(name, x.solid) for name, x in mixed.calibrate.recipes().items()] == [
        ("krief", "voigt")
    ]
    with pytest.raises(ValueError, match="Unknown key 'Seed'"):
        parsed({"wells": wells, "calibrate": {"models": ["krief"]}, "seed": 1, "Seed": 2})
