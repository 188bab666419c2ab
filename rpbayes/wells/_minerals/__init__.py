"""Mineral volumes, porosity and saturation from whichever raw logs a sample has."""
