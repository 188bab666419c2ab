"""The words, tables and page of a report. Nothing here is public: run a study to get one.

A function that is named after a step gives that step's `Account`.
"""

from ._blocks import Account, Block, Bullets, Finding, Folded, Picture, Rank, Section, Table
from ._calibration import (
    blind_test,
    calibration,
    compaction,
    data_read,
    depth_trends,
    least_squares,
    mean_scores,
    organic_shale,
    plug_ranking,
    predictions,
    pressure_series,
    sensitivity,
    uncertain_inputs,
)
from ._inversion import background, feasibility, inversion, profiles, reservoir, stochastic
from ._opening import grouped, opening
from ._page import assemble, render
from ._rocks import (
    PROPERTIES_OPENING,
    anisotropy,
    correction_facts,
    diagnostic_report,
    extended_impedance,
    facies,
    interface_report,
    map_answer,
    maps_section,
    peak_of,
    properties_answer,
    property_blocks,
    scenario_report,
    scores_of,
    shaly_sand_report,
    time_lapse_report,
)
from ._seismic import seismic_quality, tie_notes, ties, variograms
from ._wells import conditioning, petrophysics, toc
