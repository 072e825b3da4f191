"""Synthetic data with a known answer."""

from borga.synthetic.wavelets import ricker

__all__ = ["ricker"]
