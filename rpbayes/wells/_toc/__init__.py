"""Total organic carbon from logs, calibrated on cores."""

from ._estimate import estimate_toc
