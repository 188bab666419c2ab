"""Which run is kept when sampling is repeated."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

from rpbayes._sampling import Sampler, sample_until_converged


def synthetic_run(offset, divergences):
    """Independent draws, with the first chain moved by `offset`."""
    draws = np.random.default_rng(0).normal(size=(4, 500))
    draws[0] += offset
    diverging = np.arange(draws.size).reshape(draws.shape) < divergences
    groups = {"posterior": {"x": draws}, "sample_stats": {"diverging": diverging}}
    return xr.DataTree.from_dict(
        {
            group: xr.Dataset({name: (("chain", "draw"), x) for name, x in values.items()})
            for group, values in groups.items()
        }
    )


@pytest.mark.parametrize(
    ("faults", "best"),
    [
        ([(0, 2), (0.8, 0), (0.9, 0)], 0),
        ([(0, 300), (0, 1), (0.8, 0)], 1),
        ([(0, 1), (0.8, 0), (0, 0)], 2),
    ],
)
def test_the_best_run_is_kept_with_its_own_diagnostics_and_settings(faults, best):
    runs, used = [synthetic_run(*fault) for fault in faults], []

    def sample(settings, seed):
        used.append(settings)
        return runs[seed]

    model = SimpleNamespace(sample=sample)
    tree, diagnostics, settings = sample_until_converged(model, Sampler(chains=4, draws=500), 0)
    assert tree is runs[best]
    assert settings is used[best]
    assert diagnostics.divergences == faults[best][1]
    assert diagnostics.r_hat < 1.01
