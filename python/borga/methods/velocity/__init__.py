"""Velocity analysis, the normal moveout correction and the stack."""
