"""Mineral volumes, porosity and saturation from whichever raw logs a sample has."""

from ._evaluate import evaluate_minerals, plug_band
from ._measurements import MINERAL_LOGS
from ._rocks import SOLIDS, VOLUMES
