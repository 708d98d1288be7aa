"""A small drawing kit. It knows nothing of results."""
