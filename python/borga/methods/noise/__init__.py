"""Attenuation of ground roll, multiples, random noise and bursts."""
