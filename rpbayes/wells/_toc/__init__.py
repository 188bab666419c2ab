"""Total organic carbon from logs, calibrated on cores."""
