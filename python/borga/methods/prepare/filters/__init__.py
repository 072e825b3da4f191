"""Gain control and the band-pass."""
