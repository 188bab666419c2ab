"""Options of the sampler."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from rpbayes._core import Settings

Backend = Literal["llvm", "numba", "portable"]


class Sampler(Settings):
    """How a posterior is sampled, by nutpie's No-U-Turn sampler.

    Wherever a call takes `sampler`, give one of these or a dictionary with the same keys.

    Parameters
    ----------
    draws
        Draws kept from each chain.
    tune
        Draws that each chain first spends on adapting to the posterior. They are not kept.
    chains
        Independent chains. The result does not depend on how many cores run them.
    target_accept
        The acceptance rate to aim for. Nearer 1 gives smaller steps and fewer divergences, and
        takes longer. By default each call chooses: `calibrate` takes 0.85 for logs, and 0.95 for
        plugs or for constants that vary.
    max_depth
        A draw takes at most ``2 ** max_depth`` steps.
    retries
        How many times a run that has not converged is repeated, with smaller steps or more draws.
        If none converges, the run that comes closest is kept.
    backend
        How the model is compiled. ``"llvm"`` is rpbayes's own compiler, and much the quickest to
        start. ``"numba"`` is PyTensor's. ``"portable"`` uses only the public calls of PyMC and
        nutpie, and is the slowest. If one fails, a later one takes over with a warning. All sample
        the same posterior, but a seed gives other draws in each.

    Examples
    --------
    >>> careful = rpbayes.Sampler(draws=2000, target_accept=0.99)
    >>> careful.chains * careful.draws
    8000
    """

    draws: int = Field(default=1000, ge=20, le=100_000)
    tune: int = Field(default=500, ge=50, le=100_000)
    chains: int = Field(default=4, ge=2, le=64)
    target_accept: float | None = Field(default=None, gt=0.5, lt=1)
    max_depth: int = Field(default=7, ge=3, le=14)
    retries: int = Field(default=2, ge=0, le=4)
    backend: Backend = "llvm"
