"""Running a study file, and opening what it wrote."""

from typing import TYPE_CHECKING

import lazy_loader

from ._examples import examples, write_example
from ._folder import read_record

if TYPE_CHECKING:
    from ._export import export
    from ._prediction import load_result, predict_file
    from ._runner import run, run_study
    from ._schema import Study
    from ._stores import open_stores

# Each command imports only what it uses: a prediction needs neither seismic nor the plots.
__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "_export": ["export"],
        "_prediction": ["load_result", "predict_file"],
        "_runner": ["run", "run_study"],
        "_schema": ["Study"],
        "_stores": ["open_stores"],
    },
)

__all__ = ["export", "load_result", "run_study"]
