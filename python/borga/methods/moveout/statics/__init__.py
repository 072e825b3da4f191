"""Delays and gains that belong to sources and receivers."""
