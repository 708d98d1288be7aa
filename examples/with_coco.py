"""A solver that was written for COCO's problems, unchanged.

fombench run --optimizer examples/with_coco.py:coco_solver
"""

import numpy as np
from scipy.optimize import fmin

from fombench.optimizers import as_coco


def restarted_simplex(problem, budget):
    """It knows only cocoex: the proposals, the count and the final target."""
    while problem.evaluations < budget and not problem.final_target_hit:
        fmin(problem, problem.initial_solution_proposal(), xtol=1e-9, ftol=1e-14, disp=False)


def coco_solver(objective, rng):
    np.random.seed(rng.integers(2**31))  # as in COCO, proposals come from the global generator
    restarted_simplex(as_coco(objective), objective.budget)
