"""The kinds of argument that are accepted, and what happens out of range."""

import numba
import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
import xarray as xr
from pytensor.graph.traversal import applys_between

from rpbayes import physics as rp
from rpbayes.errors import InputError
from rpbayes.physics import Elastic, Fluid, Moduli
from rpbayes.physics._inclusions import spheroid_factors

QUARTZ, CLAY, BRINE = Moduli(40.0, 44.0), Moduli(20.0, 8.0), Fluid(2.5, 1.0)
DEPTH = [1000.0, 1001.0, 1002.0]
POROSITY = [0.0, 0.1, 0.2]
DRY_BULK = [40.0, 30.0, 20.0]
LOGS = [xr.DataArray(POROSITY, coords={"depth": DEPTH}), pd.Series(POROSITY, index=DEPTH)]


def frame(porosity, critical=0.4):
    return rp.critical_porosity(QUARTZ, porosity=porosity, critical_porosity=critical)


IMPOSSIBLE = [
    (frame, 25, r"porosity must .* is 25 \(2 of 3 samples\).*percent", 0.2),
    (frame, -999.25, "marker for missing data", 0.2),
    (frame, np.inf, "porosity must .* is inf", 0.2),
    (lambda x: frame(0.1, x), 0, "critical_porosity must be above 0", 0.4),
    (lambda x: rp.krief(Moduli(x, 44), porosity=0.1), -1, r"mineral\.bulk must .* is -1", 37),
    (lambda x: rp.krief(Moduli(37, x), porosity=0.1), 44e9, "mineral.shear.*convert to GPa", 44),
    (lambda x: rp.velocities(QUARTZ, density=x), 2650, "kg/m3", 2.65),
    (lambda x: Elastic(x, 1.5, 2.3).p_impedance, 3000, "Elastic.vp.*km/s", 3),
    (lambda x: rp.hill([QUARTZ, CLAY], fractions=[x, 0.3]), 0.5, "sum of fractions.*0.8", 0.7),
    (lambda x: rp.hill([QUARTZ, CLAY], fractions=[x, 1 - x]), -0.1, r"fractions\[0\]", 0.7),
    (lambda x: rp.brie([BRINE, BRINE], BRINE, saturations=[x, 0.5]), 0.7, "at most 1", 0.2),
    (lambda x: rp.shape_factors(Moduli(2, x), CLAY), 0, "host.shear must be above 0", 1),
    (lambda x: rp.toc_to_kerogen(x, mineral_density=2.65), 0.9, "toc.*carbon_share", 0.04),
    (lambda x: rp.batzle_wang_brine(temperature=80, pressure=30, salinity=x), 35e3, "ppm", 0.1),
]


@pytest.mark.parametrize(("model", "bad", "message", "good"), IMPOSSIBLE)
def test_impossible_values_raise_in_arrays_and_are_nan_in_graphs(
    model, bad, message, good, as_graph
):
    values = np.array([good, bad, bad], dtype=float)
    with pytest.raises(InputError, match=message):
        model(values)
    for result in as_graph(lambda x: model(x), {"x": values}):
        assert np.isnan(result).tolist() == [False, True, True]


def test_a_missing_sample_does_not_hide_an_impossible_one():
    with pytest.raises(InputError, match=r"1 of 3 samples"):
        frame([np.nan, 0.1, 25])


def test_arrays_are_checked_at_once_even_beside_a_tensor():
    with pytest.raises(InputError, match="percent"):
        frame([25.0], pt.dscalar())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.voigt([QUARTZ, CLAY], fractions=[1.0]), "phases has 2, fractions has 1"),
        (lambda: rp.voigt([], fractions=[]), "at least one"),
        (lambda: rp.voigt([QUARTZ], fractions=1.0), "one entry per phase"),
        (lambda: rp.krief((37, 44), porosity=0.1), "record with bulk and shear"),
        (lambda: frame("high"), "porosity cannot be read"),
        (lambda: frame(None), "porosity cannot be read"),
        (lambda: frame([0.1, 0.2], [0.3, 0.4, 0.5]), r"porosity \(2,\), critical_porosity \(3,\)"),
        (lambda: frame(LOGS[0], LOGS[0].assign_coords(depth=[1, 2, 3])), "coordinates"),
        (lambda: frame(LOGS[1], LOGS[1][::-1]), "indexes"),
    ],
)
def test_malformed_arguments_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_fractions_that_nearly_sum_to_one_are_rescaled(evaluate):
    mix = evaluate(lambda f: rp.voigt([QUARTZ, CLAY], fractions=[f, f]), {"f": 0.495})
    assert mix == pytest.approx([30, 26])


def test_fractions_may_be_one_vector_or_a_table(evaluate):
    mix = evaluate(lambda f: rp.voigt([QUARTZ, CLAY], fractions=f), {"f": np.array([0.25, 0.75])})
    assert mix == pytest.approx([25, 17])
    table = pd.DataFrame({"quartz": [1.0, 0.5], "clay": [0.0, 0.5]}, index=[7, 8])
    assert rp.voigt([QUARTZ, CLAY], fractions=table).bulk.to_dict() == {7: 40, 8: 30}


