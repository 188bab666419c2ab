"""Words, tables and captions for templates, fluid scenarios, probability maps and facies."""

from ._anisotropy import anisotropy, correction_facts, extended_impedance
from ._facies import facies
from ._maps import map_answer, maps_section, peak_of
from ._properties import PROPERTIES_OPENING, properties_answer, property_blocks
from ._scenarios import interface_report, scenario_report
from ._shaly_sand import shaly_sand_report
from ._templates import diagnostic_report, scores_of
from ._time_lapse import time_lapse_report
