"""Runs nutpie's chains on a compiled density, without Python in the loop where possible.

Through `from_pyfunc` each gradient takes the interpreter lock, which costs more than a small
model does and keeps chains from running side by side. So nutpie is given C functions, the way
that its own PyMC bridge does it. That interface is why pyproject.toml pins nutpie closely.
"""

from __future__ import annotations

import ctypes
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import nutpie
import xarray as xr
from nutpie import _lib
from nutpie.sample import CompiledModel

from ._jit import Function, load_module
from ._options import Sampler

logger = logging.getLogger("rpbayes")

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}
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


@cache
def _glue() -> Any:
    return load_module(_GLUE)


@dataclass(frozen=True)
class _Chain(CompiledModel):
    function: Function
    inputs: np.ndarray
    size: int
    start: Callable[[int], np.ndarray]
    failures: list[BaseException]

    @property
    def n_dim(self) -> int:
        return self.size

    @property
    def coords(self) -> dict[str, Any]:
        return {}

    def _make_sampler(self, settings: Any, _: Any, cores: int, *others: Any) -> Any:
        code, memory, output = self.function.expose(self.inputs, self.failures.append)
        addresses = [
            ctypes.cast(code, ctypes.c_void_p).value,
            memory.ctypes.data,
            output.ctypes.data,
        ]
        user = np.array(addresses, dtype=np.uintp)
        alive, find = (self, code, memory, user), _glue().get_function_address
        sizes, dims = {"axis": self.size}, {"position": ["axis"]}
        model = _lib.PyMcModel(
            _lib.LogpFunc(find("density"), user.ctypes.data, alive),
            _lib.ExpandFunc(self.size, self.size, find("keep"), user.ctypes.data, alive),
            _lib.PyVariable.new_variables(["position"], ["float64"], [(self.size,)], sizes, dims),
            *(self.size, sizes, {}, self.start, None),
        )
        return _lib.PySampler.from_pymc(settings, cores, model, *others)


def run_chains(
    function: Function,
    inputs: np.ndarray,
    size: int,
    start: Callable[[int], np.ndarray],
    settings: Sampler,
    seed: int,
    adaptation: str,
) -> tuple[np.ndarray, xr.Dataset]:
    """Positions as (chain, draw, size), and the sampler's statistics.

    The first `size` of `inputs` are sampled, and the rest stay as they are. Each chain is a run
    of its own, with its own memory, so the result does not depend on the number of cores.
    """
    failures: list[BaseException] = []
    chain = _Chain(None, function, inputs, size, start, failures)
    done = np.zeros(settings.chains)

    def launch(index: int, chain_seed: int) -> Any:
        def record(progress: list[Any]) -> None:
            done[index] = progress[0].finished_draws / progress[0].total_draws

        return nutpie.sample(
            chain,
            draws=settings.draws,
            tune=settings.tune,
            chains=1,
            cores=1,
            seed=chain_seed,
            target_accept=settings.target_accept or 0.85,
            maxdepth=settings.max_depth,
            adaptation=adaptation,
            blocking=False,
            progress_bar=False,
            save_warmup=False,
            progress_callback=record,
        )

    seeds = np.random.SeedSequence(seed).generate_state(settings.chains).tolist()
    running = [launch(index, each) for index, each in enumerate(seeds)]
    traces: list[xr.DataTree] = []
    told = time.monotonic()
    try:
        while len(traces) < len(running):
            try:
                traces.append(running[len(traces)].wait(timeout=0.5))
            except TimeoutError:
                if time.monotonic() - told > 10:
                    logger.info("  sampling: %.0f%%", 100 * done.mean())
                    told = time.monotonic()
            if failures:
                raise failures[0]
    finally:
        for sampler in running[len(traces) :]:
            with suppress(ValueError, RuntimeError):
                sampler.cancel()
    positions = np.concatenate([trace["posterior"]["position"].values for trace in traces])
    each = [trace["sample_stats"].to_dataset()[list(_STATISTICS)] for trace in traces]
    statistics = xr.concat(each, "chain").rename(_STATISTICS).drop_attrs()
    return positions, statistics.assign_coords(chain=np.arange(settings.chains))
