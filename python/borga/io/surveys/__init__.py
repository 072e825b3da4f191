"""Inputs of any kind, and any number of them, as one survey."""
