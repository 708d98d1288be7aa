"""COCO's BBOB functions, from the package ioh, as problems. Here ℓ is the dimension.

fombench run --problem examples/bbob.py:sphere,examples/bbob.py:rastrigin --ell 2,5
"""

from functools import partial

import ioh
import numpy as np

from fombench import Problem

TARGETS = np.logspace(2, -8, 51)  # COCO's gaps, five a decade


def bbob(number, ell, instance):
    function = ioh.get_problem(
        number, instance + 1, ell, ioh.ProblemClass.BBOB
    )  # they count from 1
    return Problem(
        function,
        function.bounds.lb,
        function.bounds.ub,
        optimum=function.optimum.y,
        minimiser=function.optimum.x,
        targets=TARGETS,
    )


# One of each of BBOB's five groups, and Rastrigin's function. The numbers run from 1 to 24.
sphere = partial(bbob, 1)
rastrigin = partial(bbob, 3)
rosenbrock = partial(bbob, 8)
ellipsoid = partial(bbob, 10)
schaffer = partial(bbob, 17)
gallagher = partial(bbob, 21)
