"""The inclusion entries of the catalogue, on synthetic rock."""

import itertools

import numpy as np
import pytest

import rpbayes
from rpbayes import physics as rp
from rpbayes.calibration._recipes._forward import forward
from rpbayes.physics import Fluid, Moduli

QUARTZ, CLAY, EMPTY, BRINE = Moduli(37, 44), Moduli(21, 7), Moduli(0, 0), Fluid(2.8, 1.05)
CONSTANTS = {
    "quartz_bulk": 37.0,
    "quartz_shear": 44.0,
    "quartz_density": 2.65,
    "clay_bulk": 21.0,
    "clay_shear": 7.0,
    "clay_density": 2.6,
    "brine_bulk": 2.8,
    "brine_density": 1.05,
    "aspect_ratio": 0.3,
    "clay_grain_aspect_ratio": 0.1,
    "sand_pore_aspect_ratio": 0.15,
    "clay_pore_aspect_ratio": 0.06,
}
NAMES = ["self_consistent", "differential_effective_medium", "xu_white", "keys_xu"]
POROSITY, SHARE = (x.ravel() for x in np.meshgrid([0, 1e-4, 0.1, 0.25, 0.4], [0, 0.3, 1]))
LOGS = {"porosity": POROSITY, "quartz": 1 - SHARE, "clay": SHARE, "brine": 1.0}


def solid_and_frame(name):
    shares = [1 - SHARE, SHARE]
    if name == "self_consistent":
        fractions = [*((1 - POROSITY) * share for share in shares), POROSITY]
        return (
            rp.self_consistent([QUARTZ, CLAY], fractions=shares, aspect_ratios=[1, 0.1]),
            rp.self_consistent(
                [QUARTZ, CLAY, EMPTY], fractions=fractions, aspect_ratios=[1, 0.1, 0.3]
            ),
        )
    solid = rp.hill([QUARTZ, CLAY], fractions=shares)
    if name == "differential_effective_medium":
        return solid, getattr(rp, name)(solid, EMPTY, fraction=POROSITY, aspect_ratio=0.3)
    return solid, getattr(rp, name)(
        solid, porosity=POROSITY, clay=SHARE, sand_aspect_ratio=0.15, clay_aspect_ratio=0.06
    )


@pytest.mark.parametrize("name", NAMES)
def test_the_entry_is_its_dry_frame_and_then_gassmann(name):
    solid, dry = solid_and_frame(name)
    wet = rp.gassmann_saturate(dry, mineral=solid, fluid=BRINE, porosity=POROSITY)
    found = forward(rpbayes.load_model(name), CONSTANTS, LOGS).moduli
    assert np.isfinite(wet.bulk).all()
    np.testing.assert_allclose([found.bulk, found.shear], [wet.bulk, wet.shear], rtol=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_rock_stays_rigid_at_the_corners_of_the_prior(name):
    recipe = rpbayes.load_model(name)
    limits = {key: (c.value.lower, c.value.upper) for key, c in recipe.constants.items()}
    limits |= {"clay_bulk": (4.0, 36.0), "clay_shear": (2.0, 6.0, 18.0)}
    corners = np.array(list(itertools.product(*limits.values()))).T[:, :, None]
    rock = forward(recipe, CONSTANTS | dict(zip(limits, corners, strict=True)), LOGS)
    assert (rock.vs > 0).all()
    assert np.isfinite(rock.vp).all()
