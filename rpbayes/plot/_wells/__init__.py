"""Figures of logs, their conditioning and their evaluation."""

from ._logs import band, logs

PUBLIC = ["logs"]
