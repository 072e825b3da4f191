"""Plans, passes over a file, and resuming."""
