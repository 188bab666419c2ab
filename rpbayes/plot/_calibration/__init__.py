"""Figures of calibrations, their blind tests, and depth trends."""

from ._constants import constant_pairs, constant_tracks, constants, model_ranking, sampler_traces
from ._depth_trends import depth_trends, porosity_trend
from ._predictions import clay_porosity_log, measured_against_predicted, prediction, validation
from ._pressure import misfit_against_pressure, plugs_against_pressure
