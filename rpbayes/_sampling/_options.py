"""Options of the sampler."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from rpbayes._core import Settings


class Sampler(Settings):
    """Settings of nutpie. A run that has not converged is repeated with more care."""

    draws: int = Field(default=1000, ge=20, le=100_000)
    tune: int = Field(default=500, ge=50, le=100_000)
    chains: int = Field(default=4, ge=2, le=64)
    target_accept: float | None = Field(default=None, gt=0.5, lt=1)
    max_depth: int = Field(default=7, ge=3, le=14)
    retries: int = Field(default=2, ge=0, le=4)
    backend: Literal["llvm", "numba"] = "llvm"
