"""Running a study file, and opening what it wrote."""

from typing import TYPE_CHECKING

from rpbayes._core import on_first_use

from ._examples import examples, write_example
from ._export import export
from ._folder import read_record
from ._stores import open_stores

if TYPE_CHECKING:
    from ._prediction import load_result, predict_file
    from ._runner import run, run_study
    from ._schema import Study

# These import every step, and with them the plots, which an export does without.
__getattr__ = on_first_use(
    __name__,
    load_result="_prediction",
    predict_file="_prediction",
    run="_runner",
    run_study="_runner",
    Study="_schema",
)

__all__ = ["export", "load_result", "run_study"]
