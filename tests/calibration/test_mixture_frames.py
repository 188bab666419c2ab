"""The empirical and sand-shale entries give the physics' values, and stay finite and continuous."""

import numpy as np
import pytest

import rpbayes
from rpbayes import Prior, physics
from rpbayes.calibration._model._constants import realise, used_constants
from rpbayes.calibration._recipes._catalogue import all_constants
from rpbayes.calibration._recipes._forward import forward
from rpbayes.calibration._recipes._priors import quantile
from rpbayes.physics import MINERALS, Fluid, Mineral

MIXTURES = ["dvorkin_gutierrez", "yin_marion", "laminated_sand_shale"]
QUARTZ, CLAY = MINERALS["quartz"], Mineral(21.0, 7.0, 2.6)
BRINE, GAS = Fluid(2.5, 1.0), Fluid(0.1, 0.2)
FIXED = {
    "clay_bulk": 21.0,
    "clay_shear": 7.0,
    "clay_density": 2.6,
    "brine_bulk": 2.5,
    "brine_density": 1.0,
    "gas_bulk": 0.1,
    "gas_density": 0.2,
    "sand_coordination_number": 9.0,
    "shale_coordination_number": 6.0,
    "no_slip_fraction": 0.5,
    "sandstone_vs": 1.5566,
    "shale_vs": 1.44172,
    "limestone_vs": 2.67636,
    "dolomite_vs": 2.8383,
    "dolomite_vp_intercept": 0.1333,
    "limestone_vp_intercept": 1.0762,
    "sandstone_vp_intercept": 1.0643,
    "shale_vp_intercept": 1.1269,
}


def run(name, logs, **changes):
    recipe = rpbayes.load_model(name, fluid_properties="constant")
    defaults = {
        key: quantile(c.value, 0.5) if isinstance(c.value, Prior) else c.value
        for key, c in all_constants(recipe).items()
    }
    logs = {"brine": 1.0, "effective_pressure": 20.0} | logs
    return forward(recipe, defaults | FIXED | changes, logs)


def clastic(porosity, clay):
    return {"porosity": porosity, "clay": clay, "quartz": 1 - clay}


def dry_sand(porosity):
    pack = {"critical_porosity": 0.4, "coordination_number": 9, "no_slip_fraction": 0.5}
    return physics.soft_sand(QUARTZ, porosity=porosity, effective_pressure=20, **pack)


def wet_sand(porosity):
    dry = dry_sand(porosity)
    return physics.gassmann_saturate(dry, mineral=QUARTZ, fluid=BRINE, porosity=porosity)


def wet_shale(porosity):
    pack = {"critical_porosity": 0.65, "coordination_number": 6}
    dry = physics.soft_sand(CLAY, porosity=porosity, effective_pressure=20, **pack)
    return physics.gassmann_saturate(dry, mineral=CLAY, fluid=BRINE, porosity=porosity)


def dispersed(shale_fraction):
    """The logs of a sand of porosity 0.36 with shale of porosity 0.3."""
    phi = physics.dispersed_shale_porosity(shale_fraction, sand_porosity=0.36, shale_porosity=0.3)
    return clastic(phi, shale_fraction * 0.7 / (1 - phi))


def assert_moduli(rock, expected):
    np.testing.assert_allclose(rock.moduli.bulk, expected.bulk)
    np.testing.assert_allclose(rock.moduli.shear, expected.shear)


def test_gardner():
    vp = np.array([1.8, 3.0, 5.0])
    constants = {"gardner_density": 1.75 * 3**0.265, "gardner_exponent": 0.265}
    rock = run("gardner", clastic(0.2, 0.3) | {"vp": vp}, **constants)
    np.testing.assert_allclose(rock.density, 1.75 * vp**0.265)


def test_greenberg_castagna_sorts_minerals_into_lithologies():
    vp = np.array([1.6, 3.0, 6.0])
    minerals = {"quartz": 0.3, "feldspar": 0.1, "clay": 0.3, "calcite": 0.2, "dolomite": 0.1}
    fractions = {"sandstone": 0.36, "shale": 0.37, "limestone": 0.18, "dolomite": 0.09}
    rock = run("greenberg_castagna", minerals | {"kerogen": 0.1, "porosity": 0.1, "vp": vp})
    np.testing.assert_allclose(rock.vs, physics.greenberg_castagna(vp, fractions=fractions), 1e-4)


def test_greenberg_castagna_priors_centre_on_the_textbook():
    constants = rpbayes.load_model("greenberg_castagna").constants
    means = {name: constant.value.mean for name, constant in constants.items()}
    assert means == pytest.approx({name: FIXED[name] for name in means}, abs=1e-4)


