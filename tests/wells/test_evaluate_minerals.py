import numpy as np
import xarray as xr

from rpbayes.wells import evaluate_minerals


def synthetic(**logs):
    return xr.Dataset({k: ("depth", v) for k, v in logs.items()}, {"depth": [1.0, 2.0, 3.0]})


def test_chalk_is_told_from_sand_and_a_gap_stays_empty():
    well = synthetic(
        density=[2.37, 2.245, np.nan], neutron=[0.2, 0.225, np.nan], gamma_ray=[12, 25, np.nan]
    )
    found = evaluate_minerals(well)
    assert found.calcite[0] > 0.6
    assert found.quartz[1] > 0.6
    np.testing.assert_allclose(found.porosity, [0.2, 0.25, np.nan], atol=0.02)
    assert found.equals(evaluate_minerals(well.assign(vp=("depth", [2.0, 5.0, 3.0]))))


def test_interpreted_curves_are_followed():
    well = synthetic(porosity=[0.1, 0.2, 0.3], clay=[0.5, 0.2, 0.1])
    found = evaluate_minerals(well)
    np.testing.assert_allclose(found.porosity, well.porosity, atol=0.01)
    np.testing.assert_allclose(found.clay, well.clay, atol=0.04)
