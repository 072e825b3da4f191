"""Multiples, by their moveout."""
