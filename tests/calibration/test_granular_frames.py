"""The granular catalogue entries give the physics' values, and are finite over their priors."""

import numpy as np
import pytest

import rpbayes
from rpbayes import physics as rp
from rpbayes.calibration._model._constants import prior_sampler, realise
from rpbayes.calibration._recipes._catalogue import all_constants
from rpbayes.calibration._recipes._forward import forward
from rpbayes.physics import Fluid, Moduli

POROSITY, CLAY = np.array([0.05, 0.2, 0.29]), np.array([0.6, 0.0, 0.3])
PRESSURE = np.array([40.0, 5.0, 20.0])
LOGS = {
    "porosity": POROSITY,
    "clay": CLAY,
    "quartz": 1 - CLAY,
    "brine": np.ones(3),
    "effective_pressure": PRESSURE,
}
SHARED = {
    "clay_bulk": 21.0,
    "clay_shear": 7.0,
    "clay_density": 2.6,
    "quartz_bulk": 37.0,
    "quartz_shear": 44.0,
    "quartz_density": 2.65,
    "brine_bulk": 2.5,
    "brine_density": 1.03,
}
SOLIDS = [Moduli(37.0, 44.0), Moduli(21.0, 7.0)]
SOLID_DENSITY = 2.65 - 0.05 * CLAY
HILL, REUSS = (mix(SOLIDS, fractions=[1 - CLAY, CLAY]) for mix in (rp.hill, rp.reuss))

STATE = {"porosity": POROSITY, "effective_pressure": PRESSURE}
PACK = {"critical_porosity": 0.41, "coordination_number": 7.0}
PRESSED = PACK | {"no_slip_fraction": 0.4}
CEMENT = {"cement_bulk": 70.0, "cement_shear": 30.0, "cement_scheme": 1.0}
CEMENTED = PACK | {"porosity": POROSITY, "cement": Moduli(70.0, 30.0), "scheme": 1}
CRACKED = {
    "crack_closure": 0.05,
    "pore_shape_slope": 9.0,
    "consolidation_porosity": 0.24,
    "critical_porosity": 0.39,
    "p_wave_exponent": 1.7,
    "shear_exponent": 1.9,
}
DRY = {
    "soft_sand": (PRESSED, rp.soft_sand(HILL, **STATE, **PRESSED)),
    "stiff_sand": (PRESSED, rp.stiff_sand(HILL, **STATE, **PRESSED)),
    "contact_cement": (PACK | CEMENT, rp.contact_cement(HILL, **CEMENTED)),
    "constant_cement": (
        CEMENT | {"coordination_number": 7.0, "cemented_porosity": 0.37, "cement_fraction": 0.04},
        rp.constant_cement(HILL, cemented_porosity=0.37, **CEMENTED),
    ),
    "constant_clay": (
        PRESSED | {"clay_critical_porosity": 0.61},
        rp.constant_clay(
            *SOLIDS,
            clay_fraction=CLAY,
            **STATE,
            **PRESSED | {"critical_porosity": np.array([0.53, 0.41, 0.47])},
        ),
    ),
    "vernik_kachanov": (CRACKED, rp.vernik_kachanov_sand(HILL, **STATE, **CRACKED)),
}


def assert_gives(name, constants, expected):
    found = forward(rpbayes.load_model(name), SHARED | constants, LOGS)
    for curve in ("vp", "vs", "density"):
        assert np.isfinite(getattr(found, curve)).all()
        np.testing.assert_allclose(getattr(found, curve), getattr(expected, curve), rtol=1e-10)


@pytest.mark.parametrize("name", DRY)
def test_an_entry_saturates_the_dry_frame_of_the_physics(name):
    constants, dry = DRY[name]
    mineral = REUSS if name == "constant_clay" else HILL
    wet = rp.gassmann_saturate(dry, mineral=mineral, fluid=Fluid(2.5, 1.03), porosity=POROSITY)
    density = (1 - POROSITY) * SOLID_DENSITY + 1.03 * POROSITY
    assert_gives(name, constants, rp.velocities(wet, density=density))


def test_the_shale_entry_has_no_gassmann_step():
    moduli = {"clay_modulus": 38.0, "nonclay_modulus": 90.0}
    expected = rp.vernik_kachanov_shale(
        clay=CLAY,
        porosity=POROSITY,
        solid_density=SOLID_DENSITY,
        brine_density=1.03,
        exponent=4.8,
        **moduli,
    )
    assert_gives("vernik_kachanov_shale", moduli | {"porosity_exponent": 4.8}, expected)


@pytest.mark.parametrize("name", [*DRY, "vernik_kachanov_shale"])
def test_every_draw_from_the_prior_gives_velocities_for_ordinary_rock(name):
    recipe = rpbayes.load_model(name)
    drawn = realise(all_constants(recipe), prior_sampler(np.random.default_rng(0), 2000))
    constants = {key: x[:, None] if np.ndim(x) else x for key, x in drawn.items()}
    grid = np.meshgrid([0.0, 0.02, 0.1, 0.2, 0.3], [0.0, 0.3, 0.7, 1.0], [2.0, 60.0])
    logs = dict(zip(("porosity", "clay", "effective_pressure"), map(np.ravel, grid), strict=True))
    logs |= {"quartz": 1 - logs["clay"], "brine": np.ones(logs["clay"].size)}
    rock = forward(recipe, constants, logs)
    assert (rock.vs > 0).all()
    assert (rock.vp > rock.vs).all()
