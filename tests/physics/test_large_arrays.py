"""Long arrays keep their labels, their refusals and their own memory."""

import numpy as np
import pytest
import xarray as xr

from rpbayes import physics
from rpbayes.errors import InputError
from rpbayes.physics import Elastic, Fluid, Moduli

QUARTZ, SIZE = Moduli(37.0, 44.0), 100_007

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_a_refusal_counts_all_the_samples():
    clay = np.full(SIZE, 0.5)
    clay[[3, -1]] = 0.7
    with pytest.raises(InputError, match=rf"must be 1, but is 1\.2 \(2 of {SIZE} samples\)"):
        physics.hill([QUARTZ, Moduli(21, 7)], fractions=[0.5, clay])


@pytest.mark.parametrize("order", ["C", "F"])
def test_labels_and_layout_are_kept(order):
    values = np.linspace(0, 0.4, 2 * SIZE).reshape((2, SIZE), order=order)
    bulk = physics.critical_porosity(QUARTZ, porosity=xr.DataArray(values, dims=("a", "b"))).bulk
    assert bulk.dims == ("a", "b")
    np.testing.assert_allclose(bulk, 37 * (1 - values / 0.4), atol=1e-13)


def test_results_share_no_memory():
    modulus = np.full(SIZE, 8.0)
    wet = physics.gassmann_saturate(
        Moduli(modulus, modulus), mineral=QUARTZ, fluid=Fluid(2.8, 1.0), porosity=0.2
    )
    equal = physics.krief(Moduli(30.0, 30.0), porosity=modulus / 40)
    assert not np.shares_memory(wet.shear, modulus)
    assert not np.shares_memory(equal.bulk, equal.shear)


def test_a_running_average_is_right_all_along():
    vp = np.resize([2.0, 4.0, 3.0], SIZE)
    found = physics.backus_log(Elastic(vp, vp / 2, 2.0), window=3).vp
    np.testing.assert_allclose(found[1:-1], np.sqrt(3 / (1 / 4 + 1 / 16 + 1 / 9)), rtol=1e-9)
