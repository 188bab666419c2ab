"""Cases for the models that read well logs."""

from rpbayes import physics as rp

ARCHIE = {
    "resistivity": 8.0,
    "water_resistivity": 0.05,
    "tortuosity": 0.8,
    "cementation_exponent": 2.1,
}
SHALY = ARCHIE | {"shale_volume": 0.2, "shale_resistivity": 3.0, "shale_exponent": 1.5}
NO_SHALE = [{"shale_volume": 0}, {"shale_volume": 0, "shale_exponent": 1}]


def variants(model, keyword, *options):
    return lambda **values: [model(**values, **{keyword: option}) for option in options]


def both_forms(model):
    return variants(model, "variant", "default", "schlumberger")


CASES = {
    "clay_volume_gamma_ray": {
        "call": variants(
            rp.clay_volume_gamma_ray, "method", "linear", "larionov_tertiary", "larionov_older"
        ),
        "point": {"gamma_ray": 60.0, "clean": 20.0, "clay": 130.0},
        "edges": [{"gamma_ray": reading} for reading in (-1, 20, 130, 900)],
        "invalid": [{"gamma_ray": -999.25}],
    },
    "clay_volume_neutron_density": {
        "call": rp.clay_volume_neutron_density,
        "point": {
            "neutron_porosity": 0.3,
            "density_porosity": 0.2,
            "clay_neutron_porosity": 0.4,
            "clay_density_porosity": 0.1,
        },
        "edges": [{"neutron_porosity": reading} for reading in (-0.03, 0.2, 0.5, 1.1)],
        "invalid": [{"neutron_porosity": 15.0}],
    },
    "density_porosity": {
        "call": rp.density_porosity,
        "point": {"density": 2.3, "solid_density": 2.65, "fluid_density": 1.0},
        "edges": [{"density": 2.65}, {"density": 3.0}, {"density": 1}, {"fluid_density": 0}],
        "invalid": [{"density": 0.9}, {"density": -1}],
    },
    "intrinsic_clay_porosity": {
        "call": rp.intrinsic_clay_porosity,
        "point": {"total_porosity": 0.25, "effective_porosity": 0.2, "clay_volume": 0.3},
        "edges": [{"effective_porosity": 0.25}, {"effective_porosity": 0, "clay_volume": 1}],
        "invalid": [{"clay_volume": 0}, {"clay_volume": 0.01}, {"effective_porosity": 0.3}],
    },
    "archie_saturation": {
        "call": rp.archie_saturation,
        "point": ARCHIE | {"porosity": 0.2, "saturation_exponent": 1.9},
        "edges": [{"porosity": 1}, {"porosity": 1e-6}],
        "invalid": [{"porosity": 0}, {"porosity": -0.02}, {"resistivity": 0}],
    },
    "archie_porosity": {
        "call": rp.archie_porosity,
        "point": ARCHIE | {"water_saturation": 0.4, "saturation_exponent": 1.9},
        "edges": [{"water_saturation": 1}, {"water_saturation": 1.3}],
        "invalid": [{"water_saturation": 0}, {"resistivity": 0.01}],
    },
    "simandoux_saturation": {
        "call": both_forms(rp.simandoux_saturation),
        "point": SHALY | {"porosity": 0.2, "saturation_exponent": 1.9},
        "smooth": [{"porosity": 0.02}, {"saturation_exponent": 1.01}, {"saturation_exponent": 6}],
        "edges": [*NO_SHALE, {"porosity": 0}, {"porosity": 1}, {"saturation_exponent": 1}],
        "invalid": [{"porosity": 0, "shale_volume": 0}, {"porosity": -0.1}, {"shale_volume": 1.1}],
    },
    "simandoux_porosity": {
        "call": both_forms(rp.simandoux_porosity),
        "point": SHALY | {"water_saturation": 0.4, "saturation_exponent": 1.9},
        "edges": [*NO_SHALE, {"shale_volume": 1}, {"water_saturation": 1}, {"resistivity": 1e3}],
        "invalid": [{"water_saturation": 0}, {"resistivity": 0.01}, {"shale_volume": -0.1}],
    },
    "density_from_resistivity": {
        "call": both_forms(rp.density_from_resistivity),
        "point": SHALY
        | {"shale_porosity": 0.15, "sand_density": 2.65, "clay_density": 2.7, "water_density": 1.0},
        "edges": [*NO_SHALE, {"shale_volume": 1}, {"shale_porosity": 0}, {"resistivity": 1e3}],
        "invalid": [{"resistivity": 0.01}, {"shale_volume": -0.1}, {"shale_volume": 1.1}],
    },
    "lithotype": {
        "call": rp.lithotype,
        "point": {
            "clay_volume": 0.4,
            "porosity": 0.12,
            "water_saturation": 0.6,
            "clay_cutoff": 0.4,
            "porosity_cutoff": 0.12,
            "saturation_cutoff": 0.6,
        },
        "classes": {
            "hydrocarbon sand": {},
            "water sand": {"water_saturation": 0.61},
            "tight sand": {"porosity": 0.11, "water_saturation": 1.0},
            "shale": {"clay_volume": 0.41, "porosity": 0.0, "water_saturation": 1.0},
        },
    },
}