@pytest.mark.parametrize("measured", [{}, {"density": 2.0}])
def test_greenberg_castagna_replaces_gas(measured):
    logs = clastic(0.25, 0.0) | {"vp": 2.8, "brine": 0.4, "gas": 0.6} | measured
    expected = physics.greenberg_castagna_hydrocarbon(
        2.8,
        density=measured.get("density", 0.75 * QUARTZ.density + 0.25 * 0.52),
        porosity=0.25,
        fractions={"sandstone": 1},
        mineral=QUARTZ,
        fluid=physics.wood([BRINE, GAS], saturations=[0.4, 0.6]),
        brine=BRINE,
    )
    assert run("greenberg_castagna", logs).vs == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize(("porosity", "gas"), [(0.01, 0.01), (0.02, 0.8), (0.3, 0.02), (0.3, 0.8)])
def test_greenberg_castagna_is_continuous_through_unphysical_frames(porosity, gas):
    vp = np.linspace(0.8, 7, 6201)
    logs = clastic(porosity, 0.3) | {"vp": vp, "brine": 1 - gas, "gas": gas}
    steps = np.diff(run("greenberg_castagna", logs).vs)
    assert 0 < steps.min() < steps.max() < 3e-3


def test_dvorkin_gutierrez_follows_the_published_curve():
    fractions = np.array([0, 0.1, 0.3, 0.36, 0.6, 1])
    expected = physics.dvorkin_gutierrez(
        sand=wet_sand(0.36),
        shale=wet_shale(0.3),
        grain=QUARTZ,
        shale_fraction=fractions,
        sand_porosity=0.36,
    )
    assert_moduli(run("dvorkin_gutierrez", dispersed(fractions), shale_porosity=0.3), expected)


def test_yin_marion_runs_from_the_published_law_to_sandy_shale():
    fractions = np.array([0, 0.1, 0.18])
    expected = physics.yin_marion(
        dry_sand(0.36),
        grain=QUARTZ,
        clay=CLAY,
        fluid=BRINE,
        shale_fraction=fractions,
        sand_porosity=0.36,
        shale_porosity=0.3,
    )
    assert_moduli(run("yin_marion", dispersed(fractions), shale_porosity=0.3), expected)
    shaly = dispersed(np.array([0.36, 0.7]))
    sandy_shale = run("dvorkin_gutierrez", shaly, shale_porosity=0.3).moduli
    assert_moduli(run("yin_marion", shaly, shale_porosity=0.3), sandy_shale)


def test_laminae_are_recovered_from_the_logs():
    fractions = np.array([0, 0.4, 1])
    porosity = (1 - fractions) * 0.3 + fractions * 0.15
    expected = physics.laminated_sand_shale(
        sand=physics.velocities(wet_sand(0.3), density=0.7 * QUARTZ.density + 0.3),
        shale=physics.velocities(wet_shale(0.15), density=0.85 * 2.6 + 0.15),
        shale_fraction=fractions,
    )
    logs = clastic(porosity, fractions * 0.85 / (1 - porosity))
    rock = run("laminated_sand_shale", logs, void_ratio_contrast=(0.15 / 0.85) / (0.3 / 0.7))
    assert_moduli(rock, expected.moduli)
    np.testing.assert_allclose(rock.density, expected.density)


@pytest.mark.parametrize("name", MIXTURES)
def test_without_clay_a_mixture_is_soft_sand(name):
    assert_moduli(run(name, {"porosity": 0.25, "quartz": 1.0}), wet_sand(0.25))


@pytest.mark.parametrize("name", MIXTURES)
def test_mixtures_do_not_jump(name):
    sweep = np.linspace(0, 1, 5001)
    for rock in (
        run(name, clastic(0.2, sweep)),
        run(name, clastic(0.05 + 0.55 * sweep, 0.2)),
        run(name, clastic(0.2, 0.2), shale_porosity=0.6 * sweep, void_ratio_contrast=0.1 + sweep),
    ):
        assert 0 < np.abs(np.diff(np.log([rock.vp, rock.vs]))).max() < 3e-3


@pytest.mark.parametrize("name", [*MIXTURES, "greenberg_castagna"])
def test_velocities_are_positive_over_the_whole_prior(name):
    grid = np.meshgrid(
        [0, 0.01, 0.2, 0.45, 0.7], [0, 0.1, 0.5, 1], [0, 0.2], [0, 0.01, 1], [1, 1.6, 3, 6.5]
    )
    porosity, clay, kerogen, gas, vp = (axis.ravel() for axis in grid)
    logs = {"porosity": porosity, "clay": clay, "kerogen": kerogen, "vp": vp}
    logs |= dict.fromkeys(("quartz", "calcite"), (1 - clay) / 2)
    logs |= {"brine": 1 - gas, "hydrocarbon": gas, "effective_pressure": 8 * vp}
    recipe, generator = rpbayes.load_model(name), np.random.default_rng(0)

    def near_a_corner(prior, _, ceiling):
        value = quantile(prior, generator.choice([1e-4, 0.5, 1 - 1e-4], (200, 1)))
        return value if ceiling is None else np.minimum(value, ceiling)

    rock = forward(recipe, realise(used_constants(recipe, logs), near_a_corner), logs)
    assert (rock.vs > 0).all()
    assert (rock.vp > 0).all()
