"""Independent work on threads and on a cluster, and its progress."""

import contextlib
import io
import logging
import threading
import time

import pytest
import xarray as xr
from distributed import LocalCluster

import rpbayes
from rpbayes._core import Progress, Workers, _progress, stop_if_abandoned, watching
from rpbayes.cli import _terminal, main


def test_parts_run_at_once_and_come_back_in_order():
    both = threading.Barrier(2, timeout=30)

    def work(number):
        both.wait()
        time.sleep(0.05 * (number == 0))
        return -number

    assert Workers(2).run("work", work, [0, 1]) == [0, -1]


def test_a_failure_ends_the_other_parts_and_is_the_one_raised():
    began, end = [], time.monotonic() + 30

    def work(number):
        began.append(number)
        if number == 1:
            raise rpbayes.InputError("Bad well")
        while time.monotonic() < end:
            stop_if_abandoned()
            time.sleep(0.01)

    with pytest.raises(rpbayes.InputError, match="Bad well"):
        Workers(2).run("work", work, range(20))
    assert len(began) <= 3


def test_work_within_work_is_one_job(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(_progress.time, "monotonic", lambda: clock[0])
    with watching() as jobs, Progress("folds", 4) as folds:
        folds()
        with Progress("sampling", 10) as sampling:
            sampling(6)
            clock[0] = 20.0
            assert jobs == [folds]
            assert (folds.fraction, folds.time_left) == (0.4, "about 30 s left")
    assert jobs == []


def test_without_a_terminal_there_is_a_line_a_minute(monkeypatch, caplog):
    clock = [0.0]
    monkeypatch.setattr(_progress.time, "monotonic", lambda: clock[0])
    with caplog.at_level(logging.INFO, "rpbayes"), Progress("work", 180) as progress:
        for clock[0] in range(1, 181):
            progress()
    assert len(caplog.messages) == 3
    assert caplog.messages[-1].endswith("77%, about 42 s left")


@pytest.mark.parametrize(("setting_up", "working"), [(20, 160), (60, 120), (20, 7200)])
def test_a_slow_start_does_not_inflate_the_time_left(monkeypatch, setting_up, working):
    clock = [0.0]
    monkeypatch.setattr(_progress.time, "monotonic", lambda: clock[0])
    told = {}
    with watching(), Progress("work", working) as progress:
        for second in range(1, working):
            clock[0] = setting_up + second
            progress()
            if progress.time_left:
                _, number, unit, _ = progress.time_left.split()
                told[second] = float(number) * {"s": 1, "min": 60}[unit]
    assert min(told) <= min(working / 4, 300)
    assert all(left <= 3.5 * (working - second) for second, left in told.items())


def test_a_terminal_gets_one_bar_with_the_time_left(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    with (
        contextlib.redirect_stderr(screen := Terminal()),
        _terminal.progress_bar(),
        Progress("sampling", 2) as progress,
    ):
        progress()
        end = time.monotonic() + 30
        while "s left" not in screen.getvalue() and time.monotonic() < end:
            time.sleep(0.05)
        shown = screen.getvalue()
    assert "Sampling" in shown
    assert "50%" in shown
    assert "\n" not in shown


@pytest.mark.slow
def test_a_cluster_gives_the_same_calibration_and_blind_test(tmp_path):
    assert main(["example", "raw_logs", str(tmp_path)]) == 0
    wells = [rpbayes.read_well(tmp_path / f"{name}.las").thin(depth=3) for name in "ab"]
    short = {"sampler": {"draws": 60, "tune": 100, "chains": 2, "retries": 0}}
    here = (
        rpbayes.calibrate(wells, "mixed_rock", **short),
        rpbayes.validate(wells, "mixed_rock", **short),
    )
    place = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, **place) as cluster:
        short["scheduler"] = cluster.scheduler_address
        there = (
            rpbayes.calibrate(wells, "mixed_rock", **short),
            rpbayes.validate(wells, "mixed_rock", **short),
        )
    assert "model" in vars(here[0])
    assert "model" not in vars(there[0]), "It should have come back from another process"
    xr.testing.assert_identical(here[0].posterior, there[0].posterior)
    xr.testing.assert_identical(here[1], there[1])
