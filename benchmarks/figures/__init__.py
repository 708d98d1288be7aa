"""The report's figures, drawn from the tables of the analysis."""
