"""Cases for compaction and stress."""

import numpy as np

from rpbayes import physics as rp

MECHANICAL = {
    "depth": 2000.0,
    "clay_index": 0.1,
    "surface_porosity": 0.45,
    "rate_per_km": 0.23,
    "clay_rate_per_km": 0.27,
}
CHEMICAL = {"depth": 3000.0, "onset_depth": 2500.0, "cementation_per_km": 0.12}
SEA = {"depth": 2000.0, "water_depth": 300.0, "water_density": 1.03}
AT_THE_SURFACE = [{"depth": 0}, {"surface_porosity": 0}]


def column(model, **point):
    return {
        "call": model,
        "point": SEA | point,
        "edges": [{"depth": 0}, {"water_depth": 0}],
        "invalid": [{"depth": -10}],
    }


def base_of_log(**values):
    per_log = {k: v if np.isscalar(v) else v[..., None] for k, v in values.items()}
    stress = rp.overburden_stress_log([900, 950, 1000], density=[2.2, np.nan, 2.4], **per_log)
    return stress[..., -1]


CASES = {
    "athy": {
        "call": rp.athy,
        "point": {"depth": 2000.0, "surface_porosity": 0.49, "rate_per_km": 0.27},
        "edges": [*AT_THE_SURFACE, {"rate_per_km": 0}],
    },
    "athy_stress": {
        "call": rp.athy_stress,
        "point": {"effective_stress": 20.0, "surface_porosity": 0.4, "rate_per_mpa": 0.02},
        "edges": [{"effective_stress": 0}, {"surface_porosity": 0}],
    },
    "ramm_bjorlykke_mechanical": {
        "call": rp.ramm_bjorlykke_mechanical,
        "point": MECHANICAL,
        "edges": [*AT_THE_SURFACE, {"clay_index": 0}],
    },
    "ramm_bjorlykke_chemical": {
        "call": rp.ramm_bjorlykke_chemical,
        "point": CHEMICAL | {"onset_porosity": 0.3},
        "edges": [{"depth": 2500}, {"depth": 5000}, {"depth": 9000}],
        "invalid": [{"depth": 2000}],
    },
    "ramm_bjorlykke": {
        "call": rp.ramm_bjorlykke,
        "point": MECHANICAL | CHEMICAL,
        "smooth": [{"depth": 1000}],
        "edges": [*AT_THE_SURFACE, {"depth": 2500}, {"depth": 9000}],
    },
    "wu_stress_history": {
        "call": rp.wu_stress_history,
        "point": {
            "effective_stress": 10.0,
            "maximum_stress": 30.0,
            "surface_porosity": 0.5,
            "loading_exponent": 0.1,
            "unloading_exponent": 0.02,
        },
        "smooth": [{"effective_stress": 40}],
        "edges": [{"effective_stress": 30}, {"effective_stress": 0.1}, {"maximum_stress": 0}],
        "invalid": [{"effective_stress": 0}, {"unloading_exponent": 0.2}],
    },
    "revil": {
        "call": rp.revil,
        "point": {
            "depth": 2000.0,
            "surface_porosity": 0.45,
            "rate_per_mpa": 0.05,
            "solid_density": 2.65,
            "fluid_density": 1.03,
            "residual_porosity": 0.1,
        },
        "edges": [{"depth": 0}, {"residual_porosity": 0}, {"rate_per_mpa": 90}],
        "invalid": [{"residual_porosity": 0.5}, {"fluid_density": 3}, {"surface_porosity": 1}],
    },
    "revil_mixture": {
        "call": rp.revil_mixture,
        "point": {"sand_porosity": 0.3, "shale_porosity": 0.2, "clay_mass_fraction": 0.1},
        "smooth": [{"clay_mass_fraction": 0.6}],
        "edges": [
            *({"clay_mass_fraction": share} for share in (0, 0.24 / 0.94, 1)),
            {"sand_porosity": 0, "shale_porosity": 0},
        ],
        "invalid": [{"sand_porosity": 1}, {"shale_porosity": 1}],
    },
    "saul_lumley": {
        "call": rp.saul_lumley,
        "point": {
            "effective_stress": 5.0,
            "residual_porosity": 0.2,
            "fast_loss": 0.05,
            "fast_rate_per_mpa": 0.5,
            "slow_loss": 0.15,
            "slow_rate_per_mpa": 0.02,
        },
        "edges": [{"effective_stress": 0}, {"fast_loss": 0, "slow_loss": 0}],
        "invalid": [{"slow_rate_per_mpa": 0.6}, {"residual_porosity": 0.9}],
    },
    "walderhaug": {
        "call": lambda start, end, duration, **rock: rp.walderhaug(
            [start, end], times_myr=[0, duration], **rock
        ),
        "point": {
            "start": 90.0,
            "end": 120.0,
            "duration": 30.0,
            "onset_porosity": 0.26,
            "quartz_fraction": 0.65,
            "grain_diameter_mm": 0.3,
            "coated_fraction": 0.2,
            "onset_temperature": 80.0,
            "rate_constant": 1.98e-22,
            "temperature_exponent": 0.022,
        },
        "smooth": [{"end": 90}, {"end": 90.395}, {"start": 20}, {"end": 40}],
        "edges": [
            {"start": 80, "end": 80},
            {"start": 20, "end": 20},
            {"duration": 0},
            {"onset_porosity": 0},
            {"coated_fraction": 1},
        ],
    },
    "overburden_stress": column(rp.overburden_stress, density=2.2),
    "overburden_stress_log": {
        "call": base_of_log,
        "point": {"fill_density": 2.0, "water_depth": 300.0, "water_density": 1.03},
        "edges": [{"water_depth": 0}],
    },
    "hydrostatic_pressure": column(rp.hydrostatic_pressure, fluid_density=1.05),
    "effective_stress": {
        "call": rp.effective_stress,
        "point": {"overburden": 45.0, "pore_pressure": 21.0, "biot_coefficient": 0.9},
        "edges": [{"biot_coefficient": 0}, {"pore_pressure": 45, "biot_coefficient": 1}],
        "invalid": [{"pore_pressure": 60}],
    },
}
