"""Crossplots, templates, fluid scenarios, probability maps and facies."""

from ._anisotropy import extended_impedance, sonic_correction, thomsen
from ._crossplots import crossplot, template
from ._facies import FEWEST_IN_BIN, colors_of, facies, facies_checks, facies_training
from ._maps import marginals, probability_map, property_tracks
from ._scenarios import angle_gathers, avo, scenario_tracks, tuning_wedge
from ._shaly_sand import modelled_impedances, predicted_shear, shear_trends, substitution_tracks
from ._shared import axis_label
from ._time_lapse import detection, saturation, time_lapse, time_lapse_rock
