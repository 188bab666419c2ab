"""Physical laws, limits and values worked by hand."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rpbayes import physics as rp
from rpbayes.physics import Elastic, Fluid, Moduli

QUARTZ, EMPTY = Moduli(37.0, 44.0), Moduli(0.0, 0.0)
BRINE, OIL, GAS = Fluid(2.5, 1.0), Fluid(1.0, 0.8), Fluid(0.1, 0.2)

solids = st.builds(Moduli, st.floats(5, 150), st.floats(1, 120))
phases = solids | st.builds(Moduli, st.floats(0.001, 4), st.just(0.0)) | st.just(EMPTY)
fluids = st.builds(Fluid, st.floats(0.01, 4), st.floats(0.01, 1.2))


@st.composite
def mixtures(draw):
    members = draw(st.lists(phases, min_size=1, max_size=5))
    amounts = st.lists(st.integers(0, 20), min_size=len(members), max_size=len(members))
    parts = np.array(draw(amounts.filter(any)))
    return members, list(parts / parts.sum())


def pair(moduli):
    return np.array([moduli.bulk, moduli.shear])


def softest_first(members, fractions):
    bounds = rp.hashin_shtrikman(members, fractions=fractions)
    reuss, voigt = (mix(members, fractions=fractions) for mix in (rp.reuss, rp.voigt))
    return np.array([pair(each) for each in (reuss, bounds.lower, bounds.upper, voigt)])


@given(mixtures())
def test_bounds_are_ordered(mixture):
    bounds = softest_first(*mixture)
    assert (bounds >= 0).all()
    assert (np.diff(bounds, axis=0) >= -1e-10).all()


@given(mixtures(), st.randoms(use_true_random=False))
def test_the_order_of_phases_is_irrelevant(mixture, random):
    shuffled = list(zip(*mixture, strict=True))
    random.shuffle(shuffled)
    assert softest_first(*zip(*shuffled, strict=True)) == pytest.approx(softest_first(*mixture))


@given(phases, phases)
def test_a_mix_of_one_phase_is_that_phase(present, absent):
    for bound in softest_first([absent, present], [0.0, 1.0]):
        assert bound == pytest.approx(pair(present), abs=1e-10)


def test_a_rounding_error_of_fluid_does_not_remove_the_rigidity():
    mix = rp.reuss([QUARTZ, QUARTZ, Moduli(2.5, 0)], fractions=[0.7, 0.3, 1 - 0.7 - 0.3])
    assert mix.shear == pytest.approx(44)


@given(solids, st.floats(0, 1))
def test_empty_spheres_lie_on_the_upper_bound(host, porosity):
    upper = rp.hashin_shtrikman([host, EMPTY], fractions=[1 - porosity, porosity]).upper
    spheres = rp.kuster_toksoz(host, [EMPTY], fractions=[porosity])
    assert pair(spheres) == pytest.approx(pair(upper), abs=1e-9)


@given(solids, phases)
def test_the_spheroid_form_gives_the_sphere(host, inclusion):
    short = rp.shape_factors(host, inclusion)
    full = rp.shape_factors(host, inclusion, aspect_ratio=[1.0])
    assert [full.p[0], full.q[0]] == pytest.approx([short.p, short.q], rel=1e-9)


@given(solids, fluids, st.floats(0.01, 0.5), st.floats(0, 1))
def test_gassmann_round_trip(mineral, fluid, porosity, stiffness):
    dry = Moduli(stiffness * (1 - porosity) * mineral.bulk, 3.0)
    setting = {"mineral": mineral, "fluid": fluid, "porosity": porosity}
    wet = rp.gassmann_saturate(dry, **setting)
    assert dry.bulk <= wet.bulk <= mineral.bulk
    assert pair(rp.gassmann_dry(wet, **setting)) == pytest.approx(pair(dry), abs=1e-8)


@given(fluids, fluids, st.floats(0.01, 0.39))
def test_substitution_agrees_with_saturating_the_frame(first, second, porosity):
    def rock(fluid):
        dry = rp.critical_porosity(QUARTZ, porosity=porosity)
        wet = rp.gassmann_saturate(dry, mineral=QUARTZ, fluid=fluid, porosity=porosity)
        return rp.velocities(wet, density=2.65 * (1 - porosity) + fluid.density * porosity)

    result = rp.gassmann_substitute(
        rock(first), mineral=QUARTZ, initial=first, final=second, porosity=porosity
    )
    assert vars(result) == pytest.approx(vars(rock(second)))


def test_gassmann_limits(evaluate):
    def call(dry, fluid, porosity):
        setting = {"mineral": QUARTZ, "fluid": Fluid(fluid, 1.0), "porosity": porosity}
        wet = rp.gassmann_saturate(Moduli(dry, 0.0), **setting)
        return [wet.bulk, rp.gassmann_dry(wet, **setting).bulk]

    inputs = {"dry": [10, 0, 37], "fluid": [0, 2.5, 2.5], "porosity": [0.2, 0.2, 0]}
    wet, dry = evaluate(call, inputs)
    assert wet == pytest.approx([10, 1 / (0.8 / 37 + 0.2 / 2.5), 37])
    assert dry == pytest.approx([10, 0, 37], abs=1e-9)


def test_a_rock_without_pores_has_no_fluid_to_replace():
    rock = Elastic(5.5, 3.5, 2.65)
    result = rp.gassmann_substitute(rock, mineral=QUARTZ, initial=BRINE, final=GAS, porosity=0)
    assert vars(result) == pytest.approx(vars(rock))


@given(solids)
def test_frames_run_from_the_mineral_to_nothing(mineral):
    porosity = [0.0, 1.0]
    for dry in (
        rp.critical_porosity(mineral, porosity=porosity),
        rp.krief(mineral, porosity=porosity),
        rp.goldberg_gurevich(mineral, porosity=porosity, clay=0.5, exponent=3, clay_exponent=2),
    ):
        assert pair(dry) == pytest.approx(np.array([[mineral.bulk, 0], [mineral.shear, 0]]))


def test_goldberg_gurevich_by_hand():
    dry = rp.goldberg_gurevich(QUARTZ, porosity=0.2, clay=0.5, exponent=3, clay_exponent=4)
    assert pair(dry) == pytest.approx(pair(QUARTZ) * 0.8**5)


def test_brie_mixes_the_liquids_among_themselves():
    mix = rp.brie([BRINE, OIL], GAS, saturations=[[0.25, 0, 1], [0.25, 0, 0]], exponent=2)
    assert mix.bulk == pytest.approx([(1 / 0.7 - 0.1) / 4 + 0.1, 0.1, 2.5])
    assert mix.density == pytest.approx([0.55, 0.2, 1.0])


@pytest.mark.parametrize("mix", [rp.wood, rp.voigt_fluid])
def test_fluid_mixes_recover_their_end_members(mix):
    fluid = mix([BRINE, GAS], saturations=[[1, 0, 0.5], [0, 1, 0.5]])
    assert fluid.bulk[:2] == pytest.approx([2.5, 0.1])
    assert fluid.density == pytest.approx([1.0, 0.2, 0.6])


def test_kerogen_check_value():
    solid = rp.mass_to_volume([1.0], densities=[2.65], toc=0.04)
    assert solid.grain_density == pytest.approx(2.50947, abs=5e-6)
    assert solid.kerogen == pytest.approx(0.100379, abs=5e-7)
    assert rp.toc_to_kerogen(0.04, mineral_density=2.65) == pytest.approx(0.100379, abs=5e-7)


@given(st.floats(0, 1), st.floats(0, 0.8))
def test_mass_to_volume_conserves_mass_and_volume(share, toc):
    solid = rp.mass_to_volume([share, 1 - share], densities=[2.65, 4.87], toc=toc)
    volumes = np.array([*solid.minerals, solid.kerogen])
    masses = volumes * [2.65, 4.87, 1.25] / solid.grain_density
    organic = toc / 0.8
    assert volumes.sum() == pytest.approx(1)
    assert masses == pytest.approx([share * (1 - organic), (1 - share) * (1 - organic), organic])


def test_gas_at_surface_conditions():
    gas = rp.batzle_wang_gas(temperature=16, pressure=0.101325, gas_gravity=0.732)
    assert [gas.bulk, gas.density] == pytest.approx([1.34e-4, 0.887e-3], rel=1e-3)


def test_api_gravity():
    assert rp.api_to_density([10, 35]) == pytest.approx([1.0, 0.8498], abs=5e-5)


def test_derived_properties(evaluate):
    def call(vp, vs, density):
        rock = Elastic(vp, vs, density)
        moduli = rock.moduli
        return [rock.p_impedance, rock.s_impedance, rock.vp_vs, moduli.p_wave, moduli.poisson]

    assert evaluate(call, {"vp": 3.0, "vs": 1.5, "density": 2.0}) == pytest.approx(
        [6, 3, 2, 18, 1 / 3]
    )


def test_minerals_are_read_only_and_sourced():
    assert all(mineral.source and 0 < mineral.poisson < 0.5 for mineral in rp.MINERALS.values())
    with pytest.raises(TypeError):
        rp.MINERALS["quartz"] = QUARTZ


def test_minerals_match_the_published_constituents(shared_data):
    with (shared_data / "vaca_muerta_cores" / "constituents.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["mu_gpa"]) > 0]
    assert rows
    for row in rows:
        mineral = rp.MINERALS[row["name"]]
        published = [float(row[column]) for column in ("k_gpa", "mu_gpa", "density_kgm3")]
        assert [mineral.bulk, mineral.shear, 1000 * mineral.density] == pytest.approx(published)
