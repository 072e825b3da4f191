"""Gains and filters, which ready traces for the other methods."""
