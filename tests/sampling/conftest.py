import runpy
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def synthetic():
    """The synthetic wells of the calibration tests."""
    return runpy.run_path(str(Path(__file__).parents[1] / "calibration/conftest.py"))["Synthetic"]()
