"""Whether a sampler's output can be trusted, and what to try if not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpbayes._core import Remark, warning

R_HAT_LIMIT = 1.01
LEAST_SAMPLE_SIZE = 400


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat and effective sample sizes over all variables, and the divergences."""

    r_hat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    worst: str

    @property
    def converged(self) -> bool:
        return not self.problems

    @property
    def roughly_converged(self) -> bool:
        """Good enough for a median and an 80% interval from a short run."""
        return self.r_hat < 1.05 and self.ess_bulk > 60 and self.divergences <= 10

    def shortfall(self, draws: int) -> float:
        """How far a run of `draws` draws in all is from converging; zero if it has converged.

        Each fault adds one, and one more for each 0.01 of R-hat over its limit, each multiple by
        which the effective draws must grow, and each percent of the draws that diverged.
        """
        least = max(min(self.ess_bulk, self.ess_tail), 1.0)
        excess = max(self.r_hat - R_HAT_LIMIT, 0.0) / 0.01
        growth = max(LEAST_SAMPLE_SIZE / least - 1, 0.0)
        return len(self.problems) + excess + growth + 100 * self.divergences / draws

    @property
    def problems(self) -> list[str]:
        return [str(remark) for remark in self.remarks]

    @property
    def remarks(self) -> list[Remark]:
        """A warning for each fault, with a remedy."""
        least = min(self.ess_bulk, self.ess_tail)
        checks = [
            (
                self.r_hat < R_HAT_LIMIT,
                f"The chains disagree (R-hat {self.r_hat:.3f} for {self.worst}; it should be below "
                f"{R_HAT_LIMIT}).",
                "Raise `tune` and `draws`, or narrow or fix that constant.",
            ),
            (
                least > LEAST_SAMPLE_SIZE,
                f"There are too few effective draws ({least:.0f}; there should be over "
                f"{LEAST_SAMPLE_SIZE}).",
                "Raise `draws`.",
            ),
            (
                not self.divergences,
                f"{self.divergences} draws diverged, so part of the posterior may be missing.",
                "Raise `target_accept` towards 0.99, or narrow priors that reach beyond the "
                "model's range.",
            ),
        ]
        return [warning("convergence", text, remedy) for met, text, remedy in checks if not met]


def diagnose(posterior: xr.Dataset, statistics: xr.Dataset) -> Diagnostics:
    from arviz_stats.base import array_stats

    names, columns = [], []
    for name, variable in posterior.data_vars.items():
        columns.append(variable.values.reshape(*variable.shape[:2], -1))
        names += [str(name).removesuffix("_log")] * columns[-1].shape[-1]
    draws = np.moveaxis(np.concatenate(columns, axis=-1), -1, 0)
    with np.errstate(all="ignore"):
        r_hat = np.nan_to_num(array_stats.rhat(draws), nan=np.inf, posinf=np.inf).clip(max=99.0)
        bulk = array_stats.ess(draws, method="bulk")
        tail = array_stats.ess(draws, method="tail", prob=(0.05, 0.95))
    return Diagnostics(
        r_hat=float(r_hat.max()),
        ess_bulk=float(np.nan_to_num(bulk).min()),
        ess_tail=float(np.nan_to_num(tail).min()),
        divergences=int(statistics["diverging"].sum()),
        worst=names[int(r_hat.argmax())],
    )
