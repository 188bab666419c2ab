"""Running a study file, and opening what it wrote."""

from ._examples import examples, write_example
from ._export import export
from ._prediction import load_result, predict_file
from ._runner import run, run_study
from ._schema import Study

__all__ = ["export", "load_result", "run_study"]
