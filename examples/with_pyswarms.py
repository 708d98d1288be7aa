"""The global-best particle swarm of pyswarms.

fombench run --optimizer examples/with_pyswarms.py:swarm

Importing pyswarms leaves a file report.log in the working folder.
"""

import numpy as np
import pyswarms


def swarm(objective, rng, particles=20):
    np.random.seed(rng.integers(2**31))  # it draws from numpy's global generator
    optimizer = pyswarms.single.GlobalBestPSO(
        n_particles=particles,
        dimensions=objective.dimension,
        options={"c1": 1.49, "c2": 1.49, "w": 0.72},
        bounds=(objective.lower, objective.upper),
    )
    optimizer.optimize(objective, iters=objective.budget, verbose=False)  # one point a row
