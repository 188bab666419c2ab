"""Running a study file, and opening what it wrote."""

from ._folder import load_result
from ._runner import run_study

__all__ = ["load_result", "run_study"]
