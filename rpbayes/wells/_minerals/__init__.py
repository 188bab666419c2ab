"""Mineral volumes, porosity and saturation from whichever raw logs a sample has."""

from ._evaluate import MINERAL_LOGS, evaluate_minerals

__all__ = ["MINERAL_LOGS", "evaluate_minerals"]
