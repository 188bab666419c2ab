"""Words, tables and captions for inversions and reservoir volumes."""

from ._feasibility import feasibility_blocks
from ._inversion import background_section, inversion_answer, inversion_section
from ._learned import learned_blocks
from ._profiles import profile_answer, profile_section
from ._reservoir import relation_blocks, reservoir_answers, reservoir_findings, volume_blocks
from ._stochastic import (
    stochastic_answer,
    stochastic_finding,
    stochastic_pictures,
    stochastic_scores,
)
