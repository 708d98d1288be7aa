"""A model fit with a whole number, a rate on a log scale, and a solver that fails in places.

fombench run --problem examples/my_function.py:reactor --optimizer cma,random
"""

import numpy as np

from fombench import Problem

STEP = 2.0  # seconds
# The share of a tracer that has left a reactor after each step. These numbers are made up.
MEASURED = [0.10, 0.10, 0.11, 0.13, 0.16, 0.21, 0.27, 0.33, 0.40, 0.47, 0.53, 0.59, 0.65, 0.70]


def misfit(x):
    """Model the reactor as tanks in a row, with a share of the flow that bypasses them."""
    tanks, rate, bypass = int(x[0]), x[1], x[2]
    levels, outflow = np.zeros(tanks), []
    for _ in MEASURED:
        levels += STEP * rate * (np.append(1.0, levels[:-1]) - levels)
        if levels.max() > 1:
            raise FloatingPointError("the solver is unstable at this rate")
        outflow.append(bypass + (1 - bypass) * levels[-1])
    return np.sum((np.array(outflow) - MEASURED) ** 2)


reactor = Problem(
    misfit,
    lower=[1, 1e-5, 0],
    upper=[10, 10, 0.5],
    integer=[True, False, False],
    log=[False, True, False],
    failures="undefined",
)
