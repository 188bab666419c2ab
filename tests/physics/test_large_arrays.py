"""Large arrays are worked in blocks, which must change no result and no refusal."""

import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from rpbayes import physics
from rpbayes.errors import InputError
from rpbayes.physics import Elastic, Fluid, Moduli, _deferred

CASES = {
    name: case
    for file in sorted((Path(__file__).parent / "cases").glob("*.py"))
    for name, case in runpy.run_path(str(file))["CASES"].items()
}
QUARTZ, SIZE = Moduli(37.0, 44.0), _deferred.LEAST_SIZE + 7

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("name", CASES)
def test_blocks_give_the_very_same_result(name, as_arrays, monkeypatch):
    """With every argument an array, and then with each alone; edges, gaps and all."""
    case = CASES[name]
    changes = [{}, *(x for key in ("smooth", "edges", "invalid") for x in case.get(key, []))]
    rows = 3 * [case["point"] | change for change in changes] + 4 * [case["point"]]
    arrays = {key: np.array([row[key] for row in rows], dtype=float) for key in case["point"]}
    trials = [arrays, *(case["point"] | {key: array} for key, array in arrays.items())]
    trials += [arrays | {key: np.r_[np.nan, array[1:]]} for key, array in arrays.items()]

    def outcome(inputs):
        try:
            return as_arrays(case["call"], inputs)
        except InputError as error:
            return str(error)

    whole = list(map(outcome, trials))
    monkeypatch.setattr(_deferred, "LEAST_SIZE", 2)
    monkeypatch.setattr(_deferred, "BLOCK", 4)
    for inputs, expected in zip(trials, whole, strict=True):
        np.testing.assert_array_equal(outcome(inputs), expected, strict=True)


def test_no_temporary_is_as_large_as_the_input():
    pressure = np.linspace(20, 50, 4 * SIZE)
    tracemalloc.start()
    physics.batzle_wang_gas(temperature=80, pressure=pressure, gas_gravity=0.65)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * pressure.nbytes  # Two of them are the result.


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


def test_a_running_average_sees_across_blocks():
    vp = np.resize([2.0, 4.0, 3.0], SIZE)
    found = physics.backus_log(Elastic(vp, vp / 2, 2.0), window=3).vp
    np.testing.assert_allclose(found[1:-1], np.sqrt(3 / (1 / 4 + 1 / 16 + 1 / 9)), rtol=1e-9)
