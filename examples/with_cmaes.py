"""CMA-ES from the package cmaes, through ask and tell.

fombench run --optimizer examples/with_cmaes.py:ask_and_tell
"""

import numpy as np
from cmaes import CMA


def ask_and_tell(objective, rng):
    optimizer = CMA(
        mean=objective.x0,
        sigma=np.max(objective.upper - objective.lower) / 4,
        bounds=np.column_stack([objective.lower, objective.upper]),
        seed=int(rng.integers(2**31)),
    )
    while True:
        points = [optimizer.ask() for _ in range(optimizer.population_size)]
        optimizer.tell([(x, objective(x)) for x in points])
        if optimizer.should_stop():
            return  # the campaign restarts it from a fresh point
