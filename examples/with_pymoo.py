"""pymoo's differential evolution, which evaluates a whole generation in one call.

fombench run --optimizer examples/with_pymoo.py:pymoo_de
"""

from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from pymoo.optimize import minimize


def pymoo_de(objective, rng, pop_size=20):
    class Batched(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = objective(x)  # one point a row

    problem = Batched(n_var=objective.dimension, n_obj=1, xl=objective.lower, xu=objective.upper)
    # Its default termination would stop at a change of 1e-6, far above the last targets.
    minimize(problem, DE(pop_size), ("n_eval", objective.budget), seed=int(rng.integers(2**31)))
