"""A finished step is reused when nothing that it can see has changed, and only then."""

import json
import os
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from rpbayes.study import _files, _inputs, _schema, _steps
from rpbayes.study._codec import Packed, unpack
from rpbayes.study._step import STEPS

TOYS = runpy.run_path(str(Path(__file__).with_name("toy_steps.py")))
ALL = ["first", "second", "third"]


@pytest.fixture
def run(monkeypatch, cli, write_study, data, tmp_path):
    """Runs the three toy steps with these changes, and gives the names of those that ran."""
    for step in TOYS["TOYS"]:
        monkeypatch.setitem(STEPS, step.name, step)
    _schema._schema.cache_clear()
    shutil.copy(data / "plugs.csv", tmp_path)
    (tmp_path / "input.txt").write_text("one")

    def call(*flags, code=0, out="out", first=(), **changes):
        tables = {"first": {"path": "input.txt", **dict(first)}, "second": {}, "third": {}}
        study = write_study(tmp_path, {"path": "plugs.csv"}, None, **tables | changes)
        TOYS["RAN"].clear()
        call.output = cli("run", study, "--out", tmp_path / out, *flags)
        assert call.output.code == code, call.output.err
        return list(TOYS["RAN"])

    yield call
    _schema._schema.cache_clear()


def summary(folder):
    return json.loads((folder / "out/summary.json").read_text())


def rewrite(file, old, new):
    """Keeps the size and the time, so that only the content tells."""
    before, content = file.stat(), file.read_bytes()
    assert old in content
    file.write_bytes(content.replace(old, new, 1))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_reused_run_equals_a_fresh_one(run, tmp_path, contents):
    assert run() == ALL
    before, chunk = contents(tmp_path / "out"), tmp_path / "out/first.zarr/v/c/0"
    inode = chunk.stat().st_ino
    assert run() == []
    assert all(f"Reused [{name}]" in run.output.err for name in ALL)
    assert contents(tmp_path / "out") == before
    assert chunk.stat().st_ino == inode
    assert run("--fresh", "--scheduler", "nowhere") == ALL
    assert summary(tmp_path)["third"]["scheduler"] == "nowhere"


@pytest.mark.parametrize(
    ("changes", "again"),
    [
        ({"title": "Another"}, []),
        ({"third": {"size": 4}}, ["third"]),
        ({"second": {"size": 4}}, ["second"]),
        ({"second": {"does": "revise"}}, ["second", "third"]),
        ({"first": {"size": 4}}, ALL),
        ({"seed": 1}, ALL),
    ],
)
def test_a_change_reruns_what_it_reaches(run, tmp_path, changes, again):
    run()
    assert run(**changes) == again
    run(**changes, out="fresh")
    for name in ("summary.json", "report.html"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "fresh" / name).read_bytes()


def test_changed_bytes_or_code_rerun_everything(run, tmp_path, monkeypatch):
    run()
    rewrite(tmp_path / "input.txt", b"one", b"two")
    assert run() == ALL
    rewrite(tmp_path / "plugs.csv", b"DEPTH", b"DEPTh")
    assert run() == ALL
    monkeypatch.setattr(_inputs, "code_version", lambda: "newer")
    assert run() == ALL


def test_a_step_that_takes_another_table_follows_it(run, tmp_path):
    run()
    assert run(first={"does": "nothing new"}) == ["first", "second"]
    assert summary(tmp_path)["second"]["peeked"] == "nothing new"


def test_a_revised_product_is_kept(run, tmp_path):
    run(second={"does": "revise"})
    (tmp_path / "out/.rpbayes-steps/third.zip").unlink()
    assert run(second={"does": "revise"}) == ["third"]
    assert summary(tmp_path)["third"]["sum"] == 3 * (0.5 + 1.5 + 2.5)


def test_every_module_of_steps_is_listed():
    modules = {path.stem[1:] for path in Path(_steps.__file__).parent.glob("_[a-z]*.py")}
    assert modules == set(STEPS)


def test_a_step_that_leaves_lazy_data_runs_again_alone(run):
    run(first={"does": "lazy"})
    assert run(first={"does": "lazy"}) == ["first"]
    assert run(first={"does": "lazy", "size": 4}) == ALL


@pytest.mark.parametrize("harm", [Path.unlink, lambda file: file.write_text("mine")])
@pytest.mark.parametrize("name", ["first.txt", "first.zarr/v/c/1", ".rpbayes-steps/first.zip"])
def test_a_harmed_file_is_made_again(run, tmp_path, contents, name, harm):
    run()
    before = contents(tmp_path / "out")
    harm(tmp_path / "out" / name)
    assert run() == ["first"]
    assert contents(tmp_path / "out") == before


