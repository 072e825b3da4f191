"""`borga auto`: tries the methods on a sample of a survey, and writes and runs the best flow."""
