"""Runs nutpie's chains on a compiled density, without Python in the loop where possible."""

from __future__ import annotations

from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import numpy as np
import nutpie
import xarray as xr
from nutpie.compiled_pyfunc import from_pyfunc

from rpbayes._core import Progress, stop_if_abandoned

from ._jit import warn_of_fallback
from ._options import Sampler
from ._target import Target

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


def run_chains(
    target: Target, settings: Sampler, seed: int, adaptation: str, *, portable: bool
) -> tuple[np.ndarray, xr.Dataset]:
    """Positions as (chain, draw, size), and the sampler's statistics."""
    failures: list[BaseException] = []  # Raised by the model itself, in nutpie's threads.
    if not portable:
        try:
            from ._nutpie_native import NativeModel

            return _run(NativeModel(None, target, failures), failures, settings, seed, adaptation)
        except CancelledError:
            raise
        except Exception as error:
            if failures:
                raise failures[0] from None
            warn_of_fallback("The fast link to nutpie", error, "nutpie's public interface")
    return _run(_python_model(target, failures), failures, settings, seed, adaptation)


def _python_model(target: Target, failures: list[BaseException]) -> Any:
    function, inputs, size, start = target

    def density(position: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            output = function(np.concatenate([position, inputs[size:]]))[0]
        except Exception as error:
            failures.append(error)
            return -np.inf, np.zeros(size)
        return -np.inf if output[0] else float(output[1]), output[2:]

    return from_pyfunc(
        size,
        make_logp_fn=lambda: density,
        make_expand_fn=lambda *seeds: lambda position: {"position": np.array(position)},
        expanded_dtypes=[np.dtype("float64")],
        expanded_shapes=[(size,)],
        expanded_names=["position"],
        make_initial_point_fn=start,
    )


def _run(
    model: Any, failures: list[BaseException], settings: Sampler, seed: int, adaptation: str
) -> tuple[np.ndarray, xr.Dataset]:
    """Each chain is a run of its own, so the result does not depend on the number of cores."""
    done = np.zeros(settings.chains)

    def launch(index: int, chain_seed: int) -> Any:
        def record(progress: list[Any]) -> None:
            done[index] = progress[0].finished_draws / progress[0].total_draws

        return nutpie.sample(
            model,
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
    running: list[Any] = []
    traces: list[xr.DataTree] = []
    try:
        running.extend(launch(index, each) for index, each in enumerate(seeds))
        with Progress("sampling", 1) as progress:
            while len(traces) < len(running):
                with suppress(TimeoutError):
                    traces.append(running[len(traces)].wait(timeout=0.25))
                progress(done.mean() - progress.done)
                stop_if_abandoned()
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
