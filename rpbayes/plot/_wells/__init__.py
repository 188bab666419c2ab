"""Figures of logs, their conditioning and their evaluation."""

from .._style import band
from ._conditioning import edit_tracks
from ._evaluation import LITHOTYPE_COLORS, core_porosity, evaluation_tracks
from ._logs import logs
