"""Depths in km do not pass silently as metres. The wells are synthetic."""

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes.calibration._compaction._laws import CompactionOptions
from rpbayes.calibration._compaction._samples import observe
from rpbayes.errors import InputError


def well(name="A", along=1.0, vertical=1.0):
    depth = np.arange(500.0, 2500.0, 5)
    curves = {"porosity": 0.45 * np.exp(-3e-4 * depth), "tvdss": depth * vertical}
    variables = {key: ("depth", x) for key, x in curves.items()}
    return xr.Dataset(variables, {"depth": depth * along}, {"name": name})


def warnings(wells, water_depth):
    options = CompactionOptions.parse({"water_depth": water_depth})
    return " ".join(observe(wells, {}, options, needs_clay=False).warnings)


def test_metres_pass_without_a_warning():
    assert not warnings([well()], 100) + warnings([well()], 0)


def test_tvdss_in_km_is_refused():
    with pytest.raises(InputError, match="seems to be in km"):
        warnings([well(), well("B", vertical=1e-3)], 0)


def test_a_well_or_water_depth_in_km_is_pointed_out():
    assert "B: all porosity lies within 2.5 m" in warnings([well(), well("B", 1e-3, 1e-3)], 0)
    assert "give 340" in warnings([well()], 0.34)


def test_options_in_km_are_refused():
    from rpbayes.calibration._compaction._calibration import checked_depths
    from rpbayes.calibration._compaction._laws import CompactionOptions, resolve_constants

    with pytest.raises(rpbayes.InputError, match="in km"):
        checked_depths([1.5, 3.0])
    with pytest.raises(rpbayes.InputError, match="in km"):
        CompactionOptions.parse({"water_depth": 100, "burial_history": [[50, 1.2], [90, 3.1]]})
    options = CompactionOptions.parse({"water_depth": 100, "constants": {"onset_depth": [2, 4]}})
    with pytest.raises(rpbayes.InputError, match="in km"):
        resolve_constants("athy", options, ["sand"])
