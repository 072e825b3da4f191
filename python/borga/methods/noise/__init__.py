"""Methods that remove something."""
