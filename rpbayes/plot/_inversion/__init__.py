"""Figures of inversions and reservoir volumes."""

from ._checks import profile_tracks, realisation_statistics, scored_wells
from ._continuity import continuity
from ._labels import property_label, property_unit, scale_titles
from ._relations import feasibility_crossplots, property_relations
from ._sections import (
    Cut,
    background_section,
    compared_sections,
    inversion_sections,
    posterior_maps,
    posterior_sections,
)
from ._volumes import blind_properties, geobody_volumes, interval_maps, volume_uncertainty, volumes
