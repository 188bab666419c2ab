"""Bayesian rock physics."""
