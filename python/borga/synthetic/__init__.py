"""Synthetic data with a known answer."""

from borga.synthetic.land import land_shot
from borga.synthetic.wavelets import ricker

__all__ = ["land_shot", "ricker"]
