"""Wells built by hand, as every public call checks them."""

import warnings

import dask.array
import numpy as np
import pytest
import xarray as xr

from rpbayes import InputError, ResultWarning, remarks
from rpbayes._core._ranges import check_well
from rpbayes.wells import resample_logs

RAMP = np.linspace(0, 1, 40)


def well(units=None, **curves):
    built = xr.Dataset({k: ("depth", x) for k, x in curves.items()}, {"depth": 1000 + 39 * RAMP})
    for name, unit in (units or {}).items():
        built[name].attrs["units"] = unit
    return built.assign_attrs(name="A-1")


@pytest.mark.parametrize(
    ("built", "message"),
    [
        (well(vp=3000 + 500 * RAMP), "vp.*like m/s.*to km/s"),
        (well(vs=150 + 20 * RAMP), "vs.*like a slowness"),
        (well(density=2300 + RAMP), "density.*like kg/m3.*to g/cc"),
        (well(porosity=30 * RAMP), "porosity.*like percent"),
        (well(oil_saturation=np.where(RAMP > 0.8, 70, 0)), "oil_saturation.*like percent"),
        (well({"toc": "wt%"}, toc=RAMP), "toc.*says wt%"),
        (well({"vp": "µs/ft"}, vp=3 + RAMP), "vp.*says µs/ft"),
        (well({"depth": "ft"}, vp=3 + RAMP), "depth.*says ft.*to m"),
        (well(vp=np.where(RAMP == 0, -999.25, 3)), "vp.*null value -999.25 in 1 sample.*NaN"),
    ],
)
def test_other_units_and_nulls_are_refused(built, message):
    with pytest.raises(InputError, match=f"A-1.*{message}"):
        resample_logs(built, step=1)


@pytest.mark.parametrize(
    ("role", "values", "units"),
    [
        ("effective_pressure", 200, ["bar", "barg", "bara", "psig", "ksi"]),
        ("temperature", 150, ["°F", "degK"]),
        ("vp", 3, ["kft/sec", "ms/m", "m.s-1"]),
        ("density", 2.3, ["pcf"]),
        ("water_saturation", 0.5, ["s.u.", "% PV"]),
    ],
)
def test_every_unit_that_the_reader_converts_is_refused(role, values, units):
    for unit in units:
        with pytest.raises(InputError, match=f"{role}.*says {unit}"):
            check_well(well({role: unit}, **{role: values + 0 * RAMP}))


@pytest.mark.parametrize("null", [-999.99, -32768, 999.25, 999999])
def test_every_null_that_the_reader_masks_is_refused(null):
    with pytest.raises(InputError, match="null value"):
        check_well(well(vp=np.where(RAMP == 0, null, 3)))


def test_other_spellings_of_our_units_pass():
    units = {"vp": "mm/us", "density": "g/cm³", "depth": "metres", "porosity": "m3/m3"}
    built = well(units, vp=3 + RAMP, density=2 + RAMP, porosity=RAMP / 3)
    assert check_well(built) is built


def test_spikes_are_masked_in_a_copy_with_one_warning():
    built = well(vp=np.where(RAMP == 1, 45.0, 3), gas_saturation=np.where(RAMP == 1, 7.0, 0))
    with warnings.catch_warnings(record=True, action="always") as told:
        found = resample_logs(built, step=1)
    assert [(x.category, x.filename) for x in told] == [(ResultWarning, __file__)] * 2
    assert str(told[0].message) == "vp is masked in 1 sample outside 0.3 to 9 km/s."
    assert [(x.kind, x.subject) for x in remarks(found, "warning")] == [("unphysical", "A-1")] * 2
    np.testing.assert_allclose(found["vp"], [3] * 39 + [np.nan])
    assert built["vp"][-1] == 45


def test_sound_wells_lazy_curves_and_other_results_pass_untouched():
    def fail(block):
        raise AssertionError("The curve was read")

    lazy = dask.array.zeros(40).map_blocks(fail, meta=np.empty(0))
    for passing in (
        well({"vp": "KM/S", "depth": "m"}, vp=3 + RAMP, clay=RAMP + 0.005, vs=RAMP * np.nan),
        well(vp=lazy),
        xr.Dataset({"vp": ("model", [25.0, 30.0], {"units": "%"})}),
    ):
        assert check_well(passing) is passing
