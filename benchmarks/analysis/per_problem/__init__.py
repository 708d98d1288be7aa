"""The tables with rows for each problem and ℓ."""
