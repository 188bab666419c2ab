"""Hands nutpie a density as a C function. All use of nutpie's private parts is in this module.

Through `from_pyfunc` each gradient takes the interpreter lock, which costs more than a small
model does and keeps chains from running side by side. So nutpie is given C functions, the way
that its own PyMC bridge does it. That interface is why pyproject.toml pins nutpie closely.
"""

from __future__ import annotations

import ctypes
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import nutpie
from nutpie import _lib
from nutpie.sample import CompiledModel

from ._jit import load_module, unhindered
from ._target import Target

# The user data is three addresses: the code, its memory, and its output within that memory.
# The output is a status, the log density, and then the gradient.
_GLUE = """
declare ptr @memcpy(ptr, ptr, i64)

define i64 @density(i64 %size, ptr %position, ptr %gradient, ptr %value, ptr %user) {
  %addresses = load [3 x ptr], ptr %user
  %code = extractvalue [3 x ptr] %addresses, 0
  %memory = extractvalue [3 x ptr] %addresses, 1
  %output = extractvalue [3 x ptr] %addresses, 2
  %bytes = mul i64 %size, 8
  call ptr @memcpy(ptr %memory, ptr %position, i64 %bytes)
  call void %code(ptr %memory)
  %second = getelementptr double, ptr %output, i64 1
  %third = getelementptr double, ptr %output, i64 2
  call ptr @memcpy(ptr %value, ptr %second, i64 8)
  call ptr @memcpy(ptr %gradient, ptr %third, i64 %bytes)
  %status = load double, ptr %output
  %result = fptosi double %status to i64
  ret i64 %result
}

define i64 @keep(i64 %size, i64 %same, ptr %position, ptr %draw, ptr %user) {
  %bytes = mul i64 %size, 8
  call ptr @memcpy(ptr %draw, ptr %position, i64 %bytes)
  ret i64 0
}
"""


@unhindered()
@cache
def _glue() -> dict[str, Any]:
    """The functions' addresses, and the module that keeps them alive."""
    module = load_module(_GLUE)
    return {x: module.get_function_address(x) for x in ("density", "keep")} | {"module": module}


@dataclass(frozen=True)
class NativeModel(CompiledModel):
    target: Target
    failures: list[BaseException]

    @property
    def n_dim(self) -> int:
        return self.target.size

    @property
    def coords(self) -> dict[str, Any]:
        return {}

    def _make_sampler(self, settings: Any, _: Any, cores: int, *others: Any) -> Any:
        # C functions with the wrong arguments would crash, and not raise.
        if not nutpie.__version__.startswith("0.16."):
            raise NotImplementedError(f"it was not written for nutpie {nutpie.__version__}")
        function, inputs, size, start = self.target
        code, memory, output = function.expose(inputs, self.failures.append)
        entry = ctypes.cast(code, ctypes.c_void_p).value
        user = np.array([entry, memory.ctypes.data, output.ctypes.data], dtype=np.uintp)
        alive, find = (self, code, memory, user), _glue().get
        sizes, dims = {"axis": size}, {"position": ["axis"]}
        model = _lib.PyMcModel(
            _lib.LogpFunc(find("density"), user.ctypes.data, alive),
            _lib.ExpandFunc(size, size, find("keep"), user.ctypes.data, alive),
            _lib.PyVariable.new_variables(["position"], ["float64"], [(size,)], sizes, dims),
            *(size, sizes, {}, start, None),
        )
        return _lib.PySampler.from_pymc(settings, cores, model, *others)
