"""Looks at a survey, tries our methods on a sample of it, and writes a flow."""
