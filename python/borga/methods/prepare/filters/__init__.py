"""Gains, mutes, the band-pass, time shifts and resampling."""
