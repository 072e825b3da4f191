"""What a run is asked to do: flow files, settings and their checks."""
