"""Methods that widen the band."""
