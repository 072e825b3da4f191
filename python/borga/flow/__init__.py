"""Steps over files: gathers, streaming and clusters."""
