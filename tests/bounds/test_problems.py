"""The other three problems, exact derivatives, and users' problems."""

import pickle
from itertools import product

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from fombench.bounds import Problem, calculus, formulas, get_problem, ratio
from fombench.bounds.catalogue import FAMILIES


def test_log_coordinates_are_the_same_bound():
    problem = get_problem("paper-log", 2)
    assert problem(np.log10([3, 2, 800])) == pytest.approx(ratio([3, 2, 800]), abs=1e-15)
    assert [10 ** problem.lower[0], 10 ** problem.upper[0]] == pytest.approx([1.001, 1000])
    assert problem.optimum == get_problem("paper", 2).optimum


def test_problems_can_be_pickled():
    assert pickle.loads(pickle.dumps(get_problem("paper", 1)))([3, 8]) == ratio([3, 8])


def test_integer_coordinates_are_rounded():
    problem = get_problem("paper-integer", 1)
    assert problem([2.6, 8.4]) == ratio([3, 8]) == pytest.approx(problem([[3.4, 7.6]])[0])


@pytest.mark.parametrize("ell", range(4))
def test_integer_optimum_by_exhaustion(ell):
    tails = np.array(list(product(range(2, 51), repeat=ell)), dtype=float)
    least = min(ratio(np.insert(tails, 0, lam, axis=1)).min() for lam in range(2, 51))
    assert get_problem("paper-integer", ell).optimum == pytest.approx(least, abs=3e-16)


def test_integer_minimisers():
    found = [get_problem("paper-integer", ell).minimiser.tolist() for ell in (0, 1, 2, 40)]
    assert found == [[7], [3, 8], [3, 2, 8], [3] * 39 + [2, 8]]


def test_staged_approaches_the_repeated_stage():
    def repeated(share):  # g = 1 for ever: p is the fixed point of a stage
        s = 1 - share
        p = s * (1 + np.log(s)) / (1 + 2 * s)
        return share + s * (1 - p + np.log(s))

    limit = optimize.minimize_scalar(repeated, bounds=(0.1, 0.6), options={"xatol": 1e-10}).fun
    assert limit == pytest.approx(0.613111945268466, abs=1e-12)
    assert limit < get_problem("staged", 50).optimum < limit + 1e-4


@given(st.lists(st.floats(1.001, 20), min_size=1, max_size=5))
def test_staged_without_triangles_is_the_papers_family(gammas):
    x = [value for g in [20] * 20 + gammas for value in (0, g)]
    assert get_problem("staged", len(x) // 2)(x) == pytest.approx(ratio([20, *gammas]), abs=1e-14)


@pytest.mark.parametrize("pattern", [[0, 0.05], [1, 20], [0.5, 0.05], [1, 0.05], [0, 20]])
def test_staged_neither_overflows_nor_underflows(pattern):
    x = np.array(pattern * 25 + [0.3, 20] * 25 if pattern[0] == 0.5 else pattern * 50, dtype=float)
    with np.errstate(all="raise"):
        value = formulas.staged(x, np.exp)
    assert value == pytest.approx(calculus.compute_precise_value(formulas.staged, x), abs=1e-14)


@pytest.mark.parametrize("name", FAMILIES)
def test_derivatives_against_mpmath(name):
    problem, formula = get_problem(name, 2), FAMILIES[name].formula
    x = np.random.default_rng(1).uniform(problem.lower, problem.upper)
    gradient, hessian = calculus.compute_gradient_and_hessian(formula, x)
    assert calculus.compute_value_and_gradient(formula, x)[1] == pytest.approx(gradient, rel=1e-10)
    with mp.workdps(40):
        for i, j in product(range(len(x)), repeat=2):
            orders = [(i == k) + (j == k) for k in range(len(x))]
            expected = mp.diff(lambda *y: formula(y, mp.exp, mp.mpf(1)), x.tolist(), orders)
            assert hessian[i, j] == pytest.approx(float(expected), rel=1e-8)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: get_problem("papr"), "Did you mean 'paper'"),
        (lambda: get_problem("paper", -1), "from 0 to 1,000"),
        (lambda: get_problem("paper", 2.0), "whole number"),
        (lambda: get_problem("staged", 0), "from 1 to 50"),
        (lambda: get_problem("staged", 1)([1.5, 1]), "t1 must be from 0 to 1"),
        (lambda: get_problem("paper", 1)([3]), "expected 2 coordinates"),
        (lambda: Problem(sum, [0, 0], [1]), "upper has 1 coordinates"),
        (lambda: Problem(sum, [1], [1]), "below upper"),
        (lambda: Problem(sum, [0], [np.inf]), "finite"),
        (lambda: Problem(sum, [0.5], [3], integer=True), "whole numbers"),
    ],
)
def test_bad_problems(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
