"""Figures of templates, fluid scenarios, probability maps and facies."""
