"""From any PyMC model to draws: the compiler, nutpie and the diagnostics."""

from typing import TYPE_CHECKING

from rpbayes._core import on_first_use

from ._diagnostics import Diagnostics, diagnose
from ._options import Sampler

if TYPE_CHECKING:
    from ._compiled import CompiledModel, sample_until_converged
    from ._jit import unhindered

__getattr__ = on_first_use(
    __name__, CompiledModel="_compiled", sample_until_converged="_compiled", unhindered="_jit"
)
