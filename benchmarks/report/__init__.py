"""The report: figures, typeset tables and one HTML page."""