def test_xarray_broadcasts_by_name_and_keeps_coordinates():
    porosity = LOGS[0].assign_attrs(units="v/v").rename("porosity")
    bulk = frame(porosity, xr.DataArray([0.4, 0.8], dims="draw")).bulk
    expected = xr.DataArray([DRY_BULK, [40, 35, 30]], {"depth": DEPTH}, ("draw", "depth"))
    xr.testing.assert_allclose(bulk, expected.T)
    assert bulk.name is None
    assert not bulk.attrs


def test_a_mix_does_not_keep_the_label_of_one_phase():
    shares = xr.DataArray(
        [[1, 0.5, 0], [0, 0.5, 1]], {"mineral": ["quartz", "clay"], "depth": DEPTH}
    )
    bulk = rp.voigt([QUARTZ, CLAY], fractions=shares).bulk
    xr.testing.assert_identical(bulk, xr.DataArray([40.0, 30, 20], {"depth": DEPTH}))
    assert bulk.sel(depth=1001) == 30


def test_pandas_keeps_its_index_and_its_gaps():
    bulk = frame(pd.Series([0.0, None, 0.2], index=DEPTH, dtype="Float64")).bulk
    pd.testing.assert_series_equal(bulk, pd.Series([40, np.nan, 20], index=DEPTH))


def test_masked_samples_are_missing():
    bulk = frame(np.ma.masked_equal([0.1, -999.25], -999.25)).bulk
    np.testing.assert_allclose(bulk, [30, np.nan])


def test_no_samples_give_no_samples():
    assert frame([]).bulk.shape == (0,)


def test_results_share_no_memory_with_arguments():
    density = np.array([2.0, 2.5])
    assert not np.shares_memory(rp.velocities(QUARTZ, density=density).density, density)


@pytest.mark.parametrize("log", LOGS, ids=["xarray", "pandas"])
def test_labelled_logs_mix_with_tensors(log, as_graph):
    bulk, _ = as_graph(lambda critical: frame(log, critical), {"critical": 0.4})
    np.testing.assert_allclose(bulk, DRY_BULK, rtol=1e-14)


def test_spheres_keep_the_graph_small():
    def size(aspect_ratio):
        host = Moduli(pt.dscalar(), pt.dscalar())
        factors = rp.shape_factors(host, CLAY, aspect_ratio=aspect_ratio)
        return len(list(applys_between([], [factors.p, factors.q])))

    assert size(1) < 40 < size(0.5)


def test_numba_compiles_the_spheroid_arithmetic():
    sphere = numba.njit(spheroid_factors)(37.0, 44.0, 0.0, 0.0, 2 / 3, -2 / 5)
    assert sphere == pytest.approx((1.630681818, 2.094890511))


def test_a_model_compiled_as_for_sampling_rejects_bad_draws():
    observed = np.array([6.0, 5.2, 4.2])
    porosity = np.array(POROSITY)
    with pm.Model() as model:
        exponent, clay = pm.Flat("exponent"), pm.Flat("clay")
        mineral = rp.hill([QUARTZ, CLAY], fractions=[1 - clay, clay])
        dry = rp.krief(mineral, porosity=LOGS[0], exponent=exponent)
        wet = rp.gassmann_saturate(dry, mineral=mineral, fluid=BRINE, porosity=LOGS[0])
        pm.Normal("vp", rp.velocities(wet, density=2.4).vp, 1.0, observed=observed)
    function = model.compile_fn([model.logp(), model.dlogp()])

    def by_hand(exponent, clay):
        k0, g0 = (
            ((1 - clay) * a + clay * b + 1 / ((1 - clay) / a + clay / b)) / 2
            for a, b in ((40, 20), (44, 8))
        )
        share = (1 - porosity) ** (exponent / (1 - porosity))
        bulk = k0 * share
        bulk[1:] += (1 - share[1:]) ** 2 / (porosity / 2.5 + (1 - share - porosity) / k0)[1:]
        vp = np.sqrt((bulk + 4 / 3 * g0 * share) / 2.4)
        return -0.5 * np.sum((vp - observed) ** 2 + np.log(2 * np.pi))

    logp, gradient = function({"exponent": 3.0, "clay": 0.2})
    assert logp == pytest.approx(by_hand(3.0, 0.2), rel=1e-12)
    slopes = [
        (by_hand(3 + a, 0.2 + b) - by_hand(3 - a, 0.2 - b)) / 2e-6 for a, b in np.eye(2) / 1e6
    ]
    assert gradient == pytest.approx(slopes, rel=1e-5)
    assert np.isfinite(function({"exponent": 3.0, "clay": 0.0})[1]).all()
    for draw in ({"exponent": -0.5, "clay": 0.2}, {"exponent": 3.0, "clay": 1.1}):
        assert not np.isfinite(function(draw)[0])
