"""A result does not depend on how its work was divided, interrupted or spread over machines."""

import json
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

from rpbayes import InputError, invert_stochastic, read_seismic, score_inversion, write_seismic
from rpbayes._core import Workers, _workers
from rpbayes.seismic import _store, realisation
from rpbayes.seismic._stochastic import _deviates, _job
from rpbayes.seismic._stochastic._problem import define_inversion


@pytest.fixture(scope="module")
def survey(kit, tmp_path_factory):
    field, generator = kit.Field(shape=(12, 8)), np.random.default_rng(0)
    data = generator.normal(0, 0.05, (12, 8, 60))
    data[0, :3] = np.nan
    folder = tmp_path_factory.mktemp("survey")
    write_seismic(kit.survey(data)["amplitude"], folder / "s.sgy")
    truth = generator.normal(np.log(8), 0.08, (96, field.counts.sum()))
    ties = [field.well(f"w{trace}", truth, trace) for trace in (20, 70)]
    inputs = [read_seismic(folder / "s.sgy"), ties, field.wavelet, field.background]

    def run(out, **options):
        arguments = [options.pop("seismic", inputs[0]), *inputs[1:]]
        options = field.options | {"realisations": 12, "seed": 4} | options
        return invert_stochastic(*arguments, out=out, **options).compute()

    return SimpleNamespace(
        field=field, inputs=inputs, run=run, whole=run(folder / "z"), path=folder / "z"
    )


def same(first, second):
    xr.testing.assert_allclose(first, second, rtol=2e-5)


def test_chunks_and_workers_change_nothing(survey, tmp_path, monkeypatch):
    monkeypatch.setattr(_deviates, "_MOST_BYTES", 96 * 5)
    same(survey.run(tmp_path / "a", chunk=5, workers=3), survey.whole)
    other = survey.run(tmp_path / "b", seed=5)
    same(other["impedance_p50"], survey.whole["impedance_p50"])
    assert not np.allclose(
        other["impedance_map_p10"], survey.whole["impedance_map_p10"], equal_nan=True
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]


def test_any_realisation_comes_from_the_store_alone(survey, tmp_path):
    problem = define_inversion(
        *survey.inputs, **survey.field.options, well_uncertainty=0.05, neighbours=True
    )
    job = _job.Job(problem, tmp_path, Workers(1), realisations=12, seed=4, outputs={})
    draws = job.sample(np.arange(96)).draws
    for number in (0, 7):
        found = realisation(survey.path, number)["impedance"].values.reshape(96, -1)
        np.testing.assert_allclose(np.log(found), draws[:, :, 0, number], atol=1e-4)
    assert realisation(survey.whole, 500)["impedance"].notnull().all()
    with pytest.raises(InputError, match="only a part"):
        realisation(survey.whole.isel(inline=slice(3)), 0)


def test_summaries_are_those_of_a_lognormal(survey):
    whole = survey.whole
    sd = np.log(whole["impedance_p90"] / whole["impedance_p10"]) / (2 * 1.28155)
    np.testing.assert_allclose(
        whole["impedance_mean"], whole["impedance_p50"] * np.exp(sd**2 / 2), 1e-4
    )
    np.testing.assert_allclose(whole["impedance_std"], whole["impedance_mean"] * sd, 0.01)
    assert sd[0, :3, 12:20].mean() > 1.15 * sd[0, 4:, 12:20].mean() > 1.5 * sd[2, 4, 12:20].mean()
    assert whole["impedance_map_p50"][-1, -1].isnull().values.tolist() == [False, True]


def test_an_interrupted_run_resumes(survey, tmp_path, monkeypatch):
    written, write, limit = [], _store.write, [4]

    def counted(store, tile, arrays):
        if len(written) == limit[0]:
            raise KeyboardInterrupt
        written.append(tile[0].start)
        write(store, tile, arrays)

    monkeypatch.setattr(_store, "write", counted)
    with pytest.raises(KeyboardInterrupt):
        survey.run(tmp_path / "z", chunk=8, workers=1)
    assert not (tmp_path / "z").exists()
    shutil.copytree(tmp_path / ".z.unfinished", tmp_path / ".y.unfinished")
    limit[0], done = None, set(written)
    monkeypatch.setattr(_deviates.Deviates, "draw", lambda *_: pytest.fail("Drawn again"))
    same(survey.run(tmp_path / "z", chunk=8), survey.whole)
    assert sorted(written) == list(range(12))

    # A finished chunk whose traces have changed is done again.
    changed, row = survey.inputs[0].copy(deep=True).load(), min(done - {2, 8})
    changed["amplitude"][row] *= -1
    found = survey.run(tmp_path / "y", chunk=8, seismic=changed)
    assert not np.allclose(found["impedance_p50"][row], survey.whole["impedance_p50"][row], 0.01)


