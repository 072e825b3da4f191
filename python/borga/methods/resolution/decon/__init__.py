"""Deconvolution, of single traces and surface-consistent."""
