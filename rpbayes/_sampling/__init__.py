"""From any PyMC model to draws: the compiler, nutpie and the diagnostics."""

from typing import TYPE_CHECKING

import lazy_loader

from ._diagnostics import Diagnostics, diagnose
from ._options import Sampler

if TYPE_CHECKING:
    from ._compiled import CompiledModel, sample_until_converged
    from ._jit import unhindered

__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={"_compiled": ["CompiledModel", "sample_until_converged"], "_jit": ["unhindered"]},
)
