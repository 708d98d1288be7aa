"""The report: its page, and the files that are written with it."""
