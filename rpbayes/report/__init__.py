"""The words, tables and page of a report. Nothing here is public: run a study to get one."""

from rpbayes.plot import NAMES

from ._blocks import (
    Account,
    Block,
    Bullets,
    Finding,
    Folded,
    Picture,
    Rank,
    Section,
    Table,
    number,
)
from ._calibration import (
    attribution,
    constants,
    data_section,
    depth_trends,
    diagnostics,
    fit,
    inputs,
    least_squares_section,
    log_tracks,
    phrase,
    pressure,
    ranking,
    shale,
    side_by_side,
    validation,
)
from ._inversion import (
    background_section,
    feasibility_blocks,
    inversion_answer,
    inversion_section,
    learned_blocks,
    profile_answer,
    profile_section,
    relation_blocks,
    reservoir_answers,
    reservoir_findings,
    stochastic_answer,
    stochastic_finding,
    stochastic_pictures,
    stochastic_scores,
    volume_blocks,
)
from ._opening import first_finding, grouped, opening, pictures_in, sentences
from ._page import Report, render
from ._rocks import (
    PROPERTIES_OPENING,
    avo_answer,
    avo_section,
    correction_blocks,
    correction_facts,
    coverage_of,
    diagnostic_report,
    eei_blocks,
    facies_answer,
    facies_section,
    map_answer,
    maps_section,
    peak_of,
    properties_answer,
    property_blocks,
    scenario_section,
    shaly_sand_report,
    time_lapse,
)
from ._seismic import seismic_quality, tie, variograms
from ._wells import (
    core_blocks,
    core_in_words,
    edit_pictures,
    edit_table,
    evaluation_blocks,
    toc_blocks,
    toc_in_words,
    zone_table,
)
