import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """No test reads or fills the user's cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


def _shared(name):
    folder = ROOT.parent / "shared" / name
    if not folder.is_dir():
        pytest.skip(f"needs the real data in ../shared/{name}, which is not distributed")
    return folder


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real wells, which may not be redistributed with the project."""
    return _shared("data")


@pytest.fixture(scope="session")
def shared_fields():
    return _shared("fields")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI, where the shared data is present, a test of real data may not skip."""
    report = yield
    real = {"shared_data", "shared_fields"} & set(getattr(item, "fixturenames", ()))
    if report.skipped and real and os.environ.get("CI") and (ROOT.parent / "shared").is_dir():
        report.outcome, report.longrepr = (
            "failed",
            f"A test of real data skipped: {report.longrepr}",
        )
    return report


@pytest.fixture
def other_eigenvectors(monkeypatch):
    """Once this is called, `eigh` and `svd` choose other vectors, as another processor may.

    Signs change at random, and the vectors of a repeated value are rotated.
    """
    eigh, svd, generator = np.linalg.eigh, np.linalg.svd, np.random.default_rng(1)

    def rotation(values):
        steps = np.abs(np.diff(values, prepend=values[0])) > 1e-14 * np.abs(values).max()
        group = np.cumsum(steps)
        mixed = generator.normal(size=(values.size,) * 2) * (group[:, None] == group)
        return np.linalg.qr(mixed)[0] * generator.choice([-1, 1], values.size)

    def other_eigh(matrix):
        values, vectors = eigh(matrix)
        return values, vectors @ rotation(values)

    def other_svd(matrix, **options):
        left, values, right = svd(matrix, **options)
        turn, size = rotation(values), values.size
        left[:, :size], right[:size] = left[:, :size] @ turn, turn.T @ right[:size]
        if left.shape[1] > size:
            left[:, size:] = left[:, size:] @ rotation(np.zeros(left.shape[1] - size))
        return left, values, right

    def change():
        monkeypatch.setattr(np.linalg, "eigh", other_eigh)
        monkeypatch.setattr(np.linalg, "svd", other_svd)

    return change
