"""A run never costs the user a file."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from rpbayes.study._lock import locked

# The real command, which also says when a chain has started. A test run started in the
# background passes on an ignored SIGINT, so the usual handler is put back.
ANNOUNCING = """
import signal, sys, nutpie
from rpbayes.cli import main

def sample(*arguments, start=nutpie.sample, **options):
    sampler = start(*arguments, **options)
    print("sampling", flush=True)
    return sampler

nutpie.sample = sample
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(main())
"""


@pytest.fixture
def contents(contents):
    """Without the work in progress that a stopped run keeps."""
    return lambda folder: {
        path: held
        for path, held in contents(folder).items()
        if ".rpbayes-workspace" not in path.parts
    }


@pytest.fixture
def earlier(result, tmp_path):
    return shutil.copytree(result.folder, tmp_path / "earlier")


@pytest.fixture
def brief(write_study, tmp_path):
    """A study with no sampling."""
    return write_study(tmp_path, calibrate=None, least_squares={"models": ["hill"]})


@pytest.mark.parametrize("name", ["thesis.tex", "report.html", "record.json"])
def test_a_foreign_folder_is_left_alone(refused, write_study, contents, tmp_path, name):
    (out := tmp_path / "out").mkdir()
    (out / name).write_text('{"files": ["record.json"]}')
    before, study = contents(out), write_study(tmp_path)
    for target in (out, out / name, out / name / "below"):
        assert str(target) in refused("run", study, "--out", target)
    assert contents(out) == before


def test_a_rerun_replaces_only_its_own_files(produce, brief, earlier):
    (earlier / "notes.txt").write_text("mine")
    again = produce("run", brief, out=earlier)
    assert "calibrate" not in again.summary
    assert not [*earlier.rglob("*.nc"), *earlier.rglob("*.las"), *earlier.glob("predictions")]
    assert [x.name for x in (*earlier.glob(".*"), *earlier.glob(".*/*"))] == [
        ".rpbayes-steps",
        "least_squares.zip",
    ]
    assert (earlier / "notes.txt").read_text() == "mine"


@pytest.mark.skipif(sys.platform == "win32", reason="needs flock")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_can_be_written_to(tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    with locked(tmp_path):
        (tmp_path / "result").touch()
    assert [path.name for path in tmp_path.iterdir()] == ["result"]


def test_a_users_file_in_the_way_is_kept(produce, brief, tmp_path):
    out = produce("run", brief, out=tmp_path / "out").folder
    record = json.loads((out / "record.json").read_text())
    record["files"].remove("report.html")
    (out / "record.json").write_text(json.dumps(record))
    (out / "report.html").write_text("second")
    (out / "report.html.yours").write_text("first")
    produce("run", brief, out=out)
    assert {file.read_text() for file in out.glob("*.yours")} == {"first", "second"}


def test_a_late_failure_leaves_the_earlier_result(cli, brief, earlier, contents, monkeypatch):
    def fail(*_):
        raise RuntimeError("no report")

    before = contents(earlier)
    monkeypatch.setattr("rpbayes.study._runner.render", fail)
    with pytest.raises(RuntimeError, match="no report"):
        cli("run", brief, "--out", earlier)
    assert contents(earlier) == before


@pytest.mark.parametrize("stop", [KeyboardInterrupt, PermissionError])
@pytest.mark.parametrize("name", ["report.html", "summary.json", "record.json"])
def test_a_stop_while_files_are_swapped_leaves_the_earlier_result(
    cli, brief, earlier, contents, monkeypatch, name, stop
):
    before, replace, stops = contents(earlier), type(earlier).replace, [stop]

    def stop_once(source, target):
        if target == earlier / name and stops:
            raise stops.pop()
        return replace(source, target)

    monkeypatch.setattr(type(earlier), "replace", stop_once)
    assert cli("run", brief, "--out", earlier).code == (130 if stop is KeyboardInterrupt else 2)
    assert contents(earlier) == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_during_sampling_leaves_the_earlier_result(write_study, earlier, contents, tmp_path):
    before = contents(earlier)
    sampler = {"draws": 100_000, "tune": 100_000, "chains": 2, "retries": 0}
    study = write_study(tmp_path, calibrate={"sampler": sampler})
    command = [sys.executable, "-c", ANNOUNCING, "run", study, "--out", earlier]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            assert [process.stdout.readline() for _ in range(2)] == ["sampling\n"] * 2
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.3)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 130, errors
    assert "Interrupted" in errors
    assert "Traceback" not in errors
    assert contents(earlier) == before
