"""Log analysis against reference tables, root finding and values worked by hand."""

import csv
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from rpbayes import physics as rp
from rpbayes.errors import InputError

SHALY = {"water_resistivity": 0.05, "shale_volume": 0.3, "shale_resistivity": 2.0}


def constants(a, m, n):
    return {"tortuosity": a, "cementation_exponent": m, "saturation_exponent": n}


@pytest.mark.reference
def test_gamma_ray_table(check_table):
    def call(reading, clean, clay):
        methods = ("linear", "larionov_tertiary", "larionov_older")
        return [
            rp.clay_volume_gamma_ray(reading, clean=clean, clay=clay, method=m) for m in methods
        ]

    check_table("clay_volume_gamma_ray", call)


@pytest.mark.reference
def test_neutron_density_table(check_table):
    def call(neutron, density, clay_neutron, clay_density):
        return rp.clay_volume_neutron_density(
            neutron_porosity=neutron,
            density_porosity=density,
            clay_neutron_porosity=clay_neutron,
            clay_density_porosity=clay_density,
        )

    check_table("clay_volume_neutron_density", call)


@pytest.mark.reference
def test_density_porosity_table(check_table):
    def call(rho, solid, fluid):
        return rp.density_porosity(rho, solid_density=solid, fluid_density=fluid)

    check_table("density_porosity", call)


@pytest.mark.reference
def test_archie_table(check_table):
    def call(rt, rw, phi, a, m, n):
        return rp.archie_saturation(rt, water_resistivity=rw, porosity=phi, **constants(a, m, n))

    check_table("archie", call)


@pytest.mark.reference
def test_simandoux_table(check_table):
    def call(rt, rw, phi, vsh, rsh, a, m, n):
        shale = {"shale_volume": vsh, "shale_resistivity": rsh}
        return rp.simandoux_saturation(
            rt, water_resistivity=rw, porosity=phi, **shale, **constants(a, m, n)
        )

    check_table("simandoux", call)


@pytest.mark.reference
@pytest.mark.parametrize("name", ["archie", "simandoux"])
def test_tables_read_backwards_give_porosity(evaluate, name):
    with (Path(__file__).parent.parent / "reference" / f"{name}.csv").open(newline="") as file:
        _, *rows = csv.reader(file)
    rt, rw, porosity, *shale, a, m, n, sw = np.array(rows, dtype=float).T
    inputs = {"resistivity": rt, "water_resistivity": rw, "water_saturation": sw}
    inputs |= constants(a, m, n) | dict(
        zip(["shale_volume", "shale_resistivity"], shale, strict=False)
    )
    (result,) = evaluate(getattr(rp, f"{name}_porosity"), inputs)
    np.testing.assert_allclose(result, porosity, rtol=1e-7)


@given(
    rt=st.floats(0.1, 1e4),
    phi=st.floats(0.005, 0.5),
    vsh=st.floats(0, 0.95),
    n=st.floats(1, 10),
    c=st.floats(1, 2),
    variant=st.sampled_from(["default", "schlumberger"]),
)
def test_simandoux_finds_the_root_and_inverts(rt, phi, vsh, n, c, variant):
    sand = 1 - vsh if variant == "schlumberger" else 1

    def misfit(sw):
        return phi**2 * sw**n / (0.05 * sand) + vsh**c * sw / 2 - 1 / rt

    rock = SHALY | {"shale_volume": vsh, "shale_exponent": c, "saturation_exponent": n}
    sw = rp.simandoux_saturation(rt, porosity=phi, variant=variant, **rock)
    assert sw == pytest.approx(brentq(misfit, 0, 1e6, xtol=1e-15, maxiter=500), rel=1e-10)
    # Porosity can be read back only where the pores carry some of the current.
    if sw <= 5 and vsh**c * sw / 2 * rt < 0.999:
        back = rp.simandoux_porosity(rt, water_saturation=sw, variant=variant, **rock)
        assert back == pytest.approx(phi, rel=1e-8)


def test_simandoux_converges_where_the_two_terms_compete():
    n, rt = np.linspace(1, 10, 19)[:, None], np.geomspace(0.01, 1e3, 400)
    sw = rp.simandoux_saturation(rt, porosity=0.1, saturation_exponent=n, **SHALY)
    np.testing.assert_allclose(rt * (0.2 * sw**n + 0.15 * sw), 1, rtol=1e-12)


def test_simandoux_end_members():
    clean = rp.simandoux_saturation(20, porosity=0.2, **SHALY | {"shale_volume": 0})
    assert clean == pytest.approx(0.25)
    assert rp.simandoux_saturation(10, porosity=0, **SHALY) == pytest.approx(2 / 3)
    all_shale = SHALY | {"shale_volume": 1}
    assert np.isnan(rp.simandoux_saturation(2, porosity=0.1, variant="schlumberger", **all_shale))


def test_rebuilt_density_matches_in_water_and_reads_high_in_oil():
    rt = [1 / (0.2**2 * sw**2 / 0.05 + 0.3 * sw / 2) for sw in (1, 0.4)]
    wet, oily = rp.density_from_resistivity(
        rt, shale_porosity=0.1, sand_density=2.65, clay_density=2.8, water_density=1.05, **SHALY
    )
    assert wet == pytest.approx(0.5 * 2.65 + 0.27 * 2.8 + 0.23 * 1.05)
    assert oily > wet + 0.1


def test_a_spiky_log_runs_through_to_lithotypes():
    density = xr.DataArray([2.32, 2.32, 2.9, 2.65, -999.25, 2.32], dims="depth")
    porosity = rp.density_porosity(density, solid_density=2.65, fluid_density=1.0)
    sw = rp.archie_saturation([16, 0.25, 5, 2, 5, -1], water_resistivity=0.04, porosity=porosity)
    np.testing.assert_allclose(sw, [0.25, 2, np.nan, np.nan, np.nan, np.nan])
    names = rp.lithotype(clay_volume=[0, 0, 0, 1, 0, 0], porosity=porosity, water_saturation=sw)
    assert names.dims == ("depth",)
    expected = ["hydrocarbon sand", "water sand", "tight sand", "shale", "missing", "missing"]
    assert names.values.tolist() == expected


def test_a_huge_saturation_in_shale_is_no_error():
    assert rp.lithotype(clay_volume=0.8, porosity=0.001, water_saturation=70) == "shale"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.density_porosity([2300, 2400], solid_density=2.65, fluid_density=1), "kg/m3"),
        (lambda: rp.density_porosity(2.3, solid_density=1, fluid_density=2.65), "swapped"),
        (lambda: rp.archie_saturation(5, water_resistivity=1, porosity=[0.5, 9, 20]), "percent"),
        (lambda: rp.lithotype(clay_volume=0, porosity=0.2, water_saturation=[30, 80]), "percent"),
        (lambda: rp.lithotype(clay_volume=30, porosity=0.2, water_saturation=1), "percent"),
        (lambda: rp.clay_volume_gamma_ray(50, clean=120, clay=20), "above clean"),
        (lambda: rp.clay_volume_gamma_ray(50, clean=20, clay=90, method="old"), "larionov_older"),
        (lambda: rp.simandoux_porosity(5, saturation_exponent=0.5, **SHALY), "at least 1"),
    ],
)
def test_mistakes_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
