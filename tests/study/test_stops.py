"""Real processes that are stopped, run out of room, or meet another run."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from rpbayes.study._folder import read_record
from rpbayes.study._lock import locked

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
SLOW = pytest.mark.slow


@pytest.fixture(scope="module")
def start(write_study):
    @contextmanager
    def call(folder, does="", size=3, **environment):
        tables = {"first": {"size": size}, "second": {}, "third": {"does": does}}
        study = write_study(folder, calibrate=None, **tables)
        script, pipe = Path(__file__).with_name("toy_steps.py"), subprocess.PIPE
        command = [sys.executable, script, "run", study, "--out", folder / "out"]
        options = {"stdout": pipe, "stderr": pipe, "text": True, "env": os.environ | environment}
        with subprocess.Popen(command, **options) as process:
            try:
                yield process
            finally:
                process.kill()

    return call


def end(process):
    errors = process.communicate(timeout=120)[1]
    assert "Traceback" not in errors
    return process.returncode, errors


@pytest.fixture(scope="module")
def finished(start, tmp_path_factory):
    with start(folder := tmp_path_factory.mktemp("finished")) as process:
        assert end(process)[0] == 0
    return folder / "out"


@pytest.fixture
def untouched(finished, contents, tmp_path):
    """Puts a result in `out`, and tells whether it is still as it was."""
    before = contents(out := shutil.copytree(finished, tmp_path / "out"))
    scratch = {".rpbayes-workspace", ".rpbayes-unfinished", ".rpbayes-lock"}
    return lambda: before == {k: x for k, x in contents(out).items() if k.parts[0] not in scratch}


@pytest.mark.parametrize(
    ("name", "code"), [pytest.param("SIGINT", 130, marks=SLOW), ("SIGTERM", 143)]
)
def test_a_signal_ends_a_run_tidily(start, untouched, tmp_path, name, code):
    with start(tmp_path, "wait", size=5) as process:
        assert process.stdout.readline() == "waiting\n"
        process.send_signal(getattr(signal, name))
        assert end(process) == (
            code,
            "Interrupted. Earlier results are untouched. Run again to resume.\n",
        )
    assert untouched()
    assert not (tmp_path / "out/.rpbayes-unfinished").exists()


def test_a_second_run_is_refused_until_the_first_is_killed(
    start, untouched, refused, write_study, tmp_path
):
    with start(tmp_path, "wait", size=5) as process:
        assert process.stdout.readline() == "waiting\n"
        other = write_study(tmp_path, calibrate=None, least_squares={"models": ["hill"]})
        assert "Another run" in refused("run", other, "--out", tmp_path / "out")
        assert list((tmp_path / "out/.rpbayes-unfinished").rglob("first.zarr"))
    assert untouched()
    with start(tmp_path, size=5) as process:
        code, errors = end(process)
    assert (code, errors.count("Reused")) == (0, 2)
    third = json.loads((tmp_path / "out/summary.json").read_text())["third"]
    assert (third["sum"], third["resumed"]) == (12.5, True)


ORPHANING = """
import os, pathlib, signal, sys
from rpbayes.study._lock import locked

with locked(pathlib.Path(sys.argv[1])):
    if os.fork():
        os.kill(os.getpid(), signal.SIGKILL)
    print("forked", flush=True)
    sys.stdin.read()
    os._exit(0)
"""


def test_a_worker_that_outlives_a_killed_run_does_not_keep_its_lock(tmp_path):
    command, pipe = [sys.executable, "-c", ORPHANING, tmp_path], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as process:
        assert process.stdout.readline() == "forked\n"
        assert process.wait(60) == -signal.SIGKILL
        with locked(tmp_path):
            assert [path.name for path in tmp_path.iterdir()] == [".rpbayes-lock"]


@pytest.mark.parametrize("name", [pytest.param("first.zarr", marks=SLOW), "record.json"])
def test_a_kill_during_the_swap_is_undone(start, untouched, tmp_path, name):
    with start(tmp_path, "write", size=5, DIE_AT=name) as process:
        assert end(process)[0] == -signal.SIGKILL
    assert not (tmp_path / "out/record.json").exists()
    read_record(tmp_path / "out")
    assert untouched()


@pytest.mark.parametrize(
    "does", ["zarr", *(pytest.param(x, marks=SLOW) for x in ("write", "netcdf"))]
)
def test_a_full_disk_gives_one_message(start, untouched, tmp_path, does):
    with start(tmp_path, does, size=5, LARGEST_FILE="200000") as process:
        code, errors = end(process)
    assert code == 2
    assert errors.startswith(f"Error: {tmp_path / 'out'}: There is no room")
    assert len(errors.splitlines()) == 1
    assert untouched()
