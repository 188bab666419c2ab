"""Rock properties from elastic logs, against quadrature and on simulated unseen wells."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import rpbayes
from rpbayes.errors import InputError
from rpbayes.reservoir import RockPopulation, infer_properties

HERE = Path(__file__).parent
calibration = runpy.run_path(str(HERE / "test_maps.py"))["calibration"]


def table(**curves):
    return xr.Dataset({name: ("sample", np.array(x)) for name, x in curves.items()})


@pytest.fixture(scope="module")
def fitted():
    return calibration(draws=40)


def test_percentiles_match_quadrature_for_each_set_of_curves(fitted):
    well = table(vp=[2.2, 2.9, np.nan, 1.7], vs=[1.25, np.nan, 1.0, 0.93])
    found = infer_properties(fitted, well, draws=40_000)
    axes = {"porosity": np.linspace(0.001, 0.599, 150), "clay": np.linspace(0.005, 0.995, 100)}
    porosity, clay = np.meshgrid(*axes.values(), indexing="ij")
    density = RockPopulation.of(fitted.rock).fit(setting=False)
    prior = np.exp(density.log_density({"porosity": porosity, "clay": clay}))
    levels = fitted.data["posterior"]["level"].values.ravel()
    vs = np.log(levels) + (-2 * porosity - 0.3 * clay)[..., None]
    mean = np.stack([vs + np.log(1.8), vs], axis=-1)
    covariance = (0.02**2 + 0.002**2) * np.array([[1, 1.5], [1.5, 1 + 1.5**2]])
    for row, observed in enumerate(np.log(np.column_stack([well.vp, well.vs]))):
        seen = np.isfinite(observed)
        errors = stats.multivariate_normal(observed[seen], covariance[np.ix_(seen, seen)])
        posterior = prior * errors.pdf(mean[..., seen]).mean(axis=-1)
        for axis, (name, values) in enumerate(axes.items()):
            mass = posterior.sum(axis=1 - axis) / posterior.sum()
            expected = np.interp([0.1, 0.5, 0.9], np.cumsum(mass) - mass / 2, values)
            percentiles = [found[f"{name}_p{percent}"][row] for percent in (10, 50, 90)]
            np.testing.assert_allclose(percentiles, expected, atol=(0.004, 0.03)[axis])
            before = np.cov(values, aweights=prior.sum(axis=1 - axis), bias=True)
            contraction = 1 - np.cov(values, aweights=mass, bias=True) / before
            assert found[f"{name}_contraction"][row] == pytest.approx(contraction, abs=0.05)
    assert found["porosity_contraction"].constrained
    assert "do not constrain clay" in found.warnings
    assert "Water saturation is 1 throughout" in found.warnings


def test_samples_that_no_rock_explains_are_blank(fitted):
    well = table(vp=[2.2, 6.0, 2.2, np.nan], vs=[1.22, 3.3, 1.7, np.nan])
    found = infer_properties(fitted, well, draws=2000)
    np.testing.assert_array_equal(found.flag, [0, 1, 1, np.nan])
    np.testing.assert_array_equal(found.porosity_p50.notnull(), [True, False, False, False])
    assert "explains 2 of 3 samples" in found.warnings


def test_too_few_effective_draws_give_no_answer_until_there_are_more():
    sharp = calibration(draws=10, fixed={"vp_error": 1e-4, "vs_error": 1e-4})
    few, many = (infer_properties(sharp, table(vp=[3.5]), draws=n) for n in (2000, 30_000))
    assert (few.flag.item(), many.flag.item()) == (2, 0)
    assert few.porosity_p50.isnull().all()
    assert many.effective_draws.item() >= 50


def test_saturation_is_called_constrained_only_where_hydrocarbon_shows():
    saturation = np.where(np.arange(900) % 10, 1.0, 0.3)
    sharp = calibration(
        draws=10, fixed={"vp_error": 0.01, "vs_error": 0.01}, water_saturation=saturation
    )
    well = table(vp=[1.2 * 1.8, 1.2 * 1.66], vs=[1.2, 1.2], water_saturation=[0.0, 1.0])
    both = infer_properties(sharp, well, draws=5000)
    np.testing.assert_allclose(both.water_saturation_p50, [1.0, 0.3], atol=0.01)
    assert both["water_saturation_contraction"].constrained
    shear = infer_properties(sharp, well, ignore="vp", draws=5000)
    assert "do not constrain water saturation" in shear.warnings


def test_bad_input_is_refused(fitted):
    with pytest.raises(InputError, match="no vp or vs to infer"):
        infer_properties(fitted, table(vp=[2.0], density=[2.2]), ignore="vp")
    with pytest.raises(InputError, match="draws cannot be 5"):
        infer_properties(fitted, table(vp=[2.0]), draws=5)


@pytest.mark.slow
def test_intervals_hold_on_unseen_wells():
    synthetic = runpy.run_path(str(HERE.parent / "calibration" / "conftest.py"))["Synthetic"]()
    wells = [synthetic.log(seed) for seed in range(4)]
    fitted = rpbayes.calibrate(
        wells, "krief", constants=synthetic.brine, sampler=synthetic.quick, seed=1
    )
    # Samples are inferred one by one, so those of many wells can share a table.
    unseen = [
        synthetic.log(seed).isel(depth=slice(seed % 40, None, 40)) for seed in range(100, 140)
    ]
    truth = xr.concat(unseen, "depth").sortby("depth")
    found = infer_properties(fitted, truth.drop_vars(["porosity", "clay"]), draws=10_000)
    deep = truth.isel(depth=[0, -1]).assign_coords(depth=[2100.0, 3000.0])
    assert infer_properties(fitted, deep, draws=2000).extrapolated.values.tolist() == [0, 1]
    answered = found.flag.values == 0
    assert answered.mean() > 0.98
    for name in ("porosity", "clay"):
        low, middle, high = (found[f"{name}_p{p}"].values[answered] for p in (10, 50, 90))
        known = truth[name].values[answered]
        coverage, error = np.mean((low <= known) & (known <= high)), np.std(middle - known)
        print(f"{name}: coverage {coverage:.0%}, error {error:.3f}, spread {known.std():.3f}")
        assert 0.72 < coverage < 0.93
        assert error < 0.7 * known.std()
