"""Percentiles and scores, against NumPy and closed forms."""

import numpy as np
import pytest

from rpbayes._core import correlation, coverage, crps, log_loss, percentiles, rms
from rpbayes._core._scores import coverage_verdict

LEVELS = [0.1, 0.5, 0.9]


@pytest.mark.parametrize(
    ("rank", "method"), [("between", "linear"), ("nearest", "nearest"), ("predictive", "weibull")]
)
@pytest.mark.parametrize("gaps", [False, True])
def test_percentiles_match_numpy(rank, method, gaps):
    draws = np.random.default_rng(0).normal(size=(4, 38, 5))
    if gaps:
        draws[1, :7, 2] = np.nan
    expected = np.nanquantile(draws, LEVELS, axis=1, method=method)
    np.testing.assert_allclose(percentiles(draws, 1, rank), expected, rtol=1e-12)
    np.testing.assert_allclose(percentiles(draws[1, :, 2], rank=rank), expected[:, 1, 2])


def test_mostly_missing_draws_have_no_percentiles():
    assert np.isnan(percentiles([1.0, 2.0, np.nan, np.nan])).all()


def test_scores_leave_out_what_is_unknown():
    assert rms([3.0, np.nan, -4.0]) == pytest.approx(np.sqrt(12.5))
    assert coverage([0, 0, 0, np.nan], 1, [1, 2, np.nan, 0.5]) == 0.5
    assert correlation([1, 2, 3, 4], [3, 2, 1, np.nan]) == pytest.approx(-1)
    assert np.isnan(correlation([1, 2, 3], [5, 5, 5]))
    assert log_loss([0.5, 0.0]) == pytest.approx((np.log(2) + np.log(1e4)) / 2)


def test_crps_of_a_standard_normal():
    draws = np.random.default_rng(0).normal(size=(20_000, 5))
    assert crps(draws) == pytest.approx((np.sqrt(2) - 1) / np.sqrt(np.pi), rel=0.02)


@pytest.mark.parametrize(
    ("held", "cases", "verdict"),
    [
        (0.69, None, "too narrow"),
        (0.8, None, None),
        (0.95, None, "too wide"),
        (np.nan, None, None),
        (0.6, 10, None),
        (0.6, 100, "too narrow"),
        (1.0, 10, None),
        (1.0, 100, "too wide"),
    ],
)
def test_coverage_verdict(held, cases, verdict):
    assert coverage_verdict(held, cases) == verdict
