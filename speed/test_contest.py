"""The contest: one run of each of the four optimizers at each default ℓ, with its gap."""

import pytest

from fombench import get_problem, minimize
from fombench.benchmarks.common.settings import DEFAULT_BUDGET, DEFAULT_ELL


@pytest.mark.parametrize("optimizer", ["basinhopping", "differential-evolution", "tpe", "cma"])
@pytest.mark.parametrize("ell", DEFAULT_ELL)
def test_contest(measure, benchmark, ell, optimizer):
    problem = get_problem("paper", ell)

    def solve():
        result = minimize(problem, optimizer, budget=DEFAULT_BUDGET)
        benchmark.extra_info["gap"] = f"{result.fun - problem.optimum:.1e}"
        return result

    result = measure(f"the contest at ℓ = {ell}", optimizer, solve, 3)
    assert result.fun == pytest.approx(problem(result.x))
    assert result.fun >= problem.optimum - 1e-14
