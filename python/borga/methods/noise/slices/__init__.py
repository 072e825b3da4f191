"""Noise that stands out in Borga slices."""
