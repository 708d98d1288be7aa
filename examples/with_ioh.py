"""A solver that was written for ioh's problems, unchanged.

fombench run --optimizer examples/with_ioh.py:ioh_solver
"""

import numpy as np

from fombench.optimizers import as_ioh


class LocalSampling:
    """It knows only ioh: the bounds, the state, and a list of points in one call."""

    def __init__(self, budget, seed):
        self.budget, self.rng = budget, np.random.default_rng(seed)

    def __call__(self, problem):
        low, high = problem.bounds.lb, problem.bounds.ub
        while problem(self.rng.uniform(low, high)) == np.inf:  # undefined there: try elsewhere
            pass
        while problem.state.evaluations < self.budget and not problem.state.optimum_found:
            radius = (high - low) * 1e-6 ** (problem.state.evaluations / self.budget)
            steps = radius * self.rng.standard_normal((4, problem.meta_data.n_variables))
            problem(np.clip(problem.state.current_best.x + steps, low, high))


def ioh_solver(objective, rng):
    LocalSampling(objective.budget, seed=rng.integers(2**31))(as_ioh(objective))
