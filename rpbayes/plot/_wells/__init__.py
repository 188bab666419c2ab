"""Figures of logs, their conditioning and their evaluation."""
