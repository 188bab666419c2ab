"""Anisotropy along a well, its removal from sonic logs, and its prediction from plugs."""

from ._correction import ShaleAnisotropy, calibrate_anisotropy, correct_sonic
from ._relation import predict_thomsen
