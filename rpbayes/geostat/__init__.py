"""Variograms, kriging and Gaussian fields."""
