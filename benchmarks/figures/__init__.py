"""The report's figures, drawn from results with the kit."""
