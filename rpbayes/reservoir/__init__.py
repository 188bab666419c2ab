"""What a calibrated rock model says about a reservoir."""

from ._substitution import substitute_fluid

__all__ = ["substitute_fluid"]
