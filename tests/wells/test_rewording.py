"""What has been done to a well is in its attributes, so its notes may say anything."""

import io

import numpy as np
import pytest
import xarray as xr

from rpbayes import InputError, read_well
from rpbayes.study._steps._condition import Condition, _resampled
from rpbayes.wells import fill_density, resample_logs, split_mineral_groups

WELL = xr.Dataset({"quartz": ("depth", np.linspace(0.5, 0.9, 41))}, {"depth": np.arange(41) / 4})


def reworded(well):
    return well.assign_attrs(notes="Something was done.")


def test_a_split_group_is_not_split_again():
    def cores(other):
        return xr.Dataset({"quartz": ("depth", [0.3]), other: ("depth", [0.1])}, {"depth": [5.0]})

    split = reworded(split_mineral_groups(WELL, cores("feldspar")))
    xr.testing.assert_identical(split_mineral_groups(split, cores("muscovite")), split)
    assert not WELL["quartz"].attrs


def test_a_resampled_well_is_not_resampled_again():
    resampled = reworded(resample_logs(WELL, step=1))
    assert _resampled(resampled, Condition(step=1)) is resampled
    only_said = WELL.assign_attrs(notes=resample_logs(WELL, step=1).attrs["notes"])
    assert _resampled(only_said, Condition(step=1)).sizes["depth"] == 11


def test_an_error_names_the_curves_that_might_fill_a_role():
    well = read_well(io.StringIO("Depth,RHOB,XYZ (us/ft)\n1000,2.3,90\n1001,2.4,91\n"))
    with pytest.raises(InputError, match=r"XYZ \(us/ft\) might fill vp"):
        fill_density(reworded(well))
