"""Statistics. Each is a function of the runs and traces tables alone."""
