"""Figures of inversions and reservoir volumes."""
