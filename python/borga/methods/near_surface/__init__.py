"""First breaks, and the delays and gains that belong to sources and receivers."""
