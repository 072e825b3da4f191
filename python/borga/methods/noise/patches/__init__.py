"""Random-noise attenuation and trace interpolation, in overlapping patches."""
