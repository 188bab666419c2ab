import numpy as np
import pytest
import xarray as xr

from rpbayes import ResultWarning
from rpbayes.wells import split_mineral_groups

WELL = xr.Dataset({"quartz": ("depth", [0.8, 0.8])}, {"depth": [0.0, 10.0]})
MINERALS = {"quartz": [0.3, 0.1], "k_feldspar": [0.1, 0.1], "feldspar": [0.1, 0.1]}
CORES = xr.Dataset({k: ("depth", x) for k, x in MINERALS.items()}, {"depth": [2.0, 12.0]})


def test_a_group_is_split_once():
    split = split_mineral_groups(WELL, CORES)
    np.testing.assert_allclose(split["quartz"], [0.6, 0.4])
    xr.testing.assert_identical(split_mineral_groups(split, CORES), split)


def test_another_well_takes_the_mean_of_the_cores():
    np.testing.assert_allclose(split_mineral_groups(WELL, CORES, same_well=False)["quartz"], 0.5)


def test_cores_that_add_nothing_are_warned_of():
    with pytest.warns(ResultWarning, match="nothing is split"):
        split_mineral_groups(WELL, CORES[["quartz"]])
