"""Wavelets, well ties, the stratigraphic grid, background models and inversions."""
