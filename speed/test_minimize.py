import time

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from fombench import Problem, minimize

CALL_SECONDS = 100e-6
BUDGET = 6000
DIMENSION = 6


def rastrigin(x):
    """It takes 100 µs of the processor's time."""
    end = time.thread_time() + CALL_SECONDS
    value = np.sum(x * x - 10 * np.cos(2 * np.pi * x))
    while time.thread_time() < end:
        pass
    return value


class Spent(Exception):
    pass


def call_scipy():
    """With SciPy's own settings, apart from those that would end it before the budget."""
    values = []

    def count(x):
        if len(values) == BUDGET:
            raise Spent
        values.append(rastrigin(x))
        return values[-1]

    with pytest.raises(Spent):
        differential_evolution(count, [(-5, 5)] * DIMENSION, tol=0, rng=0)
    return len(values)


def call_fombench():
    problem = Problem(rastrigin, [-5] * DIMENSION, [5] * DIMENSION)
    return minimize(problem, "differential-evolution", budget=BUDGET).nfev


@pytest.mark.parametrize("side", ["fombench", "scipy"])
def test_minimize(measure, benchmark, side):
    processor_seconds = []

    def call():
        began = time.process_time()
        evaluations = call_fombench() if side == "fombench" else call_scipy()
        processor_seconds.append(time.process_time() - began)
        benchmark.extra_info["processor s"] = round(min(processor_seconds), 3)
        return evaluations

    group = f"differential evolution, {BUDGET:,} evaluations of 100 µs"
    assert measure(group, side, call, 5) == BUDGET
