"""Words, tables and captions for templates, fluid scenarios, probability maps and facies."""

from . import _time_lapse as time_lapse
from ._anisotropy import anisotropy, correction_facts, extended_impedance
from ._facies import facies
from ._maps import map_answer, maps_section, peak_of
from ._properties import PROPERTIES_OPENING, properties_answer, property_blocks
from ._scenarios import avo_answer, avo_section, scenario_section
from ._shaly_sand import shaly_sand_report
from ._templates import coverage_of, diagnostic_report
