"""The ranking over all problems, ℓ and seeds together."""
