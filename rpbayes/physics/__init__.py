"""Forward models of rock physics, for arrays and for PyTensor graphs.

Units are GPa, g/cc, km/s, MPa and degC; porosity, saturation, salinity and fractions lie in 0..1.

Every argument may be a number, a list, a NumPy array, a pandas or xarray object, or a tensor.

* Without a tensor the result comes at once, each field in the arguments' common shape. pandas and
  xarray labels are kept, unless a plain array adds dimensions that they do not name.
* With a tensor anywhere the result is a differentiable float64 graph.

What happens out of range:

* An impossible value in an array (a porosity of 25, a negative modulus) raises ``InputError``.
  In a tensor it gives NaN, so that a sampler rejects the draw.
* Functions of raw logs put up with spikes, which give NaN. They raise only if most samples are
  impossible, as they are in the wrong unit.
* A possible value outside a model's validity gives NaN. Each function says where that is.
* A sample with NaN in any input is NaN in every output. Drop such samples before building a
  likelihood: they make its gradient NaN too.
* Fractions that sum to within 0.01 of 1 are rescaled to sum to 1.

>>> from rpbayes.physics import MINERALS, krief
>>> krief(MINERALS["quartz"], porosity=[0.0, 0.1, 0.2]).bulk.round(2)
array([37.  , 26.04, 16.02])
"""

from ._backend import (
    Value,
    divisor,
    every,
    exp,
    is_tensor,
    log,
    maximum,
    minimum,
    sqrt,
    total,
    weighted_sum,
    where,
)
from ._backus import LayeredMedium, backus, backus_log, backus_medium, backus_terms
from ._batzle_wang import (
    api_to_density,
    batzle_wang_brine,
    batzle_wang_dead_oil,
    batzle_wang_gas,
    batzle_wang_live_oil,
    soluble_gas,
)
from ._bounds import hashin_shtrikman, hill, reuss, voigt, voigt_average
from ._carbonates import xu_payne, xu_payne_wet_clay
from ._co2 import PhaseBoundary, co2_phase_boundary, span_wagner_co2
from ._compaction import (
    athy,
    athy_stress,
    ramm_bjorlykke,
    ramm_bjorlykke_chemical,
    ramm_bjorlykke_mechanical,
    revil,
    revil_mixture,
    saul_lumley,
    walderhaug,
    wu_stress_history,
)
from ._composition import mass_to_volume, toc_to_kerogen
from ._effective_media import differential_effective_medium, keys_xu, self_consistent, xu_white
from ._elastic import bulk_density, velocities
from ._empirical import (
    GARDNER_COEFFICIENTS,
    GREENBERG_CASTAGNA_COEFFICIENTS,
    GardnerCoefficients,
    GreenbergCastagnaCoefficients,
    brine_equivalent,
    brine_shear_velocity,
    gardner,
    greenberg_castagna,
    greenberg_castagna_hydrocarbon,
)
from ._fluid_mixing import brie, voigt_fluid, wood
from ._frames import critical_porosity, goldberg_gurevich, krief
from ._gassmann import gassmann_dry, gassmann_saturate, gassmann_substitute
from ._granular import (
    constant_cement,
    constant_clay,
    contact_cement,
    hertz_mindlin,
    patchy_cement,
    soft_sand,
    stiff_sand,
)
from ._inclusions import kuster_toksoz, shape_factors
from ._log_response import delta_log_r, log_response, passey, schmoker, toc_from_density
from ._minerals import MINERALS
from ._petrophysics import (
    archie_porosity,
    archie_saturation,
    clay_volume_gamma_ray,
    clay_volume_neutron_density,
    density_from_resistivity,
    density_porosity,
    intrinsic_clay_porosity,
    lithotype,
    lithotype_code,
    simandoux_porosity,
    simandoux_saturation,
)
from ._records import (
    Bounds,
    Composition,
    Elastic,
    Fluid,
    LogReadings,
    Mineral,
    Moduli,
    ShapeFactors,
    moduli_of,
)
from ._reflectivity import (
    AvoTerms,
    Reflection,
    aki_richards,
    avo_class,
    avo_terms,
    extended_elastic_impedance,
    fatti,
    fatti_weights,
    ruger_vti,
    shuey,
    zoeppritz,
)
from ._sand_shale import (
    dispersed_shale_porosity,
    dvorkin_gutierrez,
    laminated_sand_shale,
    yin_marion,
)
from ._stress import (
    effective_stress,
    hydrostatic_pressure,
    overburden_stress,
    overburden_stress_log,
)
from ._time_lapse import macbeth, patchy_saturation, time_shift
from ._vernik_kachanov import (
    vernik_kachanov_consolidated,
    vernik_kachanov_sand,
    vernik_kachanov_shale,
    vernik_kachanov_unconsolidated,
)
from ._vti import (
    DirectionalModuli,
    Stiffness,
    Thomsen,
    VtiVelocities,
    angle_to_bedding,
    backus_vti,
    brown_korringa_dry,
    brown_korringa_saturate,
    c13_from_45,
    thomsen_parameters,
    vernik_nur,
    vertical_velocities,
    vti_moduli,
    vti_stiffness,
    vti_velocities,
)

