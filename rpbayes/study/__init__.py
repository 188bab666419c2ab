"""Running a study file, and opening what it wrote."""

from typing import TYPE_CHECKING

import lazy_loader

from ._examples import examples, write_example
from ._export import export
from ._folder import read_record
from ._stores import open_stores

if TYPE_CHECKING:
    from ._prediction import load_result, predict_file
    from ._runner import run, run_study
    from ._schema import Study

# These import every step, and with them the plots, which an export does without.
__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "_prediction": ["load_result", "predict_file"],
        "_runner": ["run", "run_study"],
        "_schema": ["Study"],
    },
)

__all__ = ["export", "load_result", "run_study"]
