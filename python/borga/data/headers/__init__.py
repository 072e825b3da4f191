"""Trace headers and file headers, kept as the bytes that SEG-Y and SU define."""