def test_a_work_folder_keeps_the_random_numbers_and_the_users_files(survey, tmp_path, monkeypatch):
    (own := tmp_path / "work/volumes-old").mkdir(parents=True)
    found = survey.run(tmp_path / "z", work=own.parent)
    monkeypatch.setattr(_deviates.Deviates, "draw", lambda *_: pytest.fail("Drawn again"))
    seismic, ties, _, background = survey.inputs
    assert score_inversion(found, seismic, ties, background, work=own.parent)["cells"].all()
    assert own.is_dir()


def test_a_job_that_cannot_fit_is_refused_with_the_figures(survey, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2e6))
        with pytest.raises(InputError, match=r"needs 5\d MB of disk, and 2 MB is free"):
            survey.run(tmp_path / "z", realisations=10_000)
    monkeypatch.setattr(_job, "free_memory", lambda: 10**6)
    with pytest.raises(InputError, match=r"needs \d+ MB of memory, and 1 MB is free"):
        survey.run(tmp_path / "z")
    assert list(tmp_path.iterdir()) == []


def test_levels_of_wavelet_and_noise(survey, kit):
    """On data drawn from the model, but made three times as strong as the wavelet."""
    field, generator = survey.field, np.random.default_rng(1)
    clean = field.operator() @ np.linalg.cholesky(field.prior()) @ generator.normal(size=96 * 34)
    seismic = kit.survey(3 * (clean + generator.normal(0, 0.02, clean.size)).reshape(12, 8, -1))
    arguments = [seismic, *survey.inputs[1:]]
    assert define_inversion(*arguments, **field.options).energy == pytest.approx(3, rel=0.2)
    scaled = define_inversion(*arguments, **field.options, wavelet_scale="energy", noise_share=0.15)
    assert scaled.linear.signal.wavelets.max() == pytest.approx(3, rel=0.2)
    assert scaled.linear.signal.noise == pytest.approx(0.06, rel=0.25)


def test_a_stated_background_error_widens_averages(survey, tmp_path):
    priors = [replace(prior, background_error=0.1) for prior in survey.field.priors]
    widths = [
        float(np.log(x["impedance_map_p90"] / x["impedance_map_p10"]).mean())
        for k, prior in enumerate([survey.field.priors, priors])
        for x in [survey.run(tmp_path / str(k), prior=prior, well_uncertainty=None)]
    ]
    assert widths[1] > 1.3 * widths[0]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers of one thread, all on the loopback address."""
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    file, started = tmp_path / "scheduler.json", []

    def start(kind, *options):
        command = [sys.executable, "-m", "dask", kind, *local, "--scheduler-file", file, *options]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"], started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_result(survey, cluster, tmp_path):
    from distributed import Client

    address, workers = cluster
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
    done_at_death, over = [], threading.Event()

    def kill():
        while not over.wait(0.005):
            if (done := len(list(tmp_path.glob(".z.unfinished/volumes-*/*.done")))) >= 10:
                workers[0].kill()
                done_at_death.append(done)
                return

    (watcher := threading.Thread(target=kill)).start()
    try:
        found = survey.run(tmp_path / "z", chunk=1, scheduler=address)
    finally:
        over.set()
        watcher.join()
    assert done_at_death[0] < 80
    assert [worker.poll() is None for worker in workers] == [False, True]
    same(found, survey.whole)


def test_a_cluster_retries_checks_its_code_and_stops_without_workers(tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    def fails_once(part):
        if not (mark := tmp_path / f"tried{part}").exists():
            mark.touch()
            raise OSError("The disk was busy")
        (tmp_path / f"done{part}").touch()

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        workers = Workers(1, client)
        workers.run("Trying", fails_once, range(3))
        assert len(list(tmp_path.glob("done*"))) == 3
        workers.check(tmp_path)
        with monkeypatch.context() as patch:
            patch.setattr(_workers, "source_digest", lambda: "other code")
            with pytest.raises(InputError, match="same rpbayes"):
                workers.check(tmp_path)
        cluster.scale(0)
        while client.nthreads():
            time.sleep(0.05)
        monkeypatch.setattr(_workers, "PATIENCE", 0.5)
        with pytest.raises(InputError, match="lost all its workers"):
            workers.run("Trying", fails_once, range(3))


def test_a_density_from_gardner_leaves_the_level_of_a_well_open(survey, tmp_path):
    seismic, ties, *others = survey.inputs
    flagged = [ties[0].assign(flag_gardner=1 + 0 * ties[0]["vp"]), ties[1]]
    options = survey.field.options | {"well_uncertainty": 0.01, "realisations": 200}
    found = invert_stochastic(seismic, flagged, *others, out=tmp_path / "z", **options)
    spread = np.log(found["impedance_map_p90"] / found["impedance_map_p50"]) / 1.2816
    estimated, measured = spread.values[..., 0].ravel()[[20, 70]]
    assert measured < 0.005
    assert 0.012 < estimated < 0.04
    assert realisation(found, 1)["impedance"].notnull().all()
