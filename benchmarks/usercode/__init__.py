"""Users' optimizers and problems: found, fingerprinted and carried to the workers."""
