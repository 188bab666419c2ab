"""Pre-stack inversion of synthetic traces that were made with Zoeppritz's equations."""

import numpy as np
import pytest
from scipy.signal import lfilter

from rpbayes import InputError, background_model, invert_stochastic
from rpbayes.geostat import Structure, Variogram
from rpbayes.physics import Elastic, zoeppritz
from rpbayes.seismic import IntervalPrior, realisation

ANGLES, NOISE = (5, 18, 31), np.array([0.004, 0.005, 0.007])
NAMES = ("impedance", "shear_impedance", "density")
LEVEL, SD = np.log([7.0, 3.5, 2.3]), np.array([0.06, 0.09, 0.02])
CORRELATION = np.array([[1, 0.7, 0.5], [0.7, 1, 0.3], [0.5, 0.3, 1]])


def rock(generator, traces, cells):
    keep = np.exp(-3 * 4 / 20)
    white = generator.normal(size=(traces, cells + 20, 3)) @ np.linalg.cholesky(CORRELATION).T
    return LEVEL + SD * lfilter([np.sqrt(1 - keep**2)], [1, -keep], white, axis=1)[:, 20:]


@pytest.fixture(scope="module")
def inputs(kit):
    generator, times = np.random.default_rng(2), 1000 + 4.0 * np.arange(120)
    truth = rock(generator, 66, 120)
    p, s, density = np.moveaxis(np.exp(truth), -1, 0)
    upper, lower = (
        Elastic(*(x[:, k] for x in (p / density, s / density, density)))
        for k in (slice(-1), slice(1, None))
    )
    convolution, sizes = kit.ricker(times[:, None] - times[:-1] - 2), np.array([1, 0.8, 1.3])
    clean = np.stack([zoeppritz(upper, lower, angle=x).real @ convolution.T for x in ANGLES], 1)
    data = sizes[:, None] * clean + NOISE[:, None] * generator.normal(size=clean.shape)
    data[3, 2] = np.nan
    seismic, wavelet = kit.survey(data[:, None], ANGLES), kit.wavelet_of(NOISE, ANGLES)
    wavelet["wavelet"] *= sizes[:, None]
    time = np.arange(998, 1478, 0.25) + 0.125

    def well(name, values, row):
        p, s, density = np.repeat(np.exp(values), 16, axis=0).T
        return kit.tied(name, time, p, row, 0, shear=s, density=density, angles=3)

    ties = [well(f"w{row}", truth[row], row) for row in range(60, 66)]
    background = background_model(seismic, [well("flat", LEVEL + 0 * truth[0], 0)])
    return truth, (seismic, ties, wavelet, background)


def test_three_parameters_are_recovered_with_intervals_that_hold(inputs, tmp_path):
    truth, arguments = inputs
    apart = IntervalPrior(lateral=Variogram((Structure(model="spherical", range=10),)))
    options = {"window": (1078, 1398), "thickness": 4, "margin": 48, "white_share": 1}
    result = invert_stochastic(
        *arguments,
        out=tmp_path / "z",
        prior=apart,
        well_uncertainty=0.001,
        realisations=20,
        **options,
    )
    drawn, left = realisation(result, 0), []
    for index, name in enumerate(NAMES):
        low, median, high = (
            np.log(result[f"{name}_p{q}"].values[:, 0, 12:92]) for q in (10, 50, 90)
        )
        rock = truth[:, 20:100, index]
        assert np.mean(((low < rock) & (rock < high))[:60]) == pytest.approx(0.8, abs=0.05)
        left.append(np.std((median - rock)[:60]) / SD[index])
        np.testing.assert_allclose(np.log(drawn[name][60:, 0, 12:92]), rock[60:], atol=0.006)
    # Shear impedance is better known than its correlation with P impedance alone would allow.
    assert left[1] < np.sqrt(1 - 0.7**2 * (1 - left[0] ** 2)) - 0.05
    assert left[0] < left[1] < left[2] < 1
    assert result["seismic_residual"][3, 0].isnull().values.tolist() == [False, False, True]


def test_angles_need_a_shear_log(inputs, tmp_path):
    seismic, ties, wavelet, _ = inputs[1]
    ties = [tie.drop_vars("vs") for tie in ties]
    with pytest.raises(InputError, match="no well has Vs"):
        invert_stochastic(
            seismic, ties, wavelet, background_model(seismic, ties), out=tmp_path / "z"
        )
