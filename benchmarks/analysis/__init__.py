"""Statistics of the runs and traces tables. They know gaps and targets, and no problem by name."""
