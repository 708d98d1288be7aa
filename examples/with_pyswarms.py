"""The global-best particle swarm of pyswarms.

fombench run --optimizer examples/with_pyswarms.py:swarm

pyswarms writes a log into the working folder, also when it is imported. So each run first changes
to the folder that it has to itself.
"""

import contextlib

import numpy as np


def swarm(objective, rng, particles=20):
    with contextlib.chdir(objective.folder):
        import pyswarms

        np.random.seed(rng.integers(2**31))  # it draws from numpy's global generator
        optimizer = pyswarms.single.GlobalBestPSO(
            n_particles=particles,
            dimensions=objective.dimension,
            options={"c1": 1.49, "c2": 1.49, "w": 0.72},
            bounds=(objective.lower, objective.upper),
        )
        optimizer.optimize(objective, iters=objective.budget, verbose=False)  # one point a row
