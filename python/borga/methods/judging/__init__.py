"""Measures of data, and of what a method did to them."""