__all__ = [
    "GARDNER_COEFFICIENTS",
    "GREENBERG_CASTAGNA_COEFFICIENTS",
    "MINERALS",
    "AvoTerms",
    "Bounds",
    "Composition",
    "DirectionalModuli",
    "Elastic",
    "Fluid",
    "GardnerCoefficients",
    "GreenbergCastagnaCoefficients",
    "LayeredMedium",
    "LogReadings",
    "Mineral",
    "Moduli",
    "PhaseBoundary",
    "Reflection",
    "ShapeFactors",
    "Stiffness",
    "Thomsen",
    "Value",
    "VtiVelocities",
    "aki_richards",
    "angle_to_bedding",
    "api_to_density",
    "archie_porosity",
    "archie_saturation",
    "athy",
    "athy_stress",
    "avo_class",
    "avo_terms",
    "backus",
    "backus_log",
    "backus_vti",
    "batzle_wang_brine",
    "batzle_wang_dead_oil",
    "batzle_wang_gas",
    "batzle_wang_live_oil",
    "brie",
    "brown_korringa_dry",
    "brown_korringa_saturate",
    "bulk_density",
    "c13_from_45",
    "clay_volume_gamma_ray",
    "clay_volume_neutron_density",
    "co2_phase_boundary",
    "constant_cement",
    "constant_clay",
    "contact_cement",
    "critical_porosity",
    "delta_log_r",
    "density_from_resistivity",
    "density_porosity",
    "differential_effective_medium",
    "dispersed_shale_porosity",
    "dvorkin_gutierrez",
    "effective_stress",
    "extended_elastic_impedance",
    "fatti",
    "gardner",
    "gassmann_dry",
    "gassmann_saturate",
    "gassmann_substitute",
    "goldberg_gurevich",
    "greenberg_castagna",
    "greenberg_castagna_hydrocarbon",
    "hashin_shtrikman",
    "hertz_mindlin",
    "hill",
    "hydrostatic_pressure",
    "intrinsic_clay_porosity",
    "keys_xu",
    "krief",
    "kuster_toksoz",
    "laminated_sand_shale",
    "lithotype",
    "log_response",
    "macbeth",
    "mass_to_volume",
    "overburden_stress",
    "overburden_stress_log",
    "passey",
    "patchy_cement",
    "patchy_saturation",
    "ramm_bjorlykke",
    "ramm_bjorlykke_chemical",
    "ramm_bjorlykke_mechanical",
    "reuss",
    "revil",
    "revil_mixture",
    "ruger_vti",
    "saul_lumley",
    "schmoker",
    "self_consistent",
    "shape_factors",
    "shuey",
    "simandoux_porosity",
    "simandoux_saturation",
    "soft_sand",
    "span_wagner_co2",
    "stiff_sand",
    "thomsen_parameters",
    "time_shift",
    "toc_from_density",
    "toc_to_kerogen",
    "velocities",
    "vernik_kachanov_consolidated",
    "vernik_kachanov_sand",
    "vernik_kachanov_shale",
    "vernik_kachanov_unconsolidated",
    "vernik_nur",
    "vertical_velocities",
    "voigt",
    "voigt_fluid",
    "vti_moduli",
    "vti_stiffness",
    "vti_velocities",
    "walderhaug",
    "wood",
    "wu_stress_history",
    "xu_payne",
    "xu_payne_wet_clay",
    "xu_white",
    "yin_marion",
    "zoeppritz",
]
