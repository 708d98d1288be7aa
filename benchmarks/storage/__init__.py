"""A result folder: how it is read, written and merged, and how no file in it is lost."""
