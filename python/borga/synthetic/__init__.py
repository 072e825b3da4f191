"""Synthetic data with a known answer."""

from borga.synthetic.attenuation import AttenuatedLine, attenuated_line
from borga.synthetic.land import land_shot
from borga.synthetic.multiples import cmp_with_multiples
from borga.synthetic.salt import salt_gather
from borga.synthetic.thin_beds import ThinBeds, thin_beds
from borga.synthetic.wavelets import ricker

__all__ = [
    "AttenuatedLine",
    "ThinBeds",
    "attenuated_line",
    "cmp_with_multiples",
    "land_shot",
    "ricker",
    "salt_gather",
    "thin_beds",
]
