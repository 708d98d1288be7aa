"""Ranking users' optimizers among the published runs."""
