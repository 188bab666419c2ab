"""Figures of calibrations, their blind tests, and depth trends."""