def test_an_input_edited_during_the_run_is_not_trusted(run, tmp_path, monkeypatch):
    def digest_then_edit(path):
        found = _files.digest(path)
        if path.name == "input.txt":
            path.write_text("edited")
        return found

    with monkeypatch.context() as patch:
        patch.setattr(_inputs, "digest", digest_then_edit)
        run()
    (tmp_path / "input.txt").write_text("one")
    assert run() == ALL
    assert summary(tmp_path)["first"]["text"] == "one"


@pytest.mark.parametrize(("flags", "again"), [((), ["third"]), (("--fresh",), ALL)])
def test_a_failed_first_run_resumes(run, tmp_path, flags, again):
    run(third={"does": "fail"}, code=2)
    assert run.output.err.startswith("Error: There is not enough memory")
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".rpbayes-workspace"]
    assert run(*flags) == again
    assert summary(tmp_path)["third"]["resumed"] == (not flags)
    assert not (tmp_path / "out/.rpbayes-workspace").exists()


@pytest.mark.parametrize("file_by_file", [False, True])
def test_a_store_is_replaced_whole(run, tmp_path, file_by_file):
    run(first={"size": 12}, third={"does": "write"})
    out = tmp_path / "out"
    record = json.loads((out / "record.json").read_text())
    assert record.pop("stores") == {"first.zarr": 14}  # Twelve chunks, an array and a group.
    assert [name for name in record["files"] if ".zarr" in name] == ["first.zarr/zarr.json"]
    if file_by_file:
        record["files"] += [str(x.relative_to(out)) for x in _files.members(out / "first.zarr")]
        (out / "record.json").write_text(json.dumps(record))
    run()
    assert sorted(x.name for x in (out / "first.zarr/v/c").iterdir()) == ["0", "1", "2"]
    assert not [*out.glob("*.yours"), *out.glob("big.*")]


def test_a_large_input_is_hashed_once_and_says_so(run, monkeypatch):
    monkeypatch.setattr(_files, "_LARGE", 0)
    run(second={"path": "input.txt"})
    assert run.output.err.count("Taking the checksum of input.txt") == 1


def test_datasets_come_back_exactly():
    dataset = xr.Dataset(
        {"b": (("y", "x"), np.float32([[1, np.nan]]), {"units": "m"}), "a": ("x", [True, False])},
        {"x": ["p", "q"], "name": ("x", np.array(["r", None], object)), "one": 1},
        {"pair": (1, "2"), "count": np.int16(3), "none": None},
    )
    packed = Packed({1: [dataset, dataset["b"]]})
    assert packed.whole
    back, array = unpack(json.loads(json.dumps(packed.content)), packed.arrays.get)[1]
    xr.testing.assert_identical(back, dataset)
    xr.testing.assert_identical(array, dataset["b"])
    assert repr(back) == repr(dataset)
    assert not Packed(dataset.stack(both=["x", "y"])).whole
    assert not Packed([object()]).whole


def test_a_calibration_is_not_sampled_again(result, produce, tmp_path, monkeypatch):
    monkeypatch.setattr("nutpie.sample", lambda *_, **__: pytest.fail("Sampling started"))
    out = shutil.copytree(result.folder, tmp_path / "out")
    study = shutil.copy(out / "study.toml", tmp_path / "study.toml")
    for name in ("predict", "least_squares"):
        (out / f".rpbayes-steps/{name}.zip").unlink()
    again = produce("run", study, out=out)
    assert "Reused [calibrate]" in again.output.err
    assert again.summary == result.summary
    assert (out / "report.html").read_bytes() == (result.folder / "report.html").read_bytes()

    study.write_text(study.read_text().replace('"hill",\n', ""))
    fewer = produce("run", study, out=out)
    assert "Reused the calibration of krief" in fewer.output.err
    assert fewer.summary["calibrate"]["weights"] == {"krief": 1}


def test_an_edited_model_file_is_noticed(produce, write_study, tmp_path):
    study = write_study(tmp_path, calibrate=None, least_squares={"models": ["mine.toml"]})
    for limit in (3, 2):
        text = f'frame = "krief"\n[constants]\nkrief_exponent = [1, {limit}]'
        (tmp_path / "mine.toml").write_text(text)
        found = produce("run", study, out=tmp_path / "out").summary["least_squares"]["mine"]
        assert found["constants"]["krief_exponent"] == pytest.approx(limit, abs=0.01)
