"""Reservoir volumes from angle stacks."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from rpbayes.errors import InputError
from rpbayes.geostat import Structure, Variogram
from rpbayes.reservoir._volumes._run import reservoir_volumes
from rpbayes.seismic._inversion._background import background_model
from rpbayes.seismic._inversion._prior import IntervalPrior
from rpbayes.seismic._stochastic._invert import invert_stochastic


def test_angle_stacks_along_a_line_use_shear_impedance(kit, tmp_path):
    """Clay follows the ratio of the impedances, of which P impedance alone says nothing."""
    generator, time, angles = np.random.default_rng(0), np.arange(990, 1260, 0.25), (5, 20, 35)
    common, ratio, mass = 7 * gaussian_filter1d(generator.normal(size=(3, time.size)), 12)
    impedance = 8 * np.exp(0.05 * common)
    shear, density = impedance / 2 * np.exp(0.05 * ratio), 2.3 * np.exp(0.01 * mass)
    tie = kit.tied("w", time, impedance, 1, 0, shear=shear, density=density, angles=3)
    tie = tie.assign(clay=("depth", 0.4 - 0.1 * ratio), facies=("depth", 1.0 * (ratio > 0)))
    seismic = kit.survey(generator.normal(0, 0.01, (4, 1, 3, 60)), angles)
    inversion = invert_stochastic(
        *(seismic, [tie], kit.wavelet_of(0.02, angles), background_model(seismic, [tie])),
        out=tmp_path / "inversion.zarr",
        window=(1050, 1190),
        margin=24,
        prior=IntervalPrior(lateral=Variogram((Structure(range=200),))),
        well_uncertainty=0.001,
        realisations=10,
    )
    options = {"out": tmp_path / "volumes.zarr", "properties": ["clay"]}
    at_well = reservoir_volumes(inversion, [tie], facies=True, **options).isel(
        inline=1, crossline=0
    )
    logged = np.interp(np.arange(1051, 1190, 2), time, ratio)
    clay, likeliest = (at_well[x].dropna("layer").values for x in ("clay_p50", "likeliest_facies"))
    assert clay == pytest.approx(0.4 - 0.1 * logged, abs=0.03)
    assert np.mean(likeliest == 1 + (logged > 0)) > 0.85
    with pytest.raises(InputError, match="A line has no volume"):
        reservoir_volumes(inversion, [tie], geobodies={"facies": [1]}, **options)
