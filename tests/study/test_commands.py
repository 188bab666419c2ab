"""Help, example, inspect, models and calibrate."""

import json
import logging
import subprocess
import sys
import tomllib

import pytest

import rpbayes
from rpbayes.calibration import model_names
from rpbayes.study import load_result
from rpbayes.study._examples import examples

COMMANDS = ["example", "run", "calibrate", "predict", "inspect", "models"]


def imported_by(*arguments):
    """The packages that a command loads, and the processor time that it takes."""
    code = (
        "import json, sys, time; from rpbayes.cli import main; assert main(sys.argv[1:]) == 0; "
        "print(json.dumps([list(sys.modules), time.process_time()]))"
    )
    command = [sys.executable, "-c", code, *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    modules, seconds = json.loads(output.stdout.splitlines()[-1])
    return set(modules), seconds


def test_help_is_quick():
    modules, seconds = imported_by("--help")
    assert not modules & {"pymc", "pytensor", "xarray", "pandas", "matplotlib"}
    assert seconds < 2


def test_inspect_and_models_do_without_pymc(data):
    for arguments in (["inspect", data / "log.las"], ["models"], ["models", "krief"]):
        assert "pymc" not in imported_by(*arguments)[0], arguments


@pytest.mark.parametrize("command", COMMANDS)
def test_help_covers_each_command(cli, command):
    assert command in cli("--help").out
    output = cli(command, "--help")
    assert output.code == 0
    assert f"rpbayes {command}" in output.out


def test_version(cli):
    assert cli("--version").out.strip() == rpbayes.__version__


def test_logging_is_left_as_it_was_found(cli, monkeypatch):
    logger = logging.getLogger("rpbayes")
    monkeypatch.setattr(logger, "propagate", True)
    before = (logger.level, logger.propagate, list(logger.handlers))
    cli("--version")
    assert (logger.level, logger.propagate, logger.handlers) == before


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("calibrat", "calibrate"),
        ("run study.toml", "--out"),
        ("run missing.toml --out out", "missing.toml"),
        ("run . --out out", "folder"),
        ("inspect missing.las", "missing.las"),
        ("inspect LOG --jsn", "--json"),
        ("inspect LOG --curve vp", "="),
        ("inspect LOG --curve porosty=PHIT", "'porosity'?"),
        ("inspect LOG --curve porosity=PHIX", "PHIT"),
        ("inspect LOG --unit vp=furlongs", "furlongs"),
        ("models kreif", "'krief'?"),
        ("models missing.toml", "missing.toml"),
        ("example vaca_muerta_core", "'vaca_muerta_cores'?"),
        ("calibrate --model krief --out out", "well"),
        ("calibrate LOG --model krief", "--out"),
        ("calibrate LOG --model krief,hil --out out", "'hill'?"),
        ("calibrate LOG --model krief --model krief --out out", "same name"),
        ("calibrate LOG --model krief --out out --set krief_exponnt=3", "'krief_exponent'?"),
        ("calibrate LOG --model krief --out out --set krief_exponent=high", "krief_exponent"),
        ("calibrate LOG --model krief --out out --set krief_exponent=5:2", "krief_exponent"),
        ("calibrate LOG --model krief --out out --set krief_exponent=1:2:3", "krief_exponent"),
        ("calibrate LOG --model krief --out out --set krief_exponent=nan", "krief_exponent"),
        ("calibrate LOG --model krief --out out --top 2020 --base 2010", "shallower"),
        ("calibrate LOG --model krief --out out --top 6500", "2029.5"),
        ("calibrate LOG --model krief --out out --top deep", "--top"),
        ("calibrate LOG --model krief --out out --seed -1", "seed"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(
    refused, data, tmp_path, monkeypatch, line, named
):
    monkeypatch.chdir(tmp_path)
    assert named in refused(*(data / "log.las" if x == "LOG" else x for x in line.split()))
    assert not list(tmp_path.iterdir())


def test_a_name_too_long_for_the_disk_is_bad_input(refused, data, tmp_path):
    out = tmp_path / ("x" * 300)
    assert out.name in refused("example", "vaca_muerta_cores", out)
    assert out.name in refused("predict", out, data / "log.las", "--out", f"{out}.csv")
    assert out.name in refused("calibrate", data / "log.las", "--model", "krief", "--out", out)


def test_inspect(cli, data):
    found = json.loads(cli("inspect", data / "log.las", "--json").out)
    assert [found[key] for key in ("kind", "rows", "top_m", "base_m")] == ["well", 60, 2000, 2029.5]
    assert found["curves"]["density"]["source"] == "RHOB"
    assert found["curves"]["vp"]["count"] == 60
    text = cli("inspect", data / "log.las").out
    for role, curve in found["curves"].items():
        assert any(line.split()[:2] == [role, curve["source"]] for line in text.splitlines())


def test_inspect_obeys_curve_and_unit(cli, data):
    plain = json.loads(cli("inspect", data / "log.las", "--json").out)["curves"]
    flags = ["--curve", "porosity=XQ", "--unit", "vp=km/s", "--json"]
    mapped = json.loads(cli("inspect", data / "odd.las", *flags).out)["curves"]
    for role in ("porosity", "vp"):
        assert mapped[role]["median"] == plain[role]["median"]


@pytest.mark.parametrize("name", model_names())
def test_each_model_is_listed_and_described(cli, name):
    assert name in cli("models").out
    output = cli("models", name)
    assert output.code == 0
    assert "porosity" in output.out


def test_a_model_of_ones_own_is_described_as_written(cli, tmp_path):
    (file := tmp_path / "mine.toml").write_text(
        'frame = "krief"\n[constants.krief_exponent]\nlower = 2.25\nupper = 4.75\nsource = "[/b]"'
    )
    output = cli("models", file)
    assert output.code == 0
    assert all(text in output.out for text in ("krief_exponent", "2.25", "4.75", "[/b]"))


def test_example_lists_the_studies(cli):
    listed = cli("example").out
    assert "vaca_muerta_cores" in examples()
    assert all(name in listed for name in examples())


@pytest.mark.parametrize("folder", [None, "some/where else"])
def test_example_writes_a_study_with_its_data(cli, tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    assert cli("example", "vaca_muerta_cores", *filter(None, [folder])).code == 0
    written = tmp_path / (folder or "vaca_muerta_cores")
    (well,) = tomllib.loads((written / "study.toml").read_text(encoding="utf-8"))["wells"]
    assert json.loads(cli("inspect", written / well["path"], "--json").out)["rows"] == 7


def test_example_overwrites_nothing(refused, tmp_path):
    (mine := tmp_path / "study.toml").write_text("mine")
    for target in (tmp_path, mine, mine / "below"):
        assert str(target) in refused("example", "vaca_muerta_cores", target)
    assert list(tmp_path.iterdir()) == [mine]
    assert mine.read_text() == "mine"


def test_calibrate_finds_the_truth_and_leaves_the_study_it_used(produce, data, tmp_path):
    flags = (
        "--model krief --curve porosity=XQ --unit vp=km/s --top 2005 --base 2014.5 --seed 3 "
        "--set brine_bulk=2.8 --set krief_exponent=2:6 --water-depth -20"
    )
    done = produce("calibrate", data / "odd.las", *flags.split(), out=tmp_path / "out")
    constants = done.summary["calibrate"]["models"]["krief"]["constants"]
    assert constants["krief_exponent"]["median"] == pytest.approx(3.5, abs=0.3)
    assert "brine_bulk" not in constants
    assert f"Krief exponent at {constants['krief_exponent']['median']:.2f}" in done.output.out
    assert str(done.folder / "report.html") in done.output.out
    assert (done.study["seed"], done.study["wells"][0]["top"]) == (3, 2005)
    assert done.study["wells"][0]["water_depth"] == -20

    calibration = load_result(done.folder)
    assert calibration.wells[0]["depth"].values[[0, -1]].tolist() == [2005, 2014.5]
    prior = calibration.data["prior"]["krief_exponent"]
    assert 2 <= prior.min() < prior.max() <= 6
