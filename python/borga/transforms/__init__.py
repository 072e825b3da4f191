"""Transforms, forward and back."""
