"""The optimizers that are told a problem's constraints."""

import math

import numpy as np
import pytest
from constrained_fairness import PRECISION, measure_errors, start_optimizer
from scipy.optimize import LinearConstraint, NonlinearConstraint
from support import drive_here

from fombench import Problem
from fombench.optimizers.registry import list_told

pytestmark = pytest.mark.filterwarnings("ignore")
LIGHTEST = 553.5810446  # the surface of the best can, which is 6π(500/π)^(2/3)


def make_can(value_unit=1.0, constraint_unit=1.0, points=None, **more):
    """The lightest can that holds a litre. ``points`` collects where it is evaluated."""

    def area(x):
        if points is not None:
            points.append(tuple(x))
        return value_unit * 2 * np.pi * x[0] * (x[0] + x[1])

    def lacking(x):
        return constraint_unit * (1000 - np.pi * x[0] ** 2 * x[1])

    return Problem(area, [1, 1], [20, 40], constraints=lacking, **more)


def search(name, problem, budget=400):
    return drive_here(lambda meter: start_optimizer(name, "told", 0, meter), problem, budget, 0)


@pytest.mark.parametrize("name", list_told())
def test_the_best_can_is_found_and_no_point_is_paid_twice(name):
    points = []
    problem = make_can(points=points)
    points.clear()
    trace = search(name, problem).trace
    assert LIGHTEST - 1e-6 <= trace[-1][1] <= LIGHTEST * (1 + 1e-4)
    assert len(points) == len(set(points)) == 400


@pytest.mark.parametrize("name", list_told())
def test_no_unit_changes_a_run(name):
    plain = search(name, make_can(), 150).trace
    scaled = search(name, make_can(2.0**-40, 2.0**30), 150).trace
    assert [(n, value * 2.0**40) for n, value, *_ in scaled] == [row[:2] for row in plain]


@pytest.mark.parametrize("name", list_told())
def test_whole_numbers_and_undefined_places(name):
    def cost(x):
        return np.inf if x[1] > 4 else x[0] + 2 * x[1]

    problem = Problem(
        cost, [0, 0], [10, 5], integer=[True, False], constraints=lambda x: 8 - x[0] * x[1]
    )
    assert search(name, problem, 600).trace[-1][1] == pytest.approx(8, abs=0.25)


@pytest.mark.parametrize(
    ("name", "title"),
    [("slsqp", "bbob-constrained f2"), ("basinhopping", "G6"), ("nlopt:LN_COBYLA", "G11")],
)
def test_problems_of_others_are_solved_only_if_the_constraints_are_told(name, title):
    titles = [title]
    told = measure_errors(name, "told", 100, titles, seeds=1)
    not_told = measure_errors(name, "single number", 100, titles, seeds=1)
    assert (told <= PRECISION).all()
    assert (not_told > PRECISION).any()


def make_balance(unit=1.0, **more):
    """Its optimum is 2, at (1, 1)."""
    equality = {"type": "eq", "fun": lambda x: unit * (x[0] + x[1] - 2)}
    return Problem(lambda x: x @ x, [-5, -5], [5, 5], constraints=equality, **more)


@pytest.mark.parametrize("name", list_told())
@pytest.mark.parametrize("more", [{}, {"unit": 1e-3}, {"unit": 1e6}, {"tolerance": 0}], ids=str)
def test_an_equality_gives_the_true_optimum(name, more):
    assert search(name, make_balance(**more), 200).trace[-1][1] == pytest.approx(2, abs=1e-7)


def test_a_stated_tolerance_is_absolute():
    books = search("slsqp", make_balance(1e-3, tolerance=1e-4), 200)
    assert books.trace[-1][1] == pytest.approx(1.9**2 / 2)


@pytest.mark.parametrize("name", list_told())
def test_limits_that_are_all_infinite(name):
    free = NonlinearConstraint(np.sum, -np.inf, np.inf)
    books = search(name, Problem(lambda x: x @ x, [-5, -5], [4, 4], constraints=free), 100)
    assert not books.fault and books.trace[-1][1] < 1e-10


def barrier(x):
    """It is defined in 1 of 40,320 parts of the unit cube, and its least value is 0.0358."""
    return np.sum((x - np.linspace(0, 0.3, 8)) ** 2) - 0.01 * math.log(1 - x.sum() + 1e-300)


@pytest.mark.parametrize("name", ["slsqp", "basinhopping", "differential-evolution"])
@pytest.mark.parametrize(
    "more",
    [
        {"constraints": LinearConstraint([[1] * 8], ub=1, keep_feasible=True)},
        {"constraints": lambda x: x.sum() - 1, "failures": "undefined"},
    ],
    ids=["kept", "forgiven"],
)
def test_the_constraints_lead_to_where_the_function_is_defined(name, more):
    books = search(name, Problem(barrier, [0] * 8, [1] * 8, **more), 800)
    assert not books.fault and books.trace[-1][1] == pytest.approx(0.0358, abs=2e-3)
