"""The steps of a study. Each module registers its own."""

from importlib import import_module

# What a step takes decides when it runs. Steps that do not depend on one another run as listed.
_MODULES = """
    condition toc petrophysics mineral_groups anisotropy seismic tie calibrate validate
    pressure_series uncertain_inputs organic_shale sensitivity least_squares predict shaly_sand
    compaction depth_trends diagnostic fluid_scenarios time_lapse facies probability_maps properties
    feasibility variograms background inversion impedance_profiles stochastic_inversion reservoir
    eei
"""

for _name in _MODULES.split():
    import_module(f"{__name__}._{_name}")
