"""Geometry, header edits, trace editing and filters, which prepare raw traces."""
