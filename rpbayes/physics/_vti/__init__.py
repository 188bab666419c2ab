"""Rock that is transversely isotropic about the normal to its bedding (VTI)."""

from ._mixtures import backus_vti, brown_korringa_dry, brown_korringa_saturate, vernik_nur
from ._stiffness import (
    DirectionalModuli,
    Stiffness,
    Thomsen,
    c13_from_45,
    layered_stiffness,
    thomsen_of,
    thomsen_parameters,
    vti_moduli,
    vti_stiffness,
)
from ._waves import VtiVelocities, angle_to_bedding, vertical_velocities, vti_velocities
