"""Measurements of the built-in problems that explain what optimizers meet there."""
