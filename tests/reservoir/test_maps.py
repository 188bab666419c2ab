"""Probability maps of a log-linear rock, whose posterior is written down and not sampled."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from rpbayes._sampling._diagnostics import Diagnostics
from rpbayes.calibration import Calibration, Record, define
from rpbayes.calibration._rock import LearnedParts
from rpbayes.errors import InputError
from rpbayes.physics import Elastic
from rpbayes.report import peak_of
from rpbayes.reservoir import probability_map

SIZE = 900
PLAIN = {"kind": "core"}


def frame(rock):
    vs = rock.constants["level"] * np.exp(-2 * rock.porosity - 0.3 * rock.clay)
    return Elastic(vp=vs * (1.6 + 0.2 * rock.logs["brine"]), vs=vs, density=2.3 + 0 * vs)


def calibration(errors=PLAIN, draws=100, seed=0, fixed=(), **logs):
    """`level` is 2 km/s to within 3%; Vs has 2% error of its own and 1.5 times the 2% of Vp."""
    porosity, clay = stats.qmc.Halton(2, seed=0).random(SIZE).T
    logs = {"porosity": 0.4 * porosity, "clay": clay, "vp": 3 + clay, "vs": 1 + clay} | logs
    well = xr.Dataset({name: ("sample", x) for name, x in logs.items() if x is not None})
    design = define(well, frame, {"level": [1.0, 3.0]}, errors).design
    values = {name: 0.5 * (p.lower + p.upper) for name, p in design.priors.items()}
    values |= {"vp_error": 0.02, "vs_error": 0.02, "vs_on_vp": 1.5, **dict(fixed)}
    values["level"] = 2 * np.exp(np.random.default_rng(seed).normal(0, 0.03, draws))
    posterior = {k: (("chain", "draw"), np.broadcast_to(x, (1, draws))) for k, x in values.items()}
    record = Record(
        design=design,
        diagnostics=Diagnostics(1.0, 1000, 1000, 0, ""),
        sampler={},
        seed=0,
        notes=(),
        warnings=(),
    )
    data = xr.DataTree.from_dict({"posterior": xr.Dataset(posterior)})
    return Calibration(data, [well], record, LearnedParts())


def exact(found, log_mean, spread):
    """The normal probability of the range, averaged over each bin."""
    inner = (np.arange(12) + 0.5) / 12 - 0.5
    porosity, clay = (
        found[name].values[:, None] + inner * np.diff(found[name])[0]
        for name in found.probability.dims
    )
    mean = log_mean(porosity[:, None, :, None], clay[None, :, None, :])
    low, high = (stats.norm.cdf(np.log(found.attrs[k]), mean, spread) for k in ("lower", "upper"))
    return (high - low).mean(axis=(2, 3))


def physics(porosity, clay):
    return np.log(2) - 2 * porosity - 0.3 * clay


# Each curve also has the least error of any measurement, 0.2%.
VARIANCE = (0.02**2 + 0.002**2) * (1 + 1.5**2)


def assert_within_error(found, expected):
    inner = (slice(None, -1), slice(None))  # The density of porosity falls off in the last bin.
    misfit = (found.probability.values - expected)[inner]
    assert (np.abs(misfit) < 3.5 * found.standard_error.values[inner] + 0.002).all()
    assert expected.max() > 0.4
    assert np.abs(misfit).max() < 0.05


def test_map_matches_the_closed_form():
    found = probability_map(
        calibration(draws=200), curve="vs", range=(1.0, 1.2), bins=8, draws=200_000
    )
    assert_within_error(found, exact(found, physics, np.sqrt(0.03**2 + VARIANCE)))
    assert found.porosity.units == "v/v"


def test_map_includes_the_offset_of_a_new_well():
    offsets = {"vp_offset_scale": 0.02, "vs_offset_scale": 0.04}
    fitted = calibration(PLAIN | {"well_offset": True}, draws=200, fixed=offsets)
    found = probability_map(fitted, curve="vs", range=(1.0, 1.2), bins=8, draws=200_000)
    spread = np.sqrt(0.03**2 + VARIANCE + 0.04**2 + (1.5 * 0.02) ** 2)
    assert_within_error(found, exact(found, physics, spread))


def test_standard_error_counts_posterior_samples_not_draws():
    maps = [
        probability_map(
            calibration(draws=10, seed=seed), curve="vs", range=(0, 1.15), bins=3, draws=30_000
        ).isel(porosity=1, clay=1)
        for seed in range(9)
    ]
    scatter = np.std([each.probability for each in maps], ddof=1)
    assert 0.6 < np.mean([each.standard_error for each in maps]) / scatter < 1.6
    assert scatter > 2 * np.sqrt(0.25 / maps[0].draws)


def test_bins_without_data_are_masked_though_they_have_draws():
    clay = np.random.default_rng(0).uniform(size=SIZE)
    fitted = calibration(draws=10, clay=clay, porosity=0.35 - 0.3 * clay)
    found = probability_map(fitted, curve="vp", range=(2, 3), bins=5, draws=10_000, joint=False)
    assert (found.draws > 100).all()
    assert np.array_equal(found.probability.notnull(), np.eye(5, dtype=bool)[::-1])


def test_the_headline_ignores_a_bin_with_few_samples():
    porosity = np.r_[np.linspace(0.2, 0.4, SIZE - 3), 0.0, 0.01, 0.02]
    clay = np.r_[np.random.default_rng(0).uniform(size=SIZE - 3), 0.1, 0.1, 0.1]
    fitted = calibration(draws=10, porosity=porosity, clay=clay)
    found = probability_map(fitted, curve="vs", range=(1.25, 3), bins=4, draws=100_000)
    assert found["probability"].max("clay").idxmax() < 0.1
    assert peak_of(found)["porosity"] > 0.2


@pytest.mark.parametrize(
    ("options", "logs", "message"),
    [
        ({"range": (1000, 1200)}, {}, "km/s"),
        ({"range": (1.2, 1.0)}, {}, "lower, upper"),
        ({"given": ("porosity", "porosity")}, {}, "two different"),
        ({"given": ("porosity", "cley")}, {}, "Did you mean 'clay'"),
        ({}, {"clay": None}, "'clay' in `given`"),
        ({}, {"vs": None}, "not calibrated on vs"),
    ],
)
def test_bad_input_is_refused(options, logs, message):
    with pytest.raises(InputError, match=message):
        probability_map(calibration(**logs), **{"curve": "vs", "range": (1, 2)} | options)
